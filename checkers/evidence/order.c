#include "checkers/evidence/order.h"

#include "checkers/model/register.h"
#include "checkers/support/sort.h"

#include <string.h>

/* The latest moment of each write in the order, as the verifier has it. */
static int64_t *find_points(const kav_register *reg, write_order proof, const uint32_t *place) {
    int64_t *points = ARENA_ARRAY(reg->arena, int64_t, proof.length);
    for (uint32_t i = 0; i < proof.length; i++)
        points[i] = i == 0 ? BEFORE_ALL : KAV_NEVER;
    for (uint32_t i = 0; i < reg->op_count; i++)
        if (reg->ops[i].outcome == KAV_OK) {
            int64_t *point = &points[place[proof.cluster_of[i]]];
            *point = MIN(*point, reg->ops[i].finish);
        }
    for (uint32_t i = proof.length; i-- > 1;)
        points[i - 1] = MIN(points[i - 1], points[i]);
    return points;
}

/* Each read goes as early as it can: after its own write and those whose moment is before its
 * start. The reads between two writes go by start. */
void order_keep_writes(kept_order *self, const kav_register *reg, write_order proof, uint64_t k) {
    if (!self || (self->k != 0 && self->k <= k))
        return;
    size_t mark = arena_mark(reg->arena);
    uint32_t *place = ARENA_ARRAY(reg->arena, uint32_t, proof.write_count), count = 0;
    for (uint32_t i = 0; i < proof.length; i++)
        place[proof.order[i]] = i;
    const int64_t *points = find_points(reg, proof, place);
    timed *reads = ARENA_ARRAY(reg->arena, timed, reg->op_count + reg->op_count / 2);
    for (uint32_t i = 0; i < reg->op_count; i++)
        if (op_is_good_read(&reg->ops[i]))
            reads[count++] = (timed){reg->ops[i].start, i};
    sort_timed(reads, count, reads + count);

    uint32_t *next = ARENA_ZEROED(reg->arena, uint32_t, proof.length); /* after each write */
    for (uint32_t i = 0, last = 0; i < count; i++) {
        while (last + 1 < proof.length && points[last + 1] < reads[i].time)
            last++;
        reads[i].time = MAX(last, place[proof.cluster_of[reads[i].item]]);
        next[reads[i].time]++;
    }
    self->length = 0;
    for (uint32_t i = 0; i < proof.length; i++) {
        uint32_t followers = next[i];
        if (i > 0)
            self->ops[self->length++] = reg->clusters[proof.order[i]].write;
        next[i] = self->length;
        self->length += followers;
    }
    for (uint32_t i = 0; i < count; i++)
        self->ops[next[reads[i].time]++] = reads[i].item;
    self->k = k;
    arena_release(reg->arena, mark);
}

void order_keep_operations(kept_order *self, const uint32_t *ops, uint32_t length) {
    if (self)
        *self = (kept_order){memcpy(self->ops, ops, length * sizeof *ops), length, 1};
}
