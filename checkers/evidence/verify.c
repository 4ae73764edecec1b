#include "checkers/evidence/verify.h"

#include "checkers/support/arena.h"
#include "checkers/support/numbers.h"

typedef struct {
    int64_t point;     /* the latest moment at which the write can take effect */
    int64_t last_read; /* the greatest start among its reads */
} slot;

/* An order of writes is right if each can be given a moment within its interval, in that order,
 * so that every read can have a moment after its own write and before the one that would put it
 * past k. Taking each write's moment as late as possible leaves the reads the most room. */
const char *verify_write_order(const kav_register *reg, const uint32_t *order, uint64_t k,
                               bool weighted) {
    uint32_t n = reg->cluster_count;
    const kav_op initial = {.start = INT64_MIN, .finish = INT64_MIN, .value = reg->initial};
    const kav_op **writes = ARENA_ZEROED(reg->arena, const kav_op *, n);
    slot *slots = ARENA_ARRAY(reg->arena, slot, n);
    for (uint32_t i = 0; i < n; i++) {
        uint32_t c = order[i];
        if (c >= n || writes[c])
            return "a write is repeated or does not exist";
        uint32_t op = reg->clusters[c].write;
        writes[c] = op == KAV_NOWHERE ? &initial : &reg->ops[op];
        if (op == KAV_NOWHERE ? i > 0
                              : writes[c]->f != KAV_WRITE || writes[c]->outcome == KAV_FAILED)
            return "something is in the order that was not written there";
        slots[c] = (slot){writes[c]->outcome == KAV_OK ? writes[c]->finish : KAV_NEVER, INT64_MIN};
    }

    for (const kav_op *op = reg->ops; op < reg->ops + reg->op_count; op++) {
        if (op->outcome != KAV_OK)
            continue;
        uint32_t c = reg->cluster_of[op - reg->ops];
        if (c >= n || writes[c]->value != op->value || (op->f != KAV_READ && writes[c] != op))
            return "a write is missing from the order";
        slots[c].point = MIN(slots[c].point, op->finish);
        slots[c].last_read = MAX(slots[c].last_read, op->f == KAV_READ ? op->start : INT64_MIN);
    }

    uint64_t cost = 0; /* of the writes from i up to `end`, the first that a read of i must beat */
    for (uint32_t end = n, i = n; i-- > 0;) {
        slot *own = &slots[order[i]];
        if (i + 1 < n)
            own->point = MIN(own->point, slots[order[i + 1]].point);
        if (own->point < writes[order[i]]->start)
            return "a write would take effect before it starts";
        cost += weighted ? MAX(writes[order[i]]->weight, 1) : 1;
        for (; cost > k; end--)
            cost -= weighted ? MAX(writes[order[end - 1]]->weight, 1) : 1;
        if (own->last_read > INT64_MIN && end < n &&
            (end == i || own->last_read > slots[order[end]].point))
            return "a read is too far behind";
    }
    return NULL;
}

const char *verify_linearization(const kav_register *reg, const uint32_t *order, uint32_t length) {
    bool *seen = ARENA_ZEROED(reg->arena, bool, reg->op_count);
    kav_value value = reg->initial;
    int64_t now = INT64_MIN;
    for (uint32_t i = 0; i < length; i++) {
        if (i >= reg->op_count || order[i] >= reg->op_count || seen[order[i]])
            return "an operation is repeated or does not exist";
        const kav_op *op = &reg->ops[order[i]];
        seen[order[i]] = true;
        now = MAX(now, op->start);
        if (op->outcome == KAV_FAILED || (op->outcome == KAV_OK && now > op->finish))
            return "an operation failed, or takes effect after it finishes";
        if (op->f != KAV_WRITE && value != (op->f == KAV_READ ? op->value : op->expected))
            return "an operation sees the wrong value";
        value = op->value;
    }
    for (uint32_t i = 0; i < reg->op_count; i++)
        if (reg->ops[i].outcome == KAV_OK && !seen[i])
            return "an operation is missing from the order";
    return NULL;
}
