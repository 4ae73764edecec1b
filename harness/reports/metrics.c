/* metrics.prom, in Prometheus's text format. A figure that is not known has no sample. */
#include "harness/reports/reports.h"

#include "checkers/support/numbers.h"
#include "harness/base/text.h"
#include "harness/reports/phrases.h"
#include "harness/reports/series.h"

#include <string.h>

typedef struct {
    buffer *out;
    buffer labels;           /* that every sample has */
    const char *name, *help; /* the help is NULL once it is written */
} exposition;

static void add_label(buffer *out, const char *name, const char *value) {
    buffer safe = {0};
    text_add_printable(&safe, value, strlen(value), 0);
    buffer_printf(out, "%s%s=\"", out->length ? "," : "", name);
    for (const char *c = safe.data; *c; c++)
        buffer_printf(out, *c == '"' || *c == '\\' ? "\\%c" : "%c", *c);
    buffer_add_char(out, '"');
    buffer_free(&safe);
}

static void begin(exposition *self, const char *name, const char *help) {
    self->name = name;
    self->help = help;
}

/* `labels` has names and values in turn, and ends with NULL. */
static void sample(exposition *self, double value, const char *const *labels) {
    if (value < 0)
        return;
    if (self->help)
        buffer_printf(self->out, "# HELP kav_%s %s\n# TYPE kav_%s gauge\n", self->name, self->help,
                      self->name);
    self->help = NULL;
    buffer all = {0};
    buffer_add_text(&all, self->labels.data);
    for (; labels && *labels; labels += 2)
        add_label(&all, labels[0], labels[1]);
    buffer_printf(self->out, "kav_%s{%s} %.15g\n", self->name, all.data, value);
    buffer_free(&all);
}

#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

static double seconds(int64_t nanoseconds) {
    return (double)nanoseconds / 1e9;
}

static void add_plain(exposition *self, const result *found) {
    const staleness *stale = &found->stale;
    /* Without a read, k=1 and an age of 0 would be true, and would say nothing. */
    bool shown = stale->reads > 0;
    bool running = found->run && found->run->ending && strcmp(found->run->ending, "running") == 0;
    size_t unnoticed = 0;
    LIST_EACH (fault, found->faults)
        unnoticed += fault->unnoticed;
    const struct {
        const char *name, *help;
        double value;
        bool known;
    } figures[] = {
        {"running", "1 while the run goes on, and its figures are those so far.", running, true},
        {"k", "The bound that was checked.", (double)found->k, true},
        {"min_k", "The least k that the history satisfies.", (double)stale->k.lower,
         shown && k_exact(stale->k)},
        {"min_k_lower", "What the least k is proven to be at least.", (double)stale->k.lower,
         shown && stale->k.lower > 0},
        {"age_seconds", "How long the value of the oldest read had been replaced.",
         seconds(stale->age), shown && found->timed},
        {"gamma_seconds", "How much longer operations would have to be, to be atomic. Not an age.",
         seconds(stale->gamma), shown},
        {"reads", "Reads that ended ok.", (double)stale->reads, true},
        {"stale_reads", "Reads that were at least one write behind.", (double)stale->stale_reads,
         true},
        {"availability_ratio", "The share of operations that ended ok, or in a CAS mismatch.",
         found->availability, true},
        {"throughput_per_second", "Operations that ended ok, per second.", found->throughput, true},
        {"cas_mismatches", "CAS that met another value. They are no errors.",
         (double)found->mismatches, true},
        {"warnings", "Warnings in the result.", (double)found->warnings.count, true},
        {"faults", "Episodes of faults.", (double)found->faults.count, true},
        {"faults_without_effect", "Those that had no visible effect.", (double)unnoticed, true},
        {"node_exits", "Times that a node exited by itself.", (double)found->exits.count, true},
    };
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        begin(self, figures[i].name, figures[i].help);
        sample(self, figures[i].known ? figures[i].value : UNMEASURED, NULL);
    }
}

static void add_percentiles(exposition *self, const percentiles *of, const char *label,
                            const char *value) {
    sample(self, seconds(of->p50), LABELS(label, value, "percentile", "50"));
    sample(self, seconds(of->p90), LABELS(label, value, "percentile", "90"));
    sample(self, seconds(of->p99), LABELS(label, value, "percentile", "99"));
    sample(self, seconds(of->max), LABELS(label, value, "percentile", "100"));
}

static void add_times(exposition *self, const result *found) {
    if (found->latency) {
        begin(self, "latency_seconds", "Latency of operations that ended ok.");
        add_percentiles(self, &found->latency->read, "f", "read");
        add_percentiles(self, &found->latency->write, "f", "write");
    }
    begin(self, "read_age_seconds", "The age of all reads, and of the stale ones.");
    add_percentiles(self, &found->ages, "reads", "all");
    add_percentiles(self, &found->stale_ages, "reads", "stale");
    if (found->fresh) {
        begin(self, "fresh_after_seconds", "How long after a write this share of reads was fresh.");
        sample(self, seconds(found->fresh->after),
               LABELS("share", phrase_of("%g", found->fresh->share).text));
    }
}

void metrics_report(buffer *out, const result *found, const char *folder) {
    static const char *const outcomes[] = {
        [KAV_OK] = "ok", [KAV_FAILED] = "fail", [KAV_INFO] = "info"};
    exposition self = {.out = out};
    text_list labels = series_labels(found, folder);
    for (size_t i = 0; i < labels.count; i += 2)
        add_label(&self.labels, labels.items[i], labels.items[i + 1]);
    text_list_free(&labels);

    begin(&self, "verdict", "0 for pass, 1 for fail, 2 for unknown.");
    sample(&self, found->verdict, NULL);
    begin(&self, "gate_verdict", "The same for each gate.");
    LIST_EACH (asked, found->gates)
        sample(&self, asked->verdict, LABELS("gate", asked->kind->name));
    begin(&self, "guarantee_verdict", "The same for each guarantee, required or not, by key.");
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        if (found->stale.reads > 0 ? found->stale.guarantees[g] != NOT_SHOWN
                                   : found->stale.guarantees[g] == BROKEN)
            sample(&self, found->stale.guarantees[g], LABELS("guarantee", kav_guarantee_name(g)));
    add_plain(&self, found);
    begin(&self, "operations", "Operations by outcome.");
    for (size_t i = 0; i < COUNT_OF(outcomes); i++)
        sample(&self, (double)found->outcomes[i], LABELS("outcome", outcomes[i]));
    if (found->timed)
        add_times(&self, found);
    begin(&self, "node_stale_reads", "Stale reads by the node that answered.");
    LIST_EACH (node, found->nodes)
        if (found->stale.stale_reads >= 0)
            sample(&self, (double)node->stale_reads, LABELS("node", node->name));
    buffer_free(&self.labels);
}
