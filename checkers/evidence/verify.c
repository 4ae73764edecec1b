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
static const char *verify_order(const kav_register *reg, write_order claim, uint64_t k,
                                bool weighted, bool cas_matters) {
    const uint32_t *order = claim.order, n = claim.length;
    const kav_op initial = {.start = INT64_MIN, .finish = INT64_MIN, .value = reg->initial};
    const kav_op **writes = ARENA_ZEROED(reg->arena, const kav_op *, claim.write_count);
    slot *slots = ARENA_ARRAY(reg->arena, slot, claim.write_count);
    for (uint32_t i = 0; i < n; i++) {
        uint32_t c = order[i];
        if (c >= claim.write_count || writes[c])
            return "a write is repeated or does not exist";
        uint32_t op = reg->clusters[c].write;
        writes[c] = op == KAV_NOWHERE ? &initial : &reg->ops[op];
        if (op == KAV_NOWHERE
                ? i > 0
                : i == 0 || writes[c]->f == KAV_READ || writes[c]->outcome == KAV_FAILED)
            return "something is in the order that was not written there";
        if (cas_matters && writes[c]->f == KAV_CAS &&
            writes[c]->expected != writes[order[i - 1]]->value)
            return "a CAS does not follow the value that it expected";
        slots[c] = (slot){writes[c]->outcome == KAV_OK ? writes[c]->finish : KAV_NEVER, INT64_MIN};
    }

    for (const kav_op *op = reg->ops; op < reg->ops + reg->op_count; op++) {
        if (op->outcome != KAV_OK)
            continue;
        uint32_t c = claim.cluster_of[op - reg->ops];
        if (c >= claim.write_count || !writes[c] || writes[c]->value != op->value ||
            (op->f != KAV_READ) != (writes[c] == op))
            return "a write is missing from the order";
        slots[c].point = MIN(slots[c].point, op->finish);
        const int64_t read_at[] = {INT64_MIN, op->start}; /* a branch would be a coin toss */
        slots[c].last_read = MAX(slots[c].last_read, read_at[op->f == KAV_READ]);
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
        if (end < n && own->last_read > (end == i ? INT64_MIN : slots[order[end]].point))
            return "a read is too far behind";
    }
    return NULL;
}

const char *verify_write_order(const kav_register *reg, write_order claim, uint64_t k,
                               bool weighted) {
    return verify_order(reg, claim, k, weighted, true);
}

const char *verify_version_order(const kav_register *reg, write_order claim) {
    return verify_order(reg, claim, UINT64_MAX, false, false);
}

const char *verify_sessions(const kav_register *reg, write_order claim, const uint32_t *sequence,
                            const uint32_t *previous, bool own_writes) {
    const char *flaw = verify_version_order(reg, claim);
    if (flaw)
        return flaw;
    uint32_t *place = ARENA_ARRAY(reg->arena, uint32_t, claim.write_count);
    uint32_t *newest = ARENA_ARRAY(reg->arena, uint32_t, reg->op_count); /* in the session so far */
    for (uint32_t i = 0; i < claim.length; i++)
        place[claim.order[i]] = i;
    for (uint32_t i = 0; i < reg->op_count; i++) {
        uint32_t at = sequence[i];
        const kav_op *op = &reg->ops[at];
        if (op->outcome != KAV_OK)
            continue;
        uint32_t own = place[claim.cluster_of[at]];
        newest[at] = previous[at] == KAV_NOWHERE ? 0 : newest[previous[at]];
        if (op->f == KAV_READ && own < newest[at])
            return "a session goes back";
        if ((op->f != KAV_READ) == own_writes)
            newest[at] = MAX(newest[at], own);
    }
    return NULL;
}

const char *verify_excuse(const kav_register *reg, uint32_t read, uint32_t write,
                          bool any_will_do) {
    const kav_op *r = &reg->ops[read], *w = &reg->ops[write];
    if (w->f == KAV_READ || w->outcome == KAV_FAILED || (!any_will_do && w->value != r->value))
        return "a read is excused by something that cannot excuse it";
    if (w->start > r->finish || (w->outcome == KAV_OK && w->finish < r->start))
        return "a read is excused by a write that it does not overlap";
    return NULL;
}

const char *verify_not_overwritten(const kav_register *reg, const kav_op *read) {
    bool is_written = read->value == reg->initial;
    int64_t written = INT64_MIN, overwriting = INT64_MIN;
    for (const kav_op *op = reg->ops; op < reg->ops + reg->op_count; op++) {
        if (op->f == KAV_READ || op->outcome == KAV_FAILED || op->start > read->finish)
            continue;
        int64_t finish = op->outcome == KAV_OK ? op->finish : KAV_NEVER;
        is_written |= op->value == read->value;
        if (op->value == read->value)
            written = MAX(written, finish);
        if (finish < read->start)
            overwriting = MAX(overwriting, op->start);
    }
    return is_written && overwriting <= written ? NULL : "a final read is stale";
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
