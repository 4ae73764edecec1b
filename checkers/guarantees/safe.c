/* Safe: atomic once the reads that overlap any write are dropped. A write of unknown outcome
 * overlaps everything after its start. */
#include "checkers/guarantees/guarantee.h"

typedef struct {
    const kav_op *ops;
    const write_times *acknowledged;
    timed *starting_first; /* from each acknowledged write on, and among the unknown ones */
} all_writes;

static timed *find_starting_first(const kav_register *reg, const write_times *acknowledged) {
    timed *first = ARENA_ARRAY(reg->arena, timed, (size_t)acknowledged->count + 1);
    uint32_t unknown = acknowledged->first_unknown;
    timed best = {unknown == KAV_NOWHERE ? KAV_NEVER : reg->ops[unknown].start, unknown};
    first[acknowledged->count] = best;
    for (uint32_t i = acknowledged->count; i-- > 0;) {
        uint32_t write = acknowledged->by_finish[i].item;
        if (reg->ops[write].start < best.time)
            best = (timed){reg->ops[write].start, write};
        first[i] = best;
    }
    return first;
}

static uint32_t overlapping_write(const void *context, uint32_t read) {
    const all_writes *self = context;
    timed first = self->starting_first[self->acknowledged->before[read]];
    return first.time <= self->ops[read].finish ? first.item : KAV_NOWHERE;
}

static finding judge_safe(review *self) {
    if (self->found[KAV_REGULAR].verdict == KAV_PASS)
        return self->found[KAV_REGULAR];
    const kav_register *reg = &self->key->m.reg;
    all_writes writes = {reg->ops, self->acknowledged,
                         find_starting_first(reg, self->acknowledged)};
    return atomic_unless_excused(self, &self->found[KAV_REGULAR], overlapping_write, &writes, true);
}

const guarantee safe_guarantee = {.name = "safe", .judge = judge_safe};
