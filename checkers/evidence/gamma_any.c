/* Gamma with CAS or repeated values. */
#include "checkers/decide.h"
#include "checkers/evidence/measures.h"
#include "checkers/support/budget.h"

#include <string.h>

/* Without patience, so many operations are looked at in all. */
enum { EFFORT = 1000000 };

/* Each chain is one cluster, once nothing in it finishes before something earlier in it starts.
 * That is exact for distinct values. An uncertain read is guessed to be of its freshest write. */
static int64_t gamma_of_chains(const model *m) {
    kav_register reg = m->reg;
    size_t mark = arena_mark(reg.arena);
    uint32_t n = reg.cluster_count;
    kav_cluster *chains = ARENA_ARRAY(reg.arena, kav_cluster, n);
    int64_t *latest = ARENA_ARRAY(reg.arena, int64_t, n), within = 0;
    for (uint32_t c = 0; c < n; c++)
        latest[c] = reg.clusters[c].r;
    for (uint32_t i = 0; i < reg.op_count && m->uncertain_count > 0; i++)
        if (m->certainty[i] == SOURCE_UNCERTAIN && m->source[i] < n)
            latest[m->source[i]] = MAX(latest[m->source[i]], reg.ops[i].start);
    reg.cluster_count = 0;
    for (uint32_t head = 0; head < n; head++) {
        if (head > 0 && model_is_certain(m, reg.clusters[head].write))
            continue;
        int64_t r = BEFORE_ALL;
        for (uint32_t c = head; c != KAV_NOWHERE; c = m->successor[c]) {
            if (r > reg.clusters[c].f)
                within = MAX(within, r - reg.clusters[c].f);
            r = MAX(r, latest[c]);
        }
        chains[reg.cluster_count++] = (kav_cluster){.f = reg.clusters[head].f, .r = r};
    }
    reg.clusters = chains;
    int64_t between = measure_gamma(&reg);
    arena_release(reg.arena, mark);
    return MAX(within, between);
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

/* Where a value repeats, the formula is a guess, and a bisection starts from it. */
int64_t measure_gamma_any(const model *m, bool patient) {
    const kav_register *reg = &m->reg;
    int64_t guess = gamma_of_chains(m);
    if (m->index.values.count == m->write_count)
        return guess;
    kav_op *copy = ARENA_ARRAY(reg->arena, kav_op, reg->op_count);
    memcpy(copy, reg->ops, reg->op_count * sizeof *copy);
    int64_t fails = 0, passes = -1, amount = MAX(guess, 1);
    for (int64_t tries = 0; passes != fails + 1; tries++) {
        bool may_try = patient || tries < 2 + EFFORT / MAX(reg->op_count, 1);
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
