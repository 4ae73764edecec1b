#include "checkers/evidence/least_k.h"

#include "checkers/registry.h"
#include "checkers/support/numbers.h"

/* Tries the chunk at the best k so far, since most pass there. Only after a fail does it take
 * doubling steps, and then bisect. */
static void fit_chunk(const kav_register *reg, chunk piece, schedule_solver *solve, budget *time,
                      k_bounds *bounds) {
    schedule problem = schedule_of(reg, piece, time);
    uint32_t *order = ARENA_ARRAY(reg->arena, uint32_t, problem.n);
    uint64_t upper = schedule_cost(&problem, NULL);
    for (uint64_t step = 1; bounds->lower < upper;) {
        uint64_t k = bounds->lower + MIN(step - 1, (upper - bounds->lower) / 2);
        kav_verdict verdict = solve(&problem, k, order);
        if (verdict == KAV_UNKNOWN)
            break;
        if (verdict == KAV_PASS) {
            schedule_apply(&problem, order, piece);
            upper = k;
        } else {
            bounds->lower = k + 1;
            step = MIN(2 * step, upper);
        }
    }
    bounds->upper = MAX(bounds->upper, upper);
}

k_bounds least_k(const kav_register *reg, bool weighted, uint64_t lower, uint32_t *order) {
    uint64_t least = schedule_least_cost(reg);
    k_bounds bounds = {MAX(lower, least), least};
    budget time = {.deadline = reg->deadline};
    chunk_set set = chunk_split(reg, order);
    for (uint32_t i = 0; i < set.count; i++) {
        size_t mark = arena_mark(reg->arena);
        fit_chunk(reg, set.chunks[i], weighted ? weighted_solve : exact_solve, &time, &bounds);
        arena_release(reg->arena, mark);
    }
    return bounds;
}
