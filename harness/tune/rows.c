/* From the runs of a sweep to a row for each setting. */
#include "harness/tune/summary.h"

#include "harness/result/freshness.h"

#include <string.h>
#include <sys/param.h>

typedef LIST(const sweep_run_figures *) rounds;

static void expose(fault_exposures *all, const char *fault, int64_t operations, int64_t errors) {
    if (operations <= 0)
        return;
    fault_exposure *known = NULL;
    LIST_EACH (each, *all)
        if (strcmp(each->fault, fault) == 0)
            known = each;
    if (!known)
        *(known = LIST_ADD(*all)) = (fault_exposure){string_copy(fault)};
    known->operations = MIN(known->operations + operations, KAV_MAX_TIME);
    known->errors = MIN(known->errors + MAX(errors, 0), known->operations);
    known->availability = 1 - (double)known->errors / (double)known->operations;
}

/* An episode is named after its fault, a dash and its nodes. */
static char *fault_of(const fault_row *episode) {
    size_t length = strlen(episode->name), nodes = episode->node ? strlen(episode->node) + 1 : 0;
    bool has_nodes =
        nodes > 0 && nodes < length && !strcmp(episode->name + length - nodes + 1, episode->node);
    return string_format("%.*s", (int)(has_nodes ? length - nodes : length), episode->name);
}

void sweep_run_note(sweep_run_figures *self, const result *found) {
    self->verdict = found->verdict;
    self->k = result_gate(found, GATE_K) ? found->k : 0;
    LIST_EACH (asked, found->gates)
        *LIST_ADD(self->gates) = *asked;
    self->stale = found->stale;
    self->stale_share = found->stale_share;
    self->throughput = found->throughput;
    self->availability = found->availability;
    if (found->latency)
        *(self->latency = memory_new(1, sizeof *self->latency)) = *found->latency;
    if (found->fresh)
        freshness_pool(self->fresh = memory_new(1, sizeof *self->fresh), found->fresh);
    LIST_EACH (episode, found->faults) {
        char *fault = fault_of(episode);
        expose(&self->under_faults, fault, episode->operations, episode->errors);
        free(fault);
    }
    if (found->verdict != KAV_UNKNOWN)
        return;
    /* An error status for every read or every write is the store's way of rejecting a parameter. */
    const char *commonest = found->errors.count ? found->errors.items[0].text : "";
    if ((found->stale.reads == 0 || found->writes == 0) && strncmp(commonest, "HTTP ", 5) == 0)
        self->rejected = string_copy(commonest);
    else if (found->reasons.count > 0)
        self->doubt = string_copy(found->reasons.items[0]);
}

static void measure_run(const sweep_run_figures *run, double *out) {
    static const latencies none = {{UNMEASURED, .p99 = UNMEASURED},
                                   {UNMEASURED, .p99 = UNMEASURED},
                                   {UNMEASURED, .p99 = UNMEASURED}};
    const latencies *latency = run->latency ? run->latency : &none;
    out[MEASURE_P50] = (double)latency->all.p50;
    out[MEASURE_P99] = (double)latency->all.p99;
    out[MEASURE_READ_P50] = (double)latency->read.p50;
    out[MEASURE_READ_P99] = (double)latency->read.p99;
    out[MEASURE_WRITE_P50] = (double)latency->write.p50;
    out[MEASURE_WRITE_P99] = (double)latency->write.p99;
    out[MEASURE_THROUGHPUT] = run->throughput;
    out[MEASURE_AVAILABILITY] = run->availability;
    out[MEASURE_LEAST_K] = k_exact(run->stale.k) ? (double)run->stale.k.lower : UNMEASURED;
    out[MEASURE_AGE] = (double)run->stale.age;
    out[MEASURE_GAMMA] = (double)run->stale.gamma;
    out[MEASURE_STALE_SHARE] = run->stale_share;
}

static int compare_numbers(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* The worst of the rounds is known only if the figure is in all of them. */
static varying over_rounds(const rounds *judged, measure m) {
    LIST(double) known = {0};
    LIST_EACH (run, *judged) {
        double figures[MEASURE_COUNT];
        measure_run(*run, figures);
        if (figures[m] >= 0)
            *LIST_ADD(known) = figures[m];
    }
    if (known.count == 0)
        return (varying){UNMEASURED, UNMEASURED, UNMEASURED};
    LIST_SORT(known, compare_numbers);
    varying out = {known.items[known.count / 2], known.items[0], known.items[known.count - 1]};
    if (m >= MEASURE_LEAST_K)
        out.value = known.count == judged->count ? out.most : UNMEASURED;
    free(known.items);
    return out;
}

/* 0 stands for no k, which is the worst. */
static int64_t worse_k(int64_t a, int64_t b) {
    return a && b ? MAX(a, b) : 0;
}

static standing worse_standing(standing a, standing b) {
    return a == b ? a : a == BROKEN || b == BROKEN ? BROKEN : UNDECIDED;
}

static int64_t total_of(int64_t a, int64_t b) {
    return a < 0 || b < 0 ? UNMEASURED : MIN(a + b, KAV_MAX_TIME);
}

static void add_staleness(staleness *all, const staleness *one) {
    all->k = (k_range){worse_k(all->k.lower, one->k.lower), worse_k(all->k.upper, one->k.upper)};
    all->operations = total_of(all->operations, one->operations);
    all->reads = total_of(all->reads, one->reads);
    all->stale_reads = total_of(all->stale_reads, one->stale_reads);
    all->partly_measured |= one->partly_measured;
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        all->guarantees[g] = worse_standing(all->guarantees[g], one->guarantees[g]);
}

static void add_round(setting_row *row, const sweep_run_figures *run, bool first) {
    if (first)
        row->stale = run->stale;
    else
        add_staleness(&row->stale, &run->stale);
    LIST_EACH (asked, run->gates)
        if (asked->verdict == KAV_FAIL)
            text_list_say(&row->broken, "%s", asked->kind->name);
    LIST_EACH (exposure, run->under_faults)
        expose(&row->under_faults, exposure->fault, exposure->operations, exposure->errors);
    if (run->fresh && !row->fresh)
        row->fresh = memory_new(1, sizeof *row->fresh);
    if (run->fresh)
        freshness_pool(row->fresh, run->fresh);
}

setting_row setting_row_of(const sweep_runs *runs, size_t setting, json_t *params) {
    setting_row row = {.params = params, .verdict = KAV_PASS};
    schema_load(&staleness_schema, &row.stale, NULL); /* nothing is known yet */
    rounds judged = {0};
    LIST_EACH (run, *runs) {
        if (run->setting != (int64_t)setting)
            continue;
        row.verdict = kav_verdict_worst(row.verdict, run->verdict);
        if (run->folder)
            *LIST_ADD(row.runs) = string_copy(run->folder);
        if (run->doubt && !row.doubt)
            row.doubt = string_copy(run->doubt);
        if (run->rejected && !row.rejected)
            row.rejected = string_copy(run->rejected);
        if (!run->rejected) {
            add_round(&row, run, judged.count == 0);
            *LIST_ADD(judged) = run;
        }
    }
    if (judged.count == 0)
        row.verdict = KAV_UNKNOWN;
    for (measure m = 0; m < MEASURE_COUNT; m++)
        row.figures[m] = over_rounds(&judged, m);
    row.stale.age = (int64_t)row.figures[MEASURE_AGE].value;
    row.stale.gamma = (int64_t)row.figures[MEASURE_GAMMA].value;
    free(judged.items);
    return row;
}
