/* One key, from operations to result: the verdict, then its evidence, the measures and the
 * guarantees. */
#include "checkers/guarantees/guarantee.h"
#include "checkers/job.h"
#include "checkers/registry.h"
#include "checkers/support/error.h"
#include "checkers/support/parallel.h"

#include <stdlib.h>
#include <string.h>

/* Below this, a second thread costs more than it saves. */
enum { FEW_OPERATIONS = 10000 };

static void *result_room(const job *self, size_t count, size_t size) {
    void *block = allocate_large(count * size);
    if (!block)
        arena_give_up(self->key.m.reg.arena, "out of memory");
    return block;
}

void *job_result_array(const job *self, const void *from, size_t count, size_t size) {
    void *block = result_room(self, count, size);
    return from ? memcpy(block, from, count * size) : memset(block, 0, count * size);
}

void job_measure(job *self) {
    kav_result *result = self->result;
    result->behind = job_result_array(self, NULL, self->count, sizeof *result->behind);
    self->key.worst = measure_versions(&self->key.m, false, result->behind);
    self->key.is_measured = true;
    result->stale_reads = self->key.worst.stale_reads;
    if (result->stale_reads == 0) {
        free(result->behind);
        result->behind = NULL;
    }
}

static uint32_t *copy_witness(const job *self, witness shown) {
    return job_result_array(self, shown.ops, shown.count, sizeof *shown.ops);
}

static void report_guarantee(const job *self, const finding *found, kav_guarantee_result *out) {
    out->shown = true;
    out->verdict = found->verdict;
    if (found->verdict == KAV_FAIL && !found->confirmed) {
        out->verdict = KAV_UNKNOWN;
        out->reason = "it seems to fail, but the witness is too large to confirm";
    } else if (found->verdict == KAV_UNKNOWN) {
        out->reason = found->reason ? found->reason : "the search's budget ran out";
    } else if (found->verdict == KAV_FAIL) {
        out->witness = copy_witness(self, found->shown);
        out->witness_count = found->shown.count;
        out->culprit = found->shown.culprit;
        out->has_cause = found->has_cause;
        out->cause = found->cause;
    }
}

static void report_guarantees(arena *memory, void *context) {
    (void)memory;
    job *self = context;
    const model *m = &self->key.m;
    kav_result *result = self->result;
    result->age = 0;
    if (result->behind) {
        result->ages = job_result_array(self, NULL, self->count, sizeof *result->ages);
        result->age = measure_ages(m, result->behind, result->ages);
    }
    result->since_write = result_room(self, self->count, sizeof *result->since_write);
    write_times acknowledged = measure_since_write(m, result->since_write);

    review all = {.key = &self->key,
                  .recorded = self->ops,
                  .options = &self->options,
                  .ages = result->ages,
                  .acknowledged = &acknowledged,
                  .atomic = self->atomic,
                  .no_k = self->no_k.verdict == KAV_FAIL ? &self->no_k : NULL};
    bool shown[KAV_GUARANTEE_COUNT];
    guarantees_judge(&all, shown);
    for (int i = 0; i < KAV_GUARANTEE_COUNT; i++)
        if (shown[i])
            report_guarantee(self, &all.found[i], &result->guarantees[i]);
}

static void report_witness(job *self) {
    const finding *found = &self->asked;
    kav_result *result = self->result;
    result->witness = copy_witness(self, found->shown);
    result->witness_count = found->shown.count;
    result->witness_minimal = found->shown.minimal;
    result->culprit = found->shown.culprit;
    result->has_cause = found->has_cause;
    result->cause = found->cause;
    kav_value *values = NULL;
    if (!self->checker->weighted)
        result->possible_count =
            finding_possible_values(found, &self->key.m, self->options.k, &values);
    if (result->possible_count > 0)
        result->possible = job_result_array(self, values, result->possible_count, sizeof *values);
}

/* A built-in checker gives up only for time or memory. */
static void report_limit(const job *self) {
    kav_result *result = self->result;
    if (result->verdict != KAV_UNKNOWN) {
        bool is_open = result->min_k_lower != result->min_k_upper && !self->options.verdict_only;
        result->limit = is_open ? KAV_TIME_LIMIT : KAV_NO_LIMIT;
    } else if (self->asked.reason) {
        result->reason = self->asked.reason;
    } else if (deadline_has_passed(self->options.deadline)) {
        result->limit = KAV_TIME_LIMIT;
        result->reason = "the time budget ran out";
    } else if (kav_checker_find(self->checker->name) == self->checker) {
        result->limit = KAV_MEMORY_LIMIT;
        result->reason = "the search's memory budget ran out";
    } else {
        result->reason = "the checker could not decide, or its fail could not be shown";
    }
}

