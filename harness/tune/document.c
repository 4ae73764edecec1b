/* The names in sweep.json. Released ones stay. */
#include "harness/base/json.h"
#include "harness/tune/summary.h"

const measure_kind measure_kinds[MEASURE_COUNT] = {
    [MEASURE_P50] = {"p50_ns", "p50", UNIT_DURATION},
    [MEASURE_P99] = {"p99_ns", "p99", UNIT_DURATION},
    [MEASURE_READ_P50] = {"read_p50_ns", "read-p50", UNIT_DURATION},
    [MEASURE_READ_P99] = {"read_p99_ns", "read-p99", UNIT_DURATION},
    [MEASURE_WRITE_P50] = {"write_p50_ns", "write-p50", UNIT_DURATION},
    [MEASURE_WRITE_P99] = {"write_p99_ns", "write-p99", UNIT_DURATION},
    [MEASURE_THROUGHPUT] = {"throughput", "throughput", UNIT_COUNT},
    [MEASURE_AVAILABILITY] = {"availability", NULL, UNIT_SHARE},
    [MEASURE_LEAST_K] = {"min_k", NULL, UNIT_COUNT},
    [MEASURE_AGE] = {"age_ns", NULL, UNIT_DURATION},
    [MEASURE_GAMMA] = {"gamma_ns", NULL, UNIT_DURATION},
    [MEASURE_STALE_SHARE] = {"stale_share", NULL, UNIT_SHARE},
};

bool measure_by(const char *by, measure *out, kav_error *error) {
    for (*out = 0; measure_kinds[*out].by; (*out)++)
        if (strcmp(measure_kinds[*out].by, by) == 0)
            return true;
    return error_set(error,
                     "--by: \"%s\" is not p50, p99, read-p50, read-p99, write-p50, write-p99 or "
                     "throughput",
                     by);
}

static json_t *measure_save(const schema *self, const void *value) {
    (void)self;
    return json_string(measure_kinds[*(const measure *)value].name);
}

static void measure_load(const schema *self, void *value, const json_t *from) {
    (void)self;
    measure *loaded = value;
    *loaded = MEASURE_P99;
    for (measure m = 0; measure_kinds[m].by; m++)
        if (strcmp(measure_kinds[m].name, json_text(from)) == 0)
            *loaded = m;
}

static const schema measure_schema = {sizeof(measure), measure_save, measure_load};

static json_t *figure_save(measure m, double figure) {
    if (figure < 0)
        return json_null();
    bool whole = m != MEASURE_THROUGHPUT && measure_kinds[m].unit != UNIT_SHARE;
    return whole ? json_integer((json_int_t)figure) : json_real(figure);
}

static double figure_load(const json_t *from) {
    double figure = json_is_number(from) ? json_number_value(from) : UNMEASURED;
    return figure >= 0 && figure <= (double)KAV_MAX_TIME ? figure : UNMEASURED;
}

/* Each figure is a field of the row, and its range one of the row's "spread". */
static json_t *figures_save(const schema *self, const void *value) {
    (void)self;
    json_t *object = json_object(), *spread = json_object();
    for (measure m = 0; m < MEASURE_COUNT; m++) {
        const varying *figure = (const varying *)value + m;
        put(object, measure_kinds[m].name, figure_save(m, figure->value));
        if (figure->least >= 0)
            put(spread, measure_kinds[m].name,
                json_pack("[oo]", figure_save(m, figure->least), figure_save(m, figure->most)));
    }
    put(object, "spread", spread);
    return object;
}

static void figures_load(const schema *self, void *value, const json_t *from) {
    (void)self;
    for (measure m = 0; m < MEASURE_COUNT; m++) {
        const json_t *range = get(get(from, "spread"), measure_kinds[m].name);
        ((varying *)value)[m] =
            (varying){figure_load(get(from, measure_kinds[m].name)),
                      figure_load(json_array_get(range, 0)), figure_load(json_array_get(range, 1))};
    }
}

static const schema figures_schema = {sizeof(varying[MEASURE_COUNT]), figures_save, figures_load};

// clang-format off
static const schema exposure_schema = SCHEMA_STRUCT(fault_exposure,
    MEMBER(fault_exposure, fault, "fault", schema_label),
    MEMBER(fault_exposure, operations, "operations", schema_positive),
    MEMBER(fault_exposure, errors, "errors", schema_integer),
    MEMBER(fault_exposure, availability, "availability", schema_real));
