/* From the runs of a sweep to a row for each setting, and a recommendation. */
#include "harness/tune/sweep.h"

#include "harness/base/memory.h"
#include "harness/judge/result.h"
#include "harness/reports/phrases.h"

/* Figures that vary from round to round. A row has the median, and the range under "spread". */
static const struct {
    const char *name, *by, *latency, *field;
} measures[] = {
    {"p50_ns", "p50", "all", "p50_ns"},
    {"p99_ns", "p99", "all", "p99_ns"},
    {"read_p50_ns", "read-p50", "read", "p50_ns"},
    {"read_p99_ns", "read-p99", "read", "p99_ns"},
    {"write_p50_ns", "write-p50", "write", "p50_ns"},
    {"write_p99_ns", "write-p99", "write", "p99_ns"},
    {"throughput", "throughput", NULL, "throughput"},
    {"availability", NULL, NULL, "availability"},
};

static const char *measure_named(const char *by) {
    for (size_t i = 0; i < COUNT_OF(measures); i++)
        if (measures[i].by && strcmp(measures[i].by, by) == 0)
            return measures[i].name;
    return NULL;
}

bool sweep_measure_is_known(const char *by, kav_error *error) {
    return measure_named(by) || error_set(error,
                                          "--by: \"%s\" is not p50, p99, read-p50, read-p99, "
                                          "write-p50, write-p99 or throughput",
                                          by);
}

static int compare_numbers(const void *left, const void *right) {
    double a = json_number_value(*(json_t **)left), b = json_number_value(*(json_t **)right);
    return (a > b) - (a < b);
}

/* Notes the figure's range in the row, and returns its known values in order. */
static json_t *add_spread(json_t *row, const json_t *runs, const char *name, const char *latency,
                          const char *field) {
    json_t *values = json_array();
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const json_t *from = latency ? get(get(json_array_get(runs, i), "latency"), latency)
                                     : json_array_get(runs, i);
        if (json_is_number(get(from, field)))
            json_array_append(values, get(from, field));
    }
    json_array_sort(values, compare_numbers);
    if (json_array_size(values) > 0)
        put(get(row, "spread"), name,
            json_pack("[OO]", json_array_get(values, 0),
                      json_array_get(values, json_array_size(values) - 1)));
    return values;
}

/* Staleness is that of the worst round, and is known only if it is in all of them. */
static void add_staleness(json_t *row, const json_t *runs) {
    static const char *const worst[] = {"min_k", "min_k_lower", "min_k_upper", "gamma_ns",
                                        "stale_share"};
    for (size_t i = 0; i < COUNT_OF(worst); i++) {
        json_t *values = add_spread(row, runs, worst[i], NULL, worst[i]);
        size_t count = json_array_size(values);
        put(row, worst[i],
            count == json_array_size(runs) ? json_incref(json_array_get(values, count - 1)) : NULL);
        json_decref(values);
    }
    json_object_del(get(row, "spread"), "min_k_lower");
    json_object_del(get(row, "spread"), "min_k_upper");
}

static json_t *describe_setting(const sweep *self, size_t number) {
    json_t *row = json_pack("{sosssns{}s[]}", "params", settings_at(self->grid, number), "verdict",
                            "unknown", "min_k", "spread", "runs");
    json_t *runs = json_array(), *run;
    kav_verdict verdict = KAV_PASS;
    int64_t reads = 0;
    size_t i;
    json_array_foreach (self->runs, i, run) {
        if (get_int(run, "setting") != (int64_t)number)
            continue;
        put_from(row, "rejected", run);
        verdict = kav_verdict_worst(verdict, verdict_in(run));
        json_array_append(get(row, "runs"), get(run, "folder"));
        if (!has_value(run, "rejected"))
            json_array_append(runs, run);
        reads += get_int(run, "reads");
    }
    if (json_array_size(runs) > 0) {
        put_text(row, "verdict", kav_verdict_name(verdict));
        put_int(row, "reads", reads);
        add_staleness(row, runs);
    }
    for (i = 0; i < COUNT_OF(measures) && json_array_size(runs) > 0; i++) {
        json_t *values =
            add_spread(row, runs, measures[i].name, measures[i].latency, measures[i].field);
        put(row, measures[i].name,
            json_incref(json_array_get(values, json_array_size(values) / 2)));
        json_decref(values);
    }
    json_decref(runs);
    return row;
}

/* Lower is better for both. */
static double cost_of(const json_t *value, const char *measure) {
    return !json_is_number(value)               ? INFINITY
           : strcmp(measure, "throughput") == 0 ? -json_number_value(value)
                                                : json_number_value(value);
}

static double staleness_of(const json_t *row) {
    return has_value(row, "min_k_lower") && verdict_in(row) != KAV_UNKNOWN
               ? get_real(row, "min_k_lower")
               : INFINITY;
}

