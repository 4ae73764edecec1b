/* A key with distinct values and no CAS: the verdict, and apart from it the least k and gamma. */
#include "checkers/job.h"
#include "checkers/registry.h"

void job_find_least_k(arena *memory, void *context) {
    job *self = context;
    model m = self->key.m;
    m.reg.arena = memory;
    const kav_register *reg = &m.reg;
    bool weighted = self->checker->weighted;
    size_t mark = arena_mark(memory);
    self->result->gamma = measure_gamma(reg);
    uint64_t lower = weighted ? measure_versions(&m, true, NULL).cost : self->key.worst.cost;
    uint32_t *order = ARENA_ARRAY(memory, uint32_t, reg->cluster_count);
    self->bounds = least_k(reg, weighted, lower, order);
    const char *flaw =
        verify_write_order(reg, write_order_of(reg, order), self->bounds.upper, weighted);
    if (flaw)
        arena_give_up(memory, "internal error: the least k does not verify: %s", flaw);
    order_keep_writes(m.order, reg, write_order_of(reg, order), self->bounds.upper);
    arena_release(memory, mark);
}

static void set_verdict(job *self, kav_verdict verdict) {
    self->asked = verdict == KAV_FAIL ? finding_of_fail(&self->key, self->options.k,
                                                        self->checker->weighted, (ruling){0})
                                      : (finding){verdict};
}

/* The verdict and the bounds were found separately, and each is proven. They must agree. */
void job_reconcile(job *self) {
    k_bounds bounds = self->bounds;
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
    self->bounds = bounds;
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
        self->bounds = (k_bounds){0, 0};
    } else if (self->options.verdict_only) {
        self->bounds = (k_bounds){verdict == KAV_FAIL ? k + 1 : 1, verdict == KAV_PASS ? k : 0};
    } else if (self->atomic.verdict == KAV_PASS &&
               (!self->checker->weighted || (k == 1 && verdict == KAV_PASS))) {
        self->result->gamma = 0;
        self->bounds = (k_bounds){1, 1};
        job_reconcile(self);
    } else {
        self->needs_least_k = true;
    }
    if (self->options.guarantees && self->atomic.verdict == KAV_FAIL)
        self->atomic = k == 1 && !self->checker->weighted && verdict == KAV_FAIL
                           ? self->asked
                           : finding_of_fail(&self->key, 1, false, (ruling){0});
}
