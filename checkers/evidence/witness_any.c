/* Witnesses with repeated values or CAS: find where the key first fails, take ever more of what
 * came before until that fails too, and then drop all that is not needed. */
#include "checkers/evidence/witness.h"

enum { SCANNED_WINDOW = 2048, MOST_ADDED_SUPPLIERS = 16 };

typedef struct {
    part subset;
    int64_t effort;
    bool minimal;
} shrinker;

/* Moves the end of a failing window back for as long as it fails. The end is often right already.
 */
static window cut_short(part *subset, window failed) {
    for (uint32_t passes = failed.first, end = failed.end - 1; end > passes && !subset->time.spent;
         end = passes + (failed.end - passes) / 2) {
        if (part_try(subset, (window){failed.first, end}) == KAV_FAIL)
            failed.end = end;
        else
            passes = end;
    }
    return failed;
}

static window locate(part *subset, window known) {
    bool found = known.end > 0 || (subset->ok_count > 2 * SCANNED_WINDOW &&
                                   part_scan(subset, SCANNED_WINDOW, &known));
    return cut_short(subset, found ? known : (window){0, subset->ok_count});
}

static void grow(part *subset, window failed) {
    for (uint64_t size = 4; size < failed.end - failed.first && !subset->time.spent; size *= 2)
        if (part_try(subset, (window){failed.end - (uint32_t)size, failed.end}) == KAV_FAIL)
            return;
    part_try(subset, failed);
}

static const kav_anomaly *anomaly_at(const model *m, uint32_t op) {
    for (const kav_anomaly *a = m->anomalies; a && a < m->anomalies + m->anomaly_count; a++)
        if (a->read == op || (a->kind == KAV_LOST_UPDATE && a->write == op))
            return a;
    return NULL;
}

/* An anomaly is the plainest reason, if it is enough. */
static bool keep_anomaly(part *subset, uint32_t culprit, const kav_anomaly *anomaly) {
    const model *m = subset->whole;
    part_reset(subset, culprit);
    if (anomaly->kind == KAV_LOST_UPDATE) {
        uint32_t source = m->reg.clusters[m->source[culprit]].write;
        uint32_t other = anomaly->read == culprit ? anomaly->write : anomaly->read;
        if (m->reg.ops[other].start > m->reg.ops[culprit].finish)
            return false;
        part_keep(subset, other);
        part_keep(subset, source == KAV_NOWHERE ? culprit : source);
    }
    return part_judge(subset) == KAV_FAIL;
}

static void mark_range(part *subset, uint32_t first, uint32_t end, bool kept) {
    for (uint32_t i = first; i < end; i++)
        subset->is_kept[subset->kept[i]] = kept;
}

static bool try_without(shrinker *self, uint32_t first, uint32_t end, bool must_stay_closed) {
    part *subset = &self->subset;
    mark_range(subset, first, end, false);
    kav_verdict verdict = part_judge(subset);
    if (verdict != KAV_FAIL || (must_stay_closed && subset->weakened)) {
        self->minimal &= verdict != KAV_UNKNOWN || end - first > 1;
        mark_range(subset, first, end, true);
        return false;
    }
    for (uint32_t i = end; i < subset->count; i++)
        subset->kept[first++] = subset->kept[i];
    subset->count = first;
    return true;
}

static bool may_go_on(shrinker *self) {
    bool may = self->subset.work < self->effort && !self->subset.time.spent;
    self->minimal &= may;
    return may;
}

/* Drops halves, then quarters and so on, the earliest first. The culprit is first in `kept`. */
static void shrink(shrinker *self) {
    part *subset = &self->subset;
    for (uint32_t block = subset->count; block > 1;) {
        block = (MIN(block, subset->count) + 1) / 2;
        for (uint32_t first = 1; first < subset->count && may_go_on(self);)
            if (!try_without(self, first, MIN(first + block, subset->count), false))
                first += block;
    }
}

/* A witness reads better if each CAS has the writes that it could have expected. They are added if
 * they are few, and may make something else needless. */
static void close_if_small(shrinker *self) {
    part *subset = &self->subset;
    uint32_t open_count = subset->count;
    part_close(subset, (size_t)open_count + MOST_ADDED_SUPPLIERS);
    if (subset->count == open_count)
        return;
    if (part_judge(subset) != KAV_FAIL || subset->weakened) {
        mark_range(subset, open_count, subset->count, false);
        subset->count = open_count;
        return;
    }
    for (uint32_t before = 0; before != subset->count;) {
        before = subset->count;
        for (uint32_t i = 1; i < subset->count && may_go_on(self);)
            i += !try_without(self, i, i + 1, true);
    }
}

witness witness_find_any(const model *m, uint64_t k, ruling failed, bool patient) {
    shrinker self = {part_new(m, k, failed.patience), witness_effort(&m->reg, patient), true};
    part *subset = &self.subset;
    window first_fail = locate(subset, failed.failed);
    uint32_t culprit = subset->by_finish[first_fail.end - 1].item;
    const kav_anomaly *anomaly = anomaly_at(m, culprit);
    if (!anomaly || !keep_anomaly(subset, culprit, anomaly)) {
        grow(subset, first_fail);
        subset->work = 0;
        shrink(&self);
    }
    close_if_small(&self);
    if (anomaly && anomaly->kind != KAV_LOST_UPDATE && anomaly->write != KAV_NOWHERE)
        part_keep(subset, anomaly->write);
    return (witness){subset->kept, subset->count, culprit, self.minimal,
                     m->reg.ops[culprit].finish};
}
