#include "checkers/evidence/settle.h"

#include <assert.h>

static const int64_t patience_of[] = {
    [EFFORT_BRIEF] = 1000, [EFFORT_FAIR] = 50000, [EFFORT_ALL] = INT64_MAX};

enum { NARROW_STRETCH = 32, WIDEST_SCAN = 512 };

/* With k above 1, a search sticks at a write, and the read that is to blame comes later. */
static bool fails_near(part *self, uint32_t stuck, window *failed) {
    uint32_t after = part_rank(self, stuck) + 1;
    for (uint64_t size = 8; size < self->ok_count && !self->time.spent; size *= 3) {
        *failed = (window){after - (uint32_t)MIN(size, after),
                           (uint32_t)MIN(after + (self->k > 1 ? size : 0), self->ok_count)};
        kav_verdict verdict = part_try(self, *failed);
        if (verdict != KAV_PASS || failed->first == 0)
            return verdict == KAV_FAIL;
    }
    return false;
}

/* A quiet point is a moment with no operation under way, time-outs aside. Each long stretch between
 * two is tried alone, and so is each run of short ones. */
static bool fails_between_quiet_points(part *self, window *failed) {
    const kav_register *reg = &self->whole->reg;
    uint32_t n = self->ok_count, *next_quiet = ARENA_ARRAY(reg->arena, uint32_t, n);
    int64_t least_start = KAV_NEVER;
    for (uint32_t i = n, quiet = n; i-- > 0;) {
        if (self->by_finish[i].time < least_start)
            quiet = i + 1;
        next_quiet[i] = quiet;
        least_start = MIN(least_start, reg->ops[self->by_finish[i].item].start);
    }
    for (uint32_t first = 0, end; first < n && !self->time.spent; first = end) {
        end = next_quiet[first];
        bool is_short = end - first <= NARROW_STRETCH;
        while (is_short && end < n && next_quiet[end] - end <= NARROW_STRETCH)
            end = next_quiet[end];
        *failed = (window){first, end};
        if (end - first < n && part_try(self, *failed) == KAV_FAIL)
            return true;
    }
    return false;
}

static bool fails_anywhere(part *self, effort allowed, window *failed) {
    if (allowed == EFFORT_ALL)
        return false;
    if (fails_between_quiet_points(self, failed))
        return true;
    self->patience = patience_of[EFFORT_BRIEF];
    for (uint32_t size = 8; allowed == EFFORT_FAIR && size <= WIDEST_SCAN; size *= 8)
        if (size < self->ok_count && part_scan(self, size, failed))
            return true;
    return false;
}

static ruling search(const model *m, uint64_t k, effort allowed, bool everywhere) {
    decision found = decide_by_search(m, k, patience_of[allowed]);
    ruling out = {found.verdict, true, patience_of[MIN(allowed, EFFORT_FAIR)]};
    if (found.verdict == KAV_PASS || found.stuck == KAV_NOWHERE)
        return out;
    size_t mark = arena_mark(m->reg.arena);
    part parts = part_new(m, k, out.patience);
    window failed;
    if (found.verdict == KAV_FAIL && k == 1) {
        out.failed.end = part_rank(&parts, found.stuck) + 1;
    } else if (found.verdict == KAV_UNKNOWN &&
               (fails_near(&parts, found.stuck, &failed) ||
                (everywhere && fails_anywhere(&parts, allowed, &failed)))) {
        out.verdict = KAV_FAIL;
        out.failed = failed;
    }
    arena_release(m->reg.arena, mark);
    return out;
}

ruling settle_by_search(const model *m, uint64_t k, effort allowed) {
    return search(m, k, allowed, false);
}

ruling settle(const model *m, uint64_t k, effort most) {
    assert(most <= EFFORT_ALL);
    ruling out = {decide_directly(m, k), false, patience_of[EFFORT_BRIEF]};
    for (effort next = EFFORT_BRIEF; next <= most && out.verdict == KAV_UNKNOWN && !m->plain;
         next++) {
        out = search(m, k, next, true);
        if (deadline_has_passed(m->reg.deadline))
            break;
    }
    return out;
}
