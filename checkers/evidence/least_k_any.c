/* The least k, and gamma, with CAS or repeated values. Both are found by trying. */
#include "checkers/evidence/least_k.h"
#include "checkers/evidence/measures.h"

#include <string.h>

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
    known.lower = least_k(&m->reg, false, known.lower, order).lower;
    for (effort allowed = EFFORT_BRIEF; allowed <= (patient ? EFFORT_ALL : EFFORT_FAIR);
         allowed++) {
        narrow(m, &known, allowed);
        if (known.lower == 0 || known.lower == known.upper || deadline_has_passed(m->reg.deadline))
            break;
    }
    return known;
}

static kav_verdict atomic_if_lengthened(const model *m, kav_op *copy, int64_t amount) {
    const kav_register *reg = &m->reg;
    size_t mark = arena_mark(reg->arena);
    for (uint32_t i = 0; i < reg->op_count; i++)
        if (reg->ops[i].outcome == KAV_OK)
            copy[i].finish =
                reg->ops[i].finish + MIN(amount, KAV_NEVER - 1 - MAX(reg->ops[i].finish, 0));
    model longer = model_like(m, copy, reg->op_count);
    kav_verdict verdict = decide_directly(&longer, 1);
    arena_release(reg->arena, mark);
    return verdict;
}

/* The formula for plain keys is often right, so the bisection starts there. */
int64_t least_lengthening(const model *m, bool patient) {
    const kav_register *reg = &m->reg;
    kav_op *copy = ARENA_ARRAY(reg->arena, kav_op, reg->op_count);
    memcpy(copy, reg->ops, reg->op_count * sizeof *copy);
    int64_t fails = 0, passes = -1, amount = MAX(measure_gamma(reg), 1);
    for (int64_t tries = 0; passes != fails + 1; tries++) {
        bool may_try = patient || tries < 2 + 1000000 / MAX(reg->op_count, 1);
        kav_verdict verdict = may_try && (tries == 0 || !deadline_has_passed(reg->deadline))
                                  ? atomic_if_lengthened(m, copy, amount)
                                  : KAV_UNKNOWN;
        if (verdict == KAV_UNKNOWN || (verdict == KAV_FAIL && amount > KAV_MAX_TIME))
            return -1;
        *(verdict == KAV_PASS ? &passes : &fails) = amount;
        amount = passes < 0 ? 2 * amount : tries == 0 ? passes - 1 : fails + (passes - fails) / 2;
    }
    return passes;
}
