/* A key with distinct values and no CAS: the verdict, and beside it the least k and gamma. */
#include "checkers/evidence/least_k.h"
#include "checkers/job.h"
#include "checkers/registry.h"
#include "checkers/support/parallel.h"

/* Below this, a second thread costs more than it saves. */
enum { FEW_OPERATIONS = 10000 };

typedef struct {
    job *owner;
    uint64_t lower;
    k_bounds bounds;
    bool finished[2];
    kav_error errors[2];
} sides;

static void find_least_k(arena *memory, void *context) {
    sides *both = context;
    const model *m = &both->owner->key.m;
    kav_register reg = m->reg;
    reg.arena = memory;
    bool weighted = both->owner->checker->weighted;
    uint32_t *order = ARENA_ARRAY(memory, uint32_t, reg.cluster_count);
    both->bounds = least_k(&reg, weighted, both->lower, order);
    const char *flaw =
        verify_write_order(&reg, write_order_of(&reg, order), both->bounds.upper, weighted);
    if (flaw)
        arena_give_up(memory, "internal error: the least k does not verify: %s", flaw);
    order_keep_writes(m->order, &reg, write_order_of(&reg, order), both->bounds.upper);
}

static void find_gamma(arena *memory, void *context) {
    job *self = ((sides *)context)->owner;
    kav_register reg = self->key.m.reg;
    reg.arena = memory;
    self->result->gamma = measure_gamma(&reg);
}

static void run_side(void *context, size_t item, unsigned worker) {
    (void)worker;
    sides *both = context;
    both->finished[item] = arena_run(item ? find_least_k : find_gamma, both, &both->errors[item]);
}

static k_bounds measure(job *self) {
    const model *m = &self->key.m;
    sides both = {.owner = self, .lower = self->key.worst.cost};
    if (self->checker->weighted)
        both.lower = measure_versions(m, true, NULL).cost;
    kav_parallel(self->count < FEW_OPERATIONS ? 1 : self->options.threads, 2, run_side, &both);
    for (size_t i = 0; i < COUNT_OF(both.finished); i++)
        if (!both.finished[i])
            arena_give_up(m->reg.arena, "%s", both.errors[i].text);
    return both.bounds;
}

static void set_verdict(job *self, kav_verdict verdict) {
    self->asked = verdict == KAV_FAIL ? finding_of_fail(&self->key, self->options.k,
                                                        self->checker->weighted, (ruling){0})
                                      : (finding){verdict};
}

/* The verdict and the bounds were found separately, and each is proven. They must agree. */
static void reconcile(job *self, k_bounds bounds) {
    uint64_t k = self->options.k;
    /* The weighted search may run out where the bounds do not. */
    bool by_bounds = self->checker == &exact_checker || self->checker == &weighted_checker;
    if (self->asked.verdict == KAV_UNKNOWN && by_bounds && (bounds.upper <= k || bounds.lower > k))
        set_verdict(self, bounds.upper <= k ? KAV_PASS : KAV_FAIL);
    if (self->asked.verdict == KAV_PASS)
        bounds.upper = MIN(bounds.upper, k);
    else if (self->asked.verdict == KAV_FAIL)
        bounds.lower = MAX(bounds.lower, k + 1);
    if (bounds.lower > bounds.upper)
        arena_give_up(self->key.m.reg.arena,
                      "internal error: the %s checker's verdict contradicts the least k",
                      self->checker->name);
    self->result->min_k_lower = bounds.lower;
    self->result->min_k_upper = bounds.upper;
}

static kav_verdict decide_atomic(const job *self, kav_verdict asked) {
    if (self->options.k == 1 && (asked == KAV_PASS || self->checker == &zones_checker))
        return asked;
    model m = self->key.m;
    m.order = self->checker->weighted ? NULL : m.order;
    return decide_with(&m, &zones_checker, 1);
}

void job_judge_plain(job *self) {
    const model *m = &self->key.m;
    kav_result *result = self->result;
    uint64_t k = self->options.k;
    bool wants_more = !self->options.verdict_only || self->options.guarantees;
    kav_verdict verdict = m->anomaly_count > 0 ? KAV_FAIL : decide_with(m, self->checker, k);
    if (wants_more)
        self->atomic.verdict = m->anomaly_count > 0 ? KAV_FAIL : decide_atomic(self, verdict);
    if (wants_more && self->atomic.verdict == KAV_FAIL)
        job_measure(self);
    /* Searching for the least k can use up the budget, so the witness comes first. */
    set_verdict(self, verdict);

    if (m->anomaly_count > 0) {
        self->no_k = self->asked;
        result->min_k_lower = 0;
    } else if (self->options.verdict_only) {
        result->min_k_lower = verdict == KAV_FAIL ? k + 1 : 1;
        result->min_k_upper = verdict == KAV_PASS ? k : 0;
    } else if (self->atomic.verdict == KAV_PASS &&
               (!self->checker->weighted || (k == 1 && verdict == KAV_PASS))) {
        result->gamma = 0;
        reconcile(self, (k_bounds){1, 1});
    } else {
        reconcile(self, measure(self));
    }
    if (self->options.guarantees && self->atomic.verdict == KAV_FAIL)
        self->atomic = k == 1 && !self->checker->weighted && verdict == KAV_FAIL
                           ? self->asked
                           : finding_of_fail(&self->key, 1, false, (ruling){0});
}
