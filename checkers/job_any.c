/* A key with CAS or repeated values. Whatever holds for one k holds for all greater ones, so each
 * result narrows the others, and the cheap attempts go first. */
#include "checkers/job.h"
#include "checkers/registry.h"

typedef struct {
    ruling atomic, asked;
} rulings;

static rulings settle_built_in(const job *self) {
    const model *m = &self->key.m;
    uint64_t k = self->options.k;
    if (k == 1) {
        ruling found = settle(m, 1, EFFORT_ALL);
        return (rulings){found, found};
    }
    rulings found = {{KAV_UNKNOWN}, {KAV_UNKNOWN}};
    bool wants_atomic = !self->options.verdict_only || self->options.guarantees;
    for (effort most = EFFORT_BRIEF; most <= EFFORT_ALL; most++) {
        bool is_open = found.asked.verdict == KAV_UNKNOWN;
        if (found.atomic.verdict == KAV_UNKNOWN &&
            (is_open || (wants_atomic && (most < EFFORT_ALL || self->options.patient))))
            found.atomic = settle(m, 1, most);
        if (found.atomic.verdict == KAV_PASS)
            found.asked = found.atomic;
        else if (is_open)
            found.asked = settle(m, k, most);
        if (deadline_has_passed(m->reg.deadline))
            break;
    }
    return found;
}

/* A checker that was asked for by name gives the verdict, but a fail needs evidence too. */
static rulings settle_by_name(job *self) {
    const model *m = &self->key.m;
    ruling found = {KAV_UNKNOWN};
    if (self->checker == &search_checker)
        found = settle(m, 1, EFFORT_BRIEF);
    if (found.verdict == KAV_FAIL)
        return (rulings){found, found};
    kav_verdict verdict = KAV_UNKNOWN;
    if (self->checker->any_values)
        verdict = decide_with(m, self->checker, 1);
    else
        self->asked.reason = "it has repeated values or CAS, which this checker does not take";
    bool is_doubted = verdict == KAV_UNKNOWN && self->checker == &search_checker;
    found = verdict == KAV_PASS ? (ruling){KAV_PASS}
                                : settle(m, 1, verdict == KAV_FAIL ? EFFORT_ALL : EFFORT_FAIR);
    if (verdict == KAV_FAIL && found.verdict == KAV_PASS)
        arena_give_up(m->reg.arena, "internal error: the %s checker fails an atomic history",
                      self->checker->name);
    bool stands = verdict != KAV_UNKNOWN || (is_doubted && found.verdict == KAV_FAIL);
    return (rulings){found, stands ? found : (ruling){KAV_UNKNOWN}};
}

static k_bounds bounds_of(const job *self, rulings found) {
    k_bounds bounds = {found.atomic.verdict == KAV_FAIL ? 2 : 1, 0};
    if (self->key.is_measured)
        bounds.lower = MAX(bounds.lower, self->key.worst.cost);
    if (found.asked.verdict == KAV_FAIL)
        bounds.lower = MAX(bounds.lower, MIN(self->options.k, ANY_K - 1) + 1);
    if (found.asked.verdict == KAV_PASS)
        bounds.upper = MIN(self->options.k, self->key.m.write_count);
    if (found.atomic.verdict == KAV_PASS)
        bounds.upper = 1;
    return model_rules_out_every_k(&self->key.m) ? (k_bounds){0, 0} : bounds;
}

static void explain_no_k(job *self) {
    model *m = &self->key.m;
    self->no_k = finding_at(&self->key, ANY_K, EFFORT_ALL);
    if (self->no_k.verdict == KAV_PASS)
        arena_give_up(m->reg.arena, "internal error: a k holds that was ruled out");
    if (self->no_k.verdict != KAV_FAIL || m->anomaly_count > 0)
        return;
    self->no_k.has_cause = true;
    self->no_k.cause = finding_stale_cas(&self->no_k, m);
    model_add_anomaly(m, self->no_k.cause);
    if (self->asked.verdict == KAV_FAIL && self->asked.shown.culprit == self->no_k.shown.culprit)
        self->asked = self->no_k;
}

/* The search for the least k may settle what was asked where the search for that k alone did not.
 */
static void measure(job *self, rulings found, k_bounds *bounds) {
    const model *m = &self->key.m;
    if (bounds->lower > 0 && bounds->lower != bounds->upper && !self->checker->weighted)
        *bounds = least_k_any(m, *bounds, self->options.patient);
    if (bounds->upper != 0 && bounds->lower > bounds->upper)
        arena_give_up(m->reg.arena, "internal error: the bounds on the least k cross");
    if (bounds->upper == 1)
        self->result->gamma = 0;
    else if (bounds->lower > 1 && !found.atomic.searched)
        self->result->gamma = measure_gamma_any(m, self->options.patient);
    if (self->asked.verdict == KAV_UNKNOWN && !self->checker->decide && bounds->upper != 0 &&
        bounds->upper <= self->options.k)
        self->asked.verdict = KAV_PASS;
}

void job_judge_any(job *self) {
    const model *m = &self->key.m;
    bool is_built_in = !self->checker->decide || model_rules_out_every_k(m);
    rulings found = is_built_in ? settle_built_in(self) : settle_by_name(self);
    if (!self->checker->decide)
        self->result->checker = found.asked.searched ? search_checker.name : zones_checker.name;
    self->asked.verdict = found.asked.verdict;
    self->atomic.verdict = found.atomic.verdict;
    if (found.asked.verdict == KAV_FAIL)
        self->asked = finding_of_fail(&self->key, self->options.k, false, found.asked);
    if (self->options.guarantees && found.atomic.verdict == KAV_FAIL)
        self->atomic = self->options.k == 1 && found.asked.verdict == KAV_FAIL
                           ? self->asked
                           : finding_of_fail(&self->key, 1, false, found.atomic);

    bool wants_more = !self->options.verdict_only || self->options.guarantees;
    if (wants_more && found.atomic.verdict != KAV_PASS)
        job_measure(self);
    k_bounds bounds = bounds_of(self, found);
    if (!self->options.verdict_only)
        measure(self, found, &bounds);
    else if (wants_more && bounds.upper == 0 && settle(m, ANY_K, EFFORT_FAIR).verdict == KAV_FAIL)
        bounds.lower = 0;
    if (wants_more && bounds.lower == 0)
        explain_no_k(self);
    if (self->asked.verdict == KAV_UNKNOWN && self->no_k.verdict == KAV_FAIL)
        self->asked = self->no_k;
    self->bounds = bounds;
}
