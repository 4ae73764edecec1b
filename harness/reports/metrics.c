/* metrics.prom, in Prometheus's text format. A figure that is not known has no sample. */
#include "harness/reports/reports.h"

#include "checkers/support/numbers.h"
#include "harness/base/json.h"
#include "harness/base/text.h"
#include "harness/judge/result.h"

typedef struct {
    buffer *out;
    buffer labels; /* that every sample has */
    const char *name;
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
    buffer_printf(self->out, "# HELP kav_%s %s\n# TYPE kav_%s gauge\n", name, help, name);
}

/* `labels` has names and values in turn, and ends with NULL. */
static void sample(exposition *self, double value, const char *const *labels) {
    buffer all = {0};
    buffer_add_text(&all, buffer_text(&self->labels));
    for (; labels && *labels; labels += 2)
        add_label(&all, labels[0], labels[1]);
    buffer_printf(self->out, "kav_%s%s%s%s %.15g\n", self->name, all.length ? "{" : "", all.data,
                  all.length ? "}" : "", value);
    buffer_free(&all);
}

#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

static void add_plain(exposition *self, const json_t *result) {
    static const struct {
        const char *name, *field, *help;
        double divisor;
    } figures[] = {
        {"k", "k", "The bound that was checked.", 1},
        {"min_k", "min_k", "The least k that the history satisfies.", 1},
        {"gamma_seconds", "gamma_ns", "Staleness in time.", 1e9},
        {"reads", "reads", "Reads that ended ok.", 1},
        {"stale_reads", "stale_reads", "Reads that were at least one write behind.", 1},
        {"availability_ratio", "availability", "The share of operations that ended ok.", 1},
        {"throughput_per_second", "throughput", "Operations that ended ok, per second.", 1},
    };
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        if (has_value(result, figures[i].field)) {
            begin(self, figures[i].name, figures[i].help);
            sample(self, get_real(result, figures[i].field) / figures[i].divisor, NULL);
        }
}

static void add_latency(exposition *self, const json_t *latency) {
    static const char *const names[] = {"p50_ns", "p90_ns", "p99_ns", "max_ns"};
    static const char *const percentiles[] = {"50", "90", "99", "100"};
    begin(self, "latency_seconds", "Latency of operations that ended ok.");
    for (size_t f = 0; f < 2; f++)
        for (size_t i = 0; i < COUNT_OF(names); i++)
            if (has_value(get(latency, function_names[f]), names[i]))
                sample(self, get_real(get(latency, function_names[f]), names[i]) / 1e9,
                       LABELS("f", function_names[f], "percentile", percentiles[i]));
}

void metrics_report(buffer *out, const json_t *result) {
    exposition self = {.out = out};
    const json_t *run = get(result, "run"), *item;
    size_t i;
    if (run) {
        add_label(&self.labels, "workload", get_text(run, "workload"));
        add_label(&self.labels, "target", get_text(run, "target"));
    }
    begin(&self, "verdict", "0 for pass, 1 for fail, 2 for unknown.");
    sample(&self, verdict_in(result), NULL);
    begin(&self, "gate_verdict", "The same for each gate.");
    json_array_foreach (get(result, "gates"), i, item) {
        sample(&self, verdict_in(item), LABELS("gate", get_text(item, "name")));
    }
    add_plain(&self, result);
    begin(&self, "operations", "Operations by outcome.");
    for (i = 0; i < 3; i++)
        sample(&self, get_real(get(result, "outcomes"), event_type_names[i]),
               LABELS("outcome", event_type_names[i]));
    add_latency(&self, get(result, "latency"));
    begin(&self, "node_stale_reads", "Stale reads by the node that answered.");
    json_array_foreach (get(result, "nodes"), i, item) {
        if (has_value(result, "stale_reads"))
            sample(&self, get_real(item, "stale_reads"), LABELS("node", get_text(item, "node")));
    }
    buffer_free(&self.labels);
}