static void report(job *self) {
    const model *m = &self->key.m;
    kav_result *result = self->result;
    result->verdict = self->asked.verdict;
    result->confirmed = self->asked.confirmed;
    result->reads = m->reads;
    result->writes = m->writes;
    result->uncertain_reads = m->uncertain_reads;
    result->measured = !self->options.verdict_only || self->options.guarantees;
    result->order_count = self->order.length;
    if (self->order.k == 0) {
        free(result->order);
        result->order = NULL;
    }
    result->min_k_lower = self->bounds.lower;
    result->min_k_upper = self->bounds.upper;
    if (result->min_k_lower == result->min_k_upper)
        result->min_k = result->min_k_lower;
    if (m->anomaly_count > 0)
        result->anomalies =
            job_result_array(self, m->anomalies, m->anomaly_count, sizeof *m->anomalies);
    result->anomaly_count = m->anomaly_count;
    report_limit(self);
    if (result->verdict == KAV_FAIL && !self->options.verdict_only)
        report_witness(self);
}

typedef struct {
    job *owner;
    bool finished[2];
    kav_error errors[2];
} sides;

static void run_side(void *context, size_t item, unsigned worker) {
    (void)worker;
    sides *both = context;
    job *self = both->owner;
    both->finished[item] =
        item == 0 ? arena_try(self->key.m.reg.arena, report_guarantees, self, &both->errors[item])
                  : arena_run(job_find_least_k, self, &both->errors[item]);
}

/* Searching for the least k can use up the budget, so on one thread it goes last. */
static void find_the_rest(arena *memory, job *self) {
    const kav_options *options = &self->options;
    if (options->guarantees && self->needs_least_k && options->threads > 1 &&
        self->count >= FEW_OPERATIONS) {
        sides both = {.owner = self};
        kav_parallel(2, 2, run_side, &both);
        for (size_t i = 0; i < COUNT_OF(both.finished); i++)
            if (!both.finished[i])
                arena_give_up(memory, "%s", both.errors[i].text);
        return;
    }
    size_t mark = arena_mark(memory);
    if (options->guarantees)
        report_guarantees(memory, self);
    arena_release(memory, mark);
    if (self->needs_least_k)
        job_find_least_k(memory, self);
}

static void judge(arena *memory, void *context) {
    job *self = context;
    const kav_options *options = &self->options;
    self->key =
        inquiry_of(model_build(memory, self->ops, self->count, options, self->checker->weighted),
                   options->patient && !options->verdict_only);
    if (options->keep_order) {
        self->order.ops = self->result->order = result_room(self, self->count, sizeof(uint32_t));
        self->key.m.order = &self->order;
    }
    if (!self->checker->decide && self->key.m.plain)
        self->checker = registry_choose(options->k);
    self->result->checker = self->checker->name;
    if (self->key.m.plain)
        job_judge_plain(self);
    else
        job_judge_any(self);
    find_the_rest(memory, self);
    if (self->needs_least_k)
        job_reconcile(self);
    /* An outside checker's word is not enough. */
    if (self->asked.verdict == KAV_FAIL && !self->asked.confirmed &&
        kav_checker_find(self->checker->name) != self->checker &&
        settle(&self->key.m, options->k, EFFORT_ALL).verdict != KAV_FAIL) {
        self->asked = (finding){KAV_UNKNOWN};
        self->bounds.lower = 1;
    }
    report(self);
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
    *self.result =
        (kav_result){.verdict = KAV_UNKNOWN, .gamma = -1, .culprit = KAV_NOWHERE, .age = -1};
    if (arena_run(judge, &self, error))
        return self.result;
    kav_result_free(self.result);
    return NULL;
}

void kav_result_free(kav_result *result) {
    if (!result)
        return;
    for (int i = 0; i < KAV_GUARANTEE_COUNT; i++)
        free(result->guarantees[i].witness);
    free(result->behind);
    free(result->anomalies);
    free(result->witness);
    free(result->possible);
    free(result->ages);
    free(result->since_write);
    free(result->order);
    free(result);
}