static const schema exposures_schema = SCHEMA_LIST(exposure_schema);
static const schema gates_schema = SCHEMA_LIST(gate_schema);
static const schema latencies_pointer = SCHEMA_POINTER(latencies_schema);
static const schema freshness_pointer = SCHEMA_POINTER(freshness_schema);

static const schema run_schema = SCHEMA_STRUCT(sweep_run_figures,
    MEMBER(sweep_run_figures, setting, "setting", schema_integer),
    MEMBER(sweep_run_figures, round, "round", schema_integer),
    OPTIONAL_MEMBER(sweep_run_figures, folder, "folder", schema_text),
    OPTIONAL_MEMBER(sweep_run_figures, rejected, "rejected", schema_text),
    OPTIONAL_MEMBER(sweep_run_figures, doubt, "reason", schema_text),
    MEMBER(sweep_run_figures, verdict, "verdict", verdict_schema),
    OPTIONAL_MEMBER(sweep_run_figures, k, "k", schema_positive),
    OPTIONAL_MEMBER(sweep_run_figures, gates, "gates", gates_schema),
    MEMBER(sweep_run_figures, stale, "", staleness_schema),
    MEMBER(sweep_run_figures, stale_share, "stale_share", schema_real),
    MEMBER(sweep_run_figures, latency, "latency", latencies_pointer),
    MEMBER(sweep_run_figures, throughput, "throughput", schema_real),
    MEMBER(sweep_run_figures, availability, "availability", schema_real),
    OPTIONAL_MEMBER(sweep_run_figures, fresh, "freshness", freshness_pointer),
    OPTIONAL_MEMBER(sweep_run_figures, under_faults, "under_faults", exposures_schema));
const schema sweep_runs_schema = SCHEMA_LIST(run_schema);

static const schema row_schema = SCHEMA_STRUCT(setting_row,
    MEMBER(setting_row, params, "params", schema_json),
    MEMBER(setting_row, verdict, "verdict", verdict_schema),
    OPTIONAL_MEMBER(setting_row, rejected, "rejected", schema_text),
    OPTIONAL_MEMBER(setting_row, doubt, "reason", schema_text),
    OPTIONAL_MEMBER(setting_row, broken, "broken_gates", schema_texts),
    MEMBER(setting_row, runs, "runs", schema_texts),
    MEMBER(setting_row, stale, "", staleness_schema),
    MEMBER(setting_row, figures, "", figures_schema),
    MEMBER(setting_row, fresh, "freshness", freshness_pointer),
    OPTIONAL_MEMBER(setting_row, under_faults, "under_faults", exposures_schema),
    OPTIONAL_MEMBER(setting_row, refuses, "refuses", schema_bool),
    OPTIONAL_MEMBER(setting_row, outpaced, "outpaced", schema_bool),
    MEMBER(setting_row, pareto, "pareto", schema_bool));
static const schema rows_schema = SCHEMA_LIST(row_schema);

static const schema runner_up_schema = SCHEMA_STRUCT(runner_up,
    MEMBER(runner_up, params, "params", schema_json),
    MEMBER(runner_up, within_noise, "within_noise", schema_bool));
static const schema runner_up_pointer = SCHEMA_POINTER(runner_up_schema);

const schema sweep_summary_schema = SCHEMA_STRUCT(sweep_summary,
    MEMBER(sweep_summary, format, "format", schema_integer),
    MEMBER(sweep_summary, verdict, "verdict", verdict_schema),
    MEMBER(sweep_summary, settings, "settings", rows_schema),
    MEMBER(sweep_summary, recommended, "recommended", schema_json),
    OPTIONAL_MEMBER(sweep_summary, second, "runner_up", runner_up_pointer),
    OPTIONAL_MEMBER(sweep_summary, nearest, "nearest", schema_json),
    MEMBER(sweep_summary, notes, "notes", schema_texts),
    MEMBER(sweep_summary, vary, "vary", schema_json),
    MEMBER(sweep_summary, rounds, "rounds", schema_integer),
    MEMBER(sweep_summary, by, "by", schema_label),
    MEMBER(sweep_summary, cost, "measure", measure_schema),
    MEMBER(sweep_summary, workload, "workload", schema_label),
    OPTIONAL_MEMBER(sweep_summary, target, "target", schema_text),
    OPTIONAL_MEMBER(sweep_summary, cluster, "cluster", schema_text),
    OPTIONAL_MEMBER(sweep_summary, k, "k", schema_positive),
    MEMBER(sweep_summary, goals, "goals", schema_texts));
// clang-format on
