/* What happened, for the reader. No verdict rests on this. */
#include "checkers/evidence/finding.h"

#include <string.h>

/* Possible values are put to the test if they are few, and the history so far is short. */
enum { MOST_VALUES_TRIED = 16, MOST_OPERATIONS_TRIED = 4096, PATIENCE = 1000 };

/* The delete that a read undid: the value was written, then it was gone, and then it was read. */
static uint32_t delete_undone(const model *m, witness shown) {
    const kav_op *ops = m->reg.ops, *read = &ops[shown.culprit];
    uint32_t source = m->source[shown.culprit], deletion = KAV_NOWHERE;
    if (read->f != KAV_READ || read->value == KAV_NONE || source == KAV_NOWHERE)
        return KAV_NOWHERE;
    const kav_cluster *written = &m->reg.clusters[source];
    bool was_gone = false;
    for (uint32_t i = 0; i < shown.count; i++) {
        const kav_op *op = &ops[shown.ops[i]];
        if (op->value != KAV_NONE || op_finish(op) < written->s)
            continue;
        was_gone |= written->f < op->start && op_finish(op) < read->start;
        if (op_may_write(op))
            deletion = shown.ops[i];
    }
    return was_gone ? deletion : KAV_NOWHERE;
}

void finding_name(finding *self, const model *m) {
    uint32_t culprit = self->shown.culprit;
    for (uint32_t i = 0; i < m->anomaly_count && !self->has_cause; i++) {
        kav_anomaly a = m->anomalies[i];
        if (a.kind == KAV_LOST_UPDATE && a.write == culprit)
            a = (kav_anomaly){a.kind, a.write, a.read};
        self->cause = a;
        self->has_cause = witness_holds(self->shown, a.read) &&
                          (a.write == KAV_NOWHERE || witness_holds(self->shown, a.write));
    }
    if (!self->has_cause) {
        self->cause = (kav_anomaly){KAV_RESURRECTED_VALUE, culprit, delete_undone(m, self->shown)};
        self->has_cause = self->cause.write != KAV_NOWHERE;
    }
}

kav_anomaly finding_stale_cas(const finding *self, const model *m) {
    const kav_op *ops = m->reg.ops;
    witness shown = self->shown;
    uint32_t cas = shown.culprit;
    for (uint32_t i = 0; i < shown.count && ops[shown.culprit].f != KAV_CAS; i++)
        if (ops[shown.ops[i]].f == KAV_CAS &&
            (cas == shown.culprit || ops[shown.ops[i]].start > ops[cas].start))
            cas = shown.ops[i];
    kav_anomaly out = {KAV_STALE_CAS, cas, KAV_NOWHERE};
    for (uint32_t i = 0; i < shown.count && m->source[cas] != KAV_NOWHERE; i++) {
        const kav_op *op = &ops[shown.ops[i]];
        if (op_may_write(op) && op->start > m->reg.clusters[m->source[cas]].f &&
            op_finish(op) < ops[cas].start)
            out.write = shown.ops[i];
    }
    return out;
}

/* Writes that had taken effect before the result had k more after them by the given moment. */
static int64_t overwritten_before(const kav_register *reg, int64_t moment, uint64_t k) {
    uint32_t end = 0;
    for (uint32_t high = reg->cluster_count; end < high;) {
        uint32_t middle = end + (high - end) / 2;
        if (reg->clusters[middle].f < moment)
            end = middle + 1;
        else
            high = middle;
    }
    if (k >= end)
        return BEFORE_ALL;
    for (uint64_t wanted = 4 * k;; wanted *= 4) {
        uint32_t count = (uint32_t)MIN(wanted, end);
        timed *starts = ARENA_ARRAY(reg->arena, timed, count + count / 2);
        for (uint32_t i = 0; i < count; i++)
            starts[i] = (timed){reg->clusters[end - count + i].s};
        sort_timed(starts, count, starts + count);
        if (count == end || reg->clusters[end - count].f <= starts[count - k].time)
            return starts[count - k].time;
    }
}

/* Keeps the values with which the history up to the culprit does not fail. */
static uint32_t try_each(const model *m, uint32_t culprit, uint64_t k, kav_value *values,
                         uint32_t count) {
    const kav_register *reg = &m->reg;
    kav_op *ops = ARENA_ARRAY(reg->arena, kav_op, MIN(reg->op_count, MOST_OPERATIONS_TRIED));
    uint32_t length = 0, kept = 0;
    int64_t until = reg->ops[culprit].finish;
    ops[length++] = reg->ops[culprit];
    for (uint32_t i = 0; i < reg->op_count; i++) {
        if (i == culprit || reg->ops[i].start > until || reg->ops[i].outcome == KAV_FAILED)
            continue;
        if (length == MOST_OPERATIONS_TRIED)
            return count;
        ops[length] = reg->ops[i];
        if (ops[length].finish > until || (ops[length].finish == until && i > culprit))
            ops[length].outcome = KAV_INFO;
        length++;
    }
    for (uint32_t i = 0; i < count; i++) {
        size_t mark = arena_mark(reg->arena);
        *(ops->f == KAV_READ ? &ops->value : &ops->expected) = values[i];
        model changed = model_like(m, ops, length);
        if (decide(&changed, k, PATIENCE) != KAV_FAIL)
            values[kept++] = values[i];
        arena_release(reg->arena, mark);
    }
    return kept > 0 ? kept : count;
}

uint32_t finding_possible_values(const finding *self, const model *m, uint64_t k,
                                 kav_value **values) {
    const kav_register *reg = &m->reg;
    uint32_t culprit = self->shown.culprit, count = 0;
    const kav_op *seer = &reg->ops[culprit];
    if (seer->f == KAV_WRITE)
        return 0;
    int64_t horizon = overwritten_before(reg, seer->start, seer->f == KAV_CAS ? 1 : k);
    kav_value *found = ARENA_ARRAY(reg->arena, kav_value, (size_t)reg->op_count + 1);
    if (horizon == BEFORE_ALL)
        found[count++] = reg->initial;
    for (uint32_t i = 0; i < reg->op_count; i++) {
        const kav_op *op = &reg->ops[i];
        if (op_finish(op) < horizon && op->outcome == KAV_OK)
            continue;
        if (op->start <= seer->finish && op_may_write(op) && i != culprit &&
            (reg->cluster_of[i] == KAV_NOWHERE || reg->clusters[reg->cluster_of[i]].f >= horizon))
            found[count++] = op->value;
    }
    value_set distinct = value_set_new(reg->arena, count);
    for (uint32_t i = 0; i < count; i++)
        if (found[i] != op_value_seen(seer))
            value_set_add(&distinct, found[i]);
    *values = distinct.values;
    return m->plain || distinct.count > MOST_VALUES_TRIED
               ? distinct.count
               : try_each(m, culprit, k, distinct.values, distinct.count);
}
