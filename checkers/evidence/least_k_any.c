/* The least k with CAS or repeated values, by trying. */
#include "checkers/evidence/least_k.h"

/* Takes doubling steps up from the lower bound, and then bisects. A k that it cannot settle moves
 * only the next try, not the bound. */
static void narrow(const model *m, k_bounds *bounds, effort allowed) {
    for (uint64_t floor = bounds->lower, step = 1; bounds->upper == 0 || floor < bounds->upper;) {
        uint64_t k =
            floor + (bounds->upper ? MIN(step - 1, (bounds->upper - floor) / 2) : step - 1);
        bool is_any = k >= m->write_count;
        kav_verdict verdict = settle_by_search(m, is_any ? ANY_K : k, allowed).verdict;
        if (verdict == KAV_PASS) {
            bounds->upper = MIN(k, m->write_count);
            continue;
        }
        if (verdict == KAV_FAIL)
            bounds->lower = is_any ? 0 : k + 1;
        if (is_any || deadline_has_passed(m->reg.deadline))
            return;
        /* Before climbing, see whether there is anything to climb to. */
        if (step == 1 && bounds->upper == 0 &&
            settle_by_search(m, ANY_K, allowed).verdict == KAV_FAIL) {
            bounds->lower = 0;
            return;
        }
        floor = k + 1;
        step *= 2;
    }
}

k_bounds least_k_any(const model *m, k_bounds known, bool patient) {
    if (known.upper == 0 && decide_directly(m, ANY_K) == KAV_FAIL)
        return (k_bounds){0, 0};
    uint32_t *order = ARENA_ARRAY(m->reg.arena, uint32_t, m->reg.cluster_count);
    kav_register relaxed = model_tightened(m);
    known.lower = least_k(&relaxed, false, known.lower, order).lower;
    for (effort allowed = EFFORT_BRIEF; allowed <= (patient ? EFFORT_ALL : EFFORT_FAIR);
         allowed++) {
        narrow(m, &known, allowed);
        if (known.lower == 0 || known.lower == known.upper || deadline_has_passed(m->reg.deadline))
            break;
    }
    return known;
}
