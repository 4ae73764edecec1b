/* One key, from operations to result: the verdict, then its evidence and the measures. */
#include "checkers/evidence/least_k.h"
#include "checkers/evidence/verify.h"
#include "checkers/evidence/witness.h"
#include "checkers/model/register.h"
#include "checkers/registry.h"
#include "checkers/support/error.h"
#include "checkers/support/numbers.h"
#include "checkers/support/parallel.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const kav_op *ops;
    uint32_t count;
    kav_options options;
    const kav_checker *checker;
    model model;
    staleness worst;
    kav_result *result;
} job;

/* Memory that outlives the arena, for the result. */
static void *result_array(arena *memory, const void *from, size_t count, size_t size) {
    void *block = calloc(MAX(count, 1), size);
    if (!block)
        arena_give_up(memory, "out of memory");
    return from ? memcpy(block, from, count * size) : block;
}

static int compare_positions(const void *a, const void *b) {
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

static void set_witness(kav_result *result, arena *memory, witness found) {
    qsort(found.ops, found.count, sizeof *found.ops, compare_positions);
    result->witness = result_array(memory, found.ops, found.count, sizeof *found.ops);
    result->witness_count = found.count;
    result->witness_minimal = found.minimal;
    result->culprit = found.culprit;
}

/* Runs a checker, and believes a pass only once its order is verified. */
static kav_verdict decide(const kav_register *reg, const kav_checker *checker, uint64_t k,
                          uint32_t *culprit) {
    size_t mark = arena_mark(reg->arena);
    size_t room = checker->any_values ? reg->op_count : reg->cluster_count;
    kav_proof proof = {ARENA_ZEROED(reg->arena, uint32_t, room), 0, KAV_NOWHERE};
    kav_verdict verdict = checker->decide(reg, k, &proof);
    arena_release(reg->arena, mark + 1);
    const char *flaw = verdict > KAV_UNKNOWN ? "it is no verdict"
                       : verdict != KAV_PASS ? NULL
                       : checker->any_values
                           ? verify_linearization(reg, proof.order, proof.length)
                           : verify_write_order(reg, proof.order, k, checker->weighted);
    if (flaw)
        arena_give_up(reg->arena, "internal error: the %s checker's pass does not verify: %s",
                      checker->name, flaw);
    arena_release(reg->arena, mark);
    if (culprit)
        *culprit = proof.culprit;
    return verdict;
}

static void set_atomic(kav_result *result) {
    result->min_k_lower = result->min_k_upper = 1;
    result->gamma = 0;
    result->measured = true;
}

static void count_versions(job *self) {
    const kav_register *reg = &self->model.reg;
    kav_result *result = self->result;
    result->behind = result_array(reg->arena, NULL, reg->op_count, sizeof *result->behind);
    self->worst = measure_versions(reg, false, result->behind);
    result->stale_reads = self->worst.stale_reads;
    result->measured = true;
    if (result->stale_reads == 0) {
        free(result->behind);
        result->behind = NULL;
    }
    if (self->checker->weighted)
        self->worst = measure_versions(reg, true, NULL);
}

static void find_least_k(arena *memory, void *context) {
    job *self = context;
    kav_register reg = self->model.reg;
    reg.arena = memory;
    bool weighted = self->checker->weighted;
    uint32_t *order = ARENA_ARRAY(memory, uint32_t, reg.cluster_count);
    k_bounds bounds = least_k(&reg, weighted, self->worst.cost, order);
    const char *flaw = verify_write_order(&reg, order, bounds.upper, weighted);
    if (flaw)
        arena_give_up(memory, "internal error: the least k does not verify: %s", flaw);
    self->result->min_k_lower = bounds.lower;
    self->result->min_k_upper = bounds.upper;
}

static void find_gamma_and_witness(arena *memory, void *context) {
    job *self = context;
    kav_register reg = self->model.reg;
    reg.arena = memory;
    self->result->gamma = measure_gamma(&reg);
    if (self->result->verdict == KAV_FAIL)
        set_witness(self->result, memory,
                    witness_find(&reg, self->options.k, self->checker->weighted, self->worst,
                                 self->options.patient));
}

typedef struct {
    void (*run)(arena *memory, void *context);
    job *owner;
    bool finished;
    kav_error error;
} side_job;

static void run_side_job(void *context, size_t item, unsigned worker) {
    (void)worker;
    side_job *side = (side_job *)context + item;
    side->finished = arena_run(side->run, side->owner, &side->error);
}

/* Searching for the least k can use up the budget, so on one thread it goes last. */
static void measure(job *self) {
    count_versions(self);
    side_job sides[] = {{.run = find_gamma_and_witness, .owner = self},
                        {.run = find_least_k, .owner = self}};
    kav_parallel(self->count < 10000 ? 1 : self->options.threads, 2, run_side_job, sides);
    for (size_t i = 0; i < COUNT_OF(sides); i++)
        if (!sides[i].finished)
            arena_give_up(self->model.reg.arena, "%s", sides[i].error.text);
}

/* The verdict and the bounds were found separately, and each is proven. They must agree. */
static void reconcile(job *self) {
    kav_result *result = self->result;
    uint64_t k = self->options.k;
    if (result->verdict == KAV_PASS)
        result->min_k_upper = MIN(result->min_k_upper, k);
    else if (result->verdict == KAV_FAIL)
        result->min_k_lower = MAX(result->min_k_lower, k + 1);
    if (result->min_k_lower > result->min_k_upper)
        arena_give_up(self->model.reg.arena,
                      "internal error: the %s checker's verdict contradicts the least k",
                      self->checker->name);
}

static void judge_clusters(job *self) {
    const kav_register *reg = &self->model.reg;
    kav_result *result = self->result;
    uint64_t k = self->options.k;
    result->verdict = decide(reg, self->checker, k, NULL);
    if (self->options.verdict_only) {
        result->min_k_lower = result->verdict == KAV_FAIL ? k + 1 : 1;
        result->min_k_upper = result->verdict == KAV_PASS ? k : 0;
        return;
    }
    bool atomic = k == 1 && result->verdict == KAV_PASS;
    if (!atomic && !self->checker->weighted && self->checker != &zones_checker)
        atomic = decide(reg, &zones_checker, 1, NULL) == KAV_PASS;
    if (atomic)
        set_atomic(result);
    else
        measure(self);

    /* The weighted search may run out where the bounds do not. */
    bool by_bounds = self->checker == &exact_checker || self->checker == &weighted_checker;
    if (result->verdict == KAV_UNKNOWN && by_bounds && result->min_k_upper <= k)
        result->verdict = KAV_PASS;
    if (result->verdict == KAV_UNKNOWN && by_bounds && result->min_k_lower > k) {
        result->verdict = KAV_FAIL;
        find_gamma_and_witness(reg->arena, self);
    }
    reconcile(self);
}

static void judge_any_values(job *self) {
    const kav_register *reg = &self->model.reg;
    kav_result *result = self->result;
    uint32_t culprit;
    result->verdict = decide(reg, self->checker, 1, &culprit);
    result->min_k_lower = result->verdict == KAV_FAIL ? 2 : 1;
    if (result->verdict == KAV_PASS)
        set_atomic(result);
    if (result->verdict != KAV_FAIL)
        return;
    if (self->options.k > 1) {
        result->verdict = KAV_UNKNOWN;
        result->reason = "it fails k=1, and with repeated values or CAS no larger k can be decided";
        return;
    }
    /* An outside checker's fail needs evidence too. */
    kav_verdict confirmed =
        self->checker == &search_checker ? KAV_FAIL : decide(reg, &search_checker, 1, &culprit);
    if (confirmed == KAV_PASS)
        arena_give_up(reg->arena, "internal error: the %s checker fails an atomic history",
                      self->checker->name);
    if (confirmed == KAV_FAIL && !self->options.verdict_only)
        set_witness(result, reg->arena, witness_find_any(reg, culprit, self->options.patient));
}

/* An anomaly rules out every k. */
static void judge_anomalies(job *self) {
    const model *m = &self->model;
    kav_result *result = self->result;
    if (!self->options.verdict_only && m->reg.clusters)
        count_versions(self);
    else if (!self->options.verdict_only && self->checker->any_values && self->options.k == 1)
        judge_any_values(self); /* something may be unexplained even earlier */
    result->verdict = KAV_FAIL;
    result->min_k_lower = 0;
    result->anomalies =
        result_array(m->reg.arena, m->anomalies, m->anomaly_count, sizeof *m->anomalies);
    result->anomaly_count = m->anomaly_count;
    for (uint32_t i = 0; i < m->anomaly_count && result->witness; i++)
        if (m->anomalies[i].read == result->culprit) {
            free(result->witness);
            result->witness = NULL;
            m->anomalies[0] = m->anomalies[i];
        }
    if (!result->witness && !self->options.verdict_only) {
        uint32_t ops[] = {m->anomalies[0].read, m->anomalies[0].write};
        set_witness(result, m->reg.arena,
                    (witness){ops, 1 + (ops[1] != KAV_NOWHERE), ops[0], true});
    }
}

static void judge(arena *memory, void *context) {
    job *self = context;
    kav_result *result = self->result;
    self->model =
        model_build(memory, self->ops, self->count, &self->options, self->checker->weighted);
    if (!self->checker->decide)
        self->checker = registry_choose(&self->model.reg, self->options.k);
    result->checker = self->checker->name;
    result->reads = self->model.reads;
    result->writes = self->model.writes;

    if (self->model.anomaly_count > 0)
        judge_anomalies(self);
    else if (self->model.reg.clusters)
        judge_clusters(self);
    else if (self->checker->any_values)
        judge_any_values(self);
    else
        result->reason = "it has repeated values or CAS, which only the search checker takes";

    if (result->verdict == KAV_UNKNOWN && !result->reason)
        result->reason = "the checker's time or memory budget ran out";
    if (result->min_k_lower == result->min_k_upper)
        result->min_k = result->min_k_lower;
}

kav_result *kav_check(const kav_op *ops, size_t count, const kav_options *options,
                      kav_error *error) {
    job self = {.ops = ops, .count = (uint32_t)count, .options = *options};
    self.checker = options->checker ? options->checker : kav_checker_at(0);
    if (!kav_checker_accepts(self.checker, options->k, error))
        return NULL;
    if (count > KAV_MAX_OPERATIONS || options->clock_error < 0 ||
        options->clock_error > KAV_MAX_CLOCK_ERROR) {
        kav_error_format(error, "the number of operations or the clock error is out of range");
        return NULL;
    }
    if (options->k == 0)
        self.options.k = MAX(self.checker->only_k, 1);
    self.result = malloc(sizeof *self.result);
    if (!self.result) {
        kav_error_format(error, "out of memory");
        return NULL;
    }
    *self.result = (kav_result){
        .verdict = KAV_UNKNOWN, .min_k_lower = 1, .gamma = -1, .culprit = KAV_NOWHERE, .age = -1};
    if (arena_run(judge, &self, error))
        return self.result;
    kav_result_free(self.result);
    return NULL;
}

void kav_result_free(kav_result *result) {
    if (!result)
        return;
    free(result->behind);
    free(result->anomalies);
    free(result->witness);
    free(result);
}