static void mark_front(json_t *rows, const char *measure) {
    size_t i, j;
    json_t *row, *other;
    json_array_foreach (rows, i, row) {
        double cost = cost_of(get(row, measure), measure), stale = staleness_of(row);
        bool on_front = isfinite(cost) && isfinite(stale);
        json_array_foreach (rows, j, other) {
            double other_cost = cost_of(get(other, measure), measure),
                   other_stale = staleness_of(other);
            on_front &= !(other_cost <= cost && other_stale <= stale &&
                          (other_cost < cost || other_stale < stale));
        }
        put(row, "pareto", json_boolean(on_front));
    }
}

static json_t *cheapest_passing(const json_t *rows, const char *measure, const json_t *except) {
    json_t *best = NULL, *row;
    size_t i;
    json_array_foreach (rows, i, row) {
        if (verdict_in(row) == KAV_PASS && row != except &&
            (!best || cost_of(get(row, measure), measure) < cost_of(get(best, measure), measure)))
            best = row;
    }
    return best;
}

static json_t *least_stale_failing(const json_t *rows) {
    json_t *best = NULL, *row;
    size_t i;
    json_array_foreach (rows, i, row) {
        if (verdict_in(row) == KAV_FAIL &&
            (!best || staleness_of(row) < staleness_of(best) ||
             (staleness_of(row) == staleness_of(best) &&
              get_real(row, "gamma_ns") < get_real(best, "gamma_ns"))))
            best = row;
    }
    return best;
}

static bool ranges_overlap(const json_t *a, const json_t *b, const char *measure) {
    const json_t *first = get(get(a, "spread"), measure), *second = get(get(b, "spread"), measure);
    return json_number_value(json_array_get(first, 0)) <=
               json_number_value(json_array_get(second, 1)) &&
           json_number_value(json_array_get(second, 0)) <=
               json_number_value(json_array_get(first, 1));
}

static phrase show_cost(const json_t *row, const char *measure) {
    return (strcmp(measure, "throughput") == 0 ? phrase_count : phrase_duration)(row, measure);
}

static void recommend(const sweep *self, json_t *summary, json_t *best, const char *measure) {
    json_t *rows = get(summary, "settings"), *notes = get(summary, "notes"),
           *second = cheapest_passing(rows, measure, best);
    put(summary, "recommended", json_incref(get(best, "params")));
    append_message(
        notes, "Recommended: %s. It is the fastest setting that held every gate, with %s %s.",
        phrase_parameters(get(best, "params")).text, self->by, show_cost(best, measure).text);
    bool noisy = second && (self->rounds == 1 || ranges_overlap(best, second, measure));
    if (second) {
        put(summary, "runner_up",
            json_pack("{sOsb}", "params", get(second, "params"), "within_noise", noisy));
        append_message(notes, "The runner-up, %s with %s, %s.",
                       phrase_parameters(get(second, "params")).text,
                       show_cost(second, measure).text,
                       self->rounds == 1 ? "may be within noise: one round cannot tell"
                       : noisy           ? "is within noise: their ranges over the rounds overlap"
                                         : "was slower in every round");
    }
    if (second && get_real(best, "availability") < get_real(second, "availability") - 0.01)
        append_message(
            notes,
            "Mind its availability, %s against %s: latency counts only operations that succeeded.",
            phrase_share(best, "availability").text, phrase_share(second, "availability").text);
    append_message(notes,
                   "Evidence: no violation in %s reads. That is not a guarantee: one that comes "
                   "less often than once in %s reads, "
                   "or only under faults that this workload lacks, could easily have been missed.",
                   phrase_count(best, "reads").text,
                   units_count(MAX(get_int(best, "reads") / 3, 1)).text);
}

json_t *sweep_summarise(const sweep *self) {
    const char *measure = measure_named(self->by);
    json_t *rows = json_array();
    for (size_t i = 0; i < settings_count(self->grid); i++)
        json_array_append_new(rows, describe_setting(self, i));
    mark_front(rows, measure);
    json_t *best = cheapest_passing(rows, measure, NULL),
           *nearest = best ? NULL : least_stale_failing(rows);
    json_t *summary = json_pack("{sisssosns[]sOsIsssssO}", "format", RESULT_FORMAT, "verdict",
                                best      ? "pass"
                                : nearest ? "fail"
                                          : "unknown",
                                "settings", rows, "recommended", "notes", "vary", self->grid,
                                "rounds", (json_int_t)self->rounds, "by", self->by, "measure",
                                measure, "workload", get(self->document, "name"));
    for (size_t i = 0; i < json_array_size(self->runs); i++)
        put_from(summary, "k", json_array_get(self->runs, i));
    if (best) {
        recommend(self, summary, best, measure);
    } else if (nearest) {
        put(summary, "nearest", json_incref(get(nearest, "params")));
        append_message(
            get(summary, "notes"),
            "No setting held every gate. The nearest is %s, with least k %s and gamma %s.",
            phrase_parameters(get(nearest, "params")).text, phrase_min_k(nearest).text,
            phrase_duration(nearest, "gamma_ns").text);
    } else {
        append_message(get(summary, "notes"), "No setting gave evidence either way.");
    }
    return summary;
}
