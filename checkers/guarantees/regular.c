/* Regular: atomic once the reads that overlap their own write are dropped. Where a value repeats,
 * any write of it may be the read's own. */
#include "checkers/guarantees/guarantee.h"

typedef struct {
    const model *m;
    uint32_t *finishing_last; /* so far, in the index's `by_start` */
} own_writes;

static uint32_t *find_finishing_last(const model *m) {
    const writers *index = &m->index;
    uint32_t *last = ARENA_ARRAY(m->reg.arena, uint32_t, m->write_count);
    for (uint32_t value = 0; value < index->values.count; value++)
        for (uint32_t i = index->first[value], best = KAV_NOWHERE; i < index->first[value + 1];
             i++) {
            uint32_t write = index->by_start[i];
            if (best == KAV_NOWHERE || op_finish(&m->reg.ops[write]) > op_finish(&m->reg.ops[best]))
                best = write;
            last[i] = best;
        }
    return last;
}

static uint32_t overlapping_own_write(const void *context, uint32_t position) {
    const own_writes *self = context;
    const model *m = self->m;
    const kav_op *read = &m->reg.ops[position];
    uint32_t write = m->reg.clusters[m->source[position]].write;
    if (!model_is_certain(m, position)) {
        suppliers found = writers_find(&m->index, read, read->finish);
        write = self->finishing_last[found.first + found.begun - 1];
    }
    return write != KAV_NOWHERE && ops_overlap(&m->reg.ops[write], read) ? write : KAV_NOWHERE;
}

static finding judge_regular(review *self) {
    if (self->atomic.verdict == KAV_PASS)
        return self->atomic;
    const model *m = &self->key->m;
    own_writes writes = {m, m->uncertain_reads > 0 ? find_finishing_last(m) : NULL};
    return atomic_unless_excused(self, &self->atomic, overlapping_own_write, &writes, false);
}

const guarantee regular_guarantee = {.name = "regular", .judge = judge_regular};
