/* The names in result.json. Released ones stay. */
#include "checkers/support/numbers.h"
#include "harness/base/json.h"
#include "harness/result/gates.h"

/* ---- Forms that are not one field for one member ---- */

static void verdict_load(const schema *self, void *value, const json_t *from) {
    choice_load(self, value, from);
    *(kav_verdict *)value = MIN(*(kav_verdict *)value, KAV_UNKNOWN);
}

const schema verdict_schema = {sizeof(kav_verdict), choice_save, verdict_load, NULL,
                               (const char *const[]){"pass", "fail", "unknown", NULL}};
static const schema outcome_schema = {sizeof(kav_outcome), choice_save, verdict_load, NULL,
                                      (const char *const[]){"ok", "fail", "info", NULL}};
static const schema standing_schema = SCHEMA_CHOICE("pass", "fail", "unknown");

static json_t *k_range_save(const schema *self, const void *value) {
    (void)self;
    const k_range *k = value;
    json_t *object = json_object();
    put_int_if(object, "min_k", k_exact(*k), k->lower);
    put_int_if(object, "min_k_lower", k->lower, k->lower);
    put_int_if(object, "min_k_upper", k->lower && k->upper, k->upper);
    return object;
}

static void k_range_load(const schema *self, void *value, const json_t *from) {
    (void)self;
    k_range *k = value;
    bool exact = has_value(from, "min_k");
    schema_load(&schema_positive, &k->lower, get(from, exact ? "min_k" : "min_k_lower"));
    schema_load(&schema_positive, &k->upper, get(from, exact ? "min_k" : "min_k_upper"));
}

const schema k_range_schema = {sizeof(k_range), k_range_save, k_range_load};

static json_t *guarantees_save(const schema *self, const void *value) {
    (void)self;
    json_t *object = json_object();
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        put(object, kav_guarantee_name(g),
            schema_save(&standing_schema, (const standing *)value + g));
    return object;
}

static void guarantees_load(const schema *self, void *value, const json_t *from) {
    (void)self;
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        schema_load(&standing_schema, (standing *)value + g, get(from, kav_guarantee_name(g)));
}

static const schema guarantees_schema = {sizeof(standing[KAV_GUARANTEE_COUNT]), guarantees_save,
                                         guarantees_load};

static json_t *gate_figure_save(const gate *owner, long double figure) {
    return figure < 0                        ? NULL
           : owner->kind->unit == UNIT_SHARE ? json_real((double)figure)
                                             : json_integer((json_int_t)figure);
}

static long double gate_figure_load(const json_t *from) {
    return json_is_integer(from) ? (long double)json_integer_value(from)
           : json_is_real(from)  ? MIN(json_real_value(from), (double)KAV_MAX_TIME)
                                 : UNMEASURED;
}

static json_t *gate_save(const schema *self, const void *value) {
    (void)self;
    const gate *saved = value;
    json_t *object = json_object();
    put_text(object, "name", saved->kind->name);
    put(object, "limit", gate_figure_save(saved, saved->limit));
    put(object, "value", gate_figure_save(saved, saved->value));
    put(object, "verdict", schema_save(&verdict_schema, &saved->verdict));
    return object;
}

static void gate_load(const schema *self, void *value, const json_t *from) {
    (void)self;
    gate *loaded = value;
    loaded->kind = gate_kind_named(get_text(from, "name"));
    loaded->limit = gate_figure_load(get(from, "limit"));
    loaded->value = gate_figure_load(get(from, "value"));
    schema_load(&verdict_schema, &loaded->verdict, get(from, "verdict"));
}

const schema gate_schema = {sizeof(gate), gate_save, gate_load};

// clang-format off

/* ---- Keys and witnesses ---- */

const schema staleness_schema = SCHEMA_STRUCT(staleness,
    MEMBER(staleness, k, "", k_range_schema),
    MEMBER(staleness, gamma, "gamma_ns", schema_figure),
    MEMBER(staleness, age, "age_ns", schema_figure),
    MEMBER(staleness, operations, "operations", schema_integer),
    MEMBER(staleness, reads, "reads", schema_integer),
    MEMBER(staleness, stale_reads, "stale_reads", schema_figure),
    OPTIONAL_MEMBER(staleness, partly_measured, "partly_measured", schema_bool),
    MEMBER(staleness, guarantees, "guarantees", guarantees_schema));

static const schema behind_schema = SCHEMA_STRUCT(behind_count,
    MEMBER(behind_count, behind, "behind", schema_integer),
    MEMBER(behind_count, reads, "reads", schema_integer));

static json_t *list_or_null_save(const schema *self, const void *value) {
    return ((const behind_list *)value)->count ? list_save(self, value) : NULL;
}

static const schema behind_list_schema = {
    sizeof(behind_list), list_or_null_save, list_load, list_release, &behind_schema};

static const schema anomaly_schema = SCHEMA_STRUCT(anomaly,
    MEMBER(anomaly, kind, "kind", schema_label),
    MEMBER(anomaly, index, "index", schema_integer),
    MEMBER(anomaly, value, "value", schema_label),
    OPTIONAL_MEMBER(anomaly, write_index, "write_index", schema_figure));
static const schema anomalies_schema = SCHEMA_LIST(anomaly_schema);

static const schema key_members = SCHEMA_STRUCT(key_result,
    MEMBER(key_result, name, "key", schema_bytes),
    MEMBER(key_result, verdict, "verdict", verdict_schema),
    MEMBER(key_result, stale, "", staleness_schema),
    MEMBER(key_result, checker, "checker", schema_label),
    OPTIONAL_MEMBER(key_result, reason, "reason", schema_text),
    OPTIONAL_MEMBER(key_result, versions_behind, "versions_behind", behind_list_schema),
    MEMBER(key_result, anomalies, "anomalies", anomalies_schema),
    OPTIONAL_MEMBER(key_result, anomaly_count, "anomaly_count", schema_positive),
    MEMBER(key_result, confirmed, "confirmed", schema_bool),
    OPTIONAL_MEMBER(key_result, cause, "cause", schema_text),
    OPTIONAL_MEMBER(key_result, witness, "witness", schema_integers),
    MEMBER(key_result, witness_minimal, "witness_minimal", schema_bool),
    OPTIONAL_MEMBER(key_result, culprit, "culprit", schema_figure),
    OPTIONAL_MEMBER(key_result, witness_file, "witness_file", schema_text));

/* There may be a million keys, so each leaves out what does not apply to it. */
static json_t *key_save(const schema *self, const void *value) {
    const key_result *key = value;
    json_t *object = schema_save(self->detail, key);
    if (k_exact(key->stale.k)) {
        json_object_del(object, "min_k_lower");
        json_object_del(object, "min_k_upper");
    }
    if (key->verdict != KAV_FAIL)
        json_object_del(object, "confirmed");
    if (key->witness.count == 0)
        json_object_del(object, "witness_minimal");
    return object;
}

static void key_load(const schema *self, void *value, const json_t *from) {
    schema_load(self->detail, value, from);
}

static void key_release(const schema *self, void *value) {
    schema_release(self->detail, value);
}

const schema key_result_schema = {
    sizeof(key_result), key_save, key_load, key_release, &key_members};
const schema key_results_schema = SCHEMA_LIST(key_result_schema);

static const schema role_schema = SCHEMA_CHOICE("source", "between", "culprit");
const schema shown_op_schema = SCHEMA_STRUCT(shown_op,
    MEMBER(shown_op, index, "index", schema_integer),
    MEMBER(shown_op, process, "process", schema_label),
    MEMBER(shown_op, f, "f", schema_label),
    MEMBER(shown_op, outcome, "outcome", outcome_schema),
    OPTIONAL_MEMBER(shown_op, expected, "expected", schema_text),
    OPTIONAL_MEMBER(shown_op, value, "value", schema_text),
    MEMBER(shown_op, start, "start", schema_integer),
    MEMBER(shown_op, finish, "finish", schema_time),
    OPTIONAL_MEMBER(shown_op, node, "node", schema_text),
    OPTIONAL_MEMBER(shown_op, weight, "weight", schema_positive),
    OPTIONAL_MEMBER(shown_op, behind, "behind", schema_positive),
    OPTIONAL_MEMBER(shown_op, age, "age_ns", schema_positive),
    OPTIONAL_MEMBER(shown_op, error, "error", schema_text),
    OPTIONAL_MEMBER(shown_op, role, "role", role_schema),
    OPTIONAL_MEMBER(shown_op, zone, "zone", schema_integers));
static const schema shown_ops_schema = SCHEMA_LIST(shown_op_schema);

const schema witness_schema = SCHEMA_STRUCT(witness_story,
    MEMBER(witness_story, key, "key", schema_bytes),
    OPTIONAL_MEMBER(witness_story, guarantee, "guarantee", schema_text),
    OPTIONAL_MEMBER(witness_story, anomaly, "anomaly", schema_text),
    MEMBER(witness_story, size, "size", schema_integer),
    MEMBER(witness_story, minimal, "minimal", schema_bool),
    MEMBER(witness_story, confirmed, "confirmed", schema_bool),
    MEMBER(witness_story, explanation, "explanation", schema_label),
    OPTIONAL_MEMBER(witness_story, possible, "possible", schema_texts),
    OPTIONAL_MEMBER(witness_story, clock_time, "clock_time", schema_text),
    OPTIONAL_MEMBER(witness_story, nodes, "nodes", schema_texts),
    OPTIONAL_MEMBER(witness_story, faults, "faults", schema_texts),
    OPTIONAL_MEMBER(witness_story, after_faults, "after_faults", schema_bool),
    MEMBER(witness_story, operations, "operations", shown_ops_schema),
    OPTIONAL_MEMBER(witness_story, file, "witness_file", schema_text));
static const schema witness_pointer = SCHEMA_POINTER(witness_schema);
static const schema witnesses_schema = SCHEMA_LIST(witness_schema);

/* ---- The run ---- */

static const schema fault_schema = SCHEMA_STRUCT(fault_row,
    MEMBER(fault_row, name, "name", schema_label),
    MEMBER(fault_row, start, "start_ns", schema_integer),
    MEMBER(fault_row, end, "end_ns", schema_time),
    OPTIONAL_MEMBER(fault_row, kind, "kind", schema_text),
    OPTIONAL_MEMBER(fault_row, node, "node", schema_text),
    OPTIONAL_MEMBER(fault_row, role, "role", schema_text),
    OPTIONAL_MEMBER(fault_row, detail, "detail", schema_text),
    MEMBER(fault_row, operations, "operations", schema_figure),
    MEMBER(fault_row, errors, "errors", schema_figure),
    MEMBER(fault_row, stale_reads, "stale_reads", schema_figure),
    MEMBER(fault_row, slowest, "slowest_ns", schema_figure),
    MEMBER(fault_row, recovery, "recovery_ns", schema_figure),
    MEMBER(fault_row, unnoticed, "no_visible_effect", schema_bool));
const schema fault_rows_schema = SCHEMA_LIST(fault_schema);

static const schema exit_schema = SCHEMA_STRUCT(node_exit,
    MEMBER(node_exit, node, "node", schema_label),
    MEMBER(node_exit, time, "time_ns", schema_integer),
    MEMBER(node_exit, log, "log", schema_label));
const schema node_exits_schema = SCHEMA_LIST(exit_schema);

static const schema run_pointer = SCHEMA_POINTER(run_summary_schema);

/* ---- Figures ---- */

static const schema percentiles_schema = SCHEMA_STRUCT(percentiles,
    MEMBER(percentiles, p50, "p50_ns", schema_figure),
    MEMBER(percentiles, p90, "p90_ns", schema_figure),
    MEMBER(percentiles, p99, "p99_ns", schema_figure),
    MEMBER(percentiles, max, "max_ns", schema_figure));

const schema latencies_schema = SCHEMA_STRUCT(latencies,
    MEMBER(latencies, all, "all", percentiles_schema),
    MEMBER(latencies, read, "read", percentiles_schema),
    MEMBER(latencies, write, "write", percentiles_schema));
static const schema latencies_pointer = SCHEMA_POINTER(latencies_schema);

static const schema point_schema = SCHEMA_STRUCT(freshness_point,
    MEMBER(freshness_point, after, "after_ns", schema_integer),
    MEMBER(freshness_point, until, "until_ns", schema_integer),
    MEMBER(freshness_point, reads, "reads", schema_integer),
    MEMBER(freshness_point, stale_reads, "stale_reads", schema_integer));
static const schema curve_schema = SCHEMA_LIST(point_schema);

const schema freshness_schema = SCHEMA_STRUCT(freshness,
    MEMBER(freshness, reads, "reads", schema_integer),
    MEMBER(freshness, share, "fresh_share", schema_real),
    MEMBER(freshness, after, "after_ns", schema_figure),
    MEMBER(freshness, supporting_reads, "supporting_reads", schema_figure),
    MEMBER(freshness, curve, "curve", curve_schema));
static const schema freshness_pointer = SCHEMA_POINTER(freshness_schema);

static const schema node_schema = SCHEMA_STRUCT(node_row,
    MEMBER(node_row, name, "node", schema_label),
    MEMBER(node_row, operations, "operations", schema_integer),
    MEMBER(node_row, ok, "ok", schema_integer),
    MEMBER(node_row, reads, "reads", schema_integer),
    MEMBER(node_row, stale_reads, "stale_reads", schema_integer));
static const schema nodes_schema = SCHEMA_LIST(node_schema);

static const schema error_schema = SCHEMA_STRUCT(error_row,
    MEMBER(error_row, text, "error", schema_label),
    MEMBER(error_row, count, "count", schema_integer));
static const schema errors_schema = SCHEMA_LIST(error_schema);

static const schema outcomes_schema = SCHEMA_STRUCT(int64_t[3],
    {"ok", KAV_OK * sizeof(int64_t), &schema_integer},
    {"fail", KAV_FAILED * sizeof(int64_t), &schema_integer},
    {"info", KAV_INFO * sizeof(int64_t), &schema_integer});

static const schema series_schema = SCHEMA_STRUCT(time_series,
    MEMBER(time_series, step, "step_ns", schema_integer),
    MEMBER(time_series, outcomes[KAV_OK], "ok", schema_integers),
    MEMBER(time_series, outcomes[KAV_FAILED], "fail", schema_integers),
    MEMBER(time_series, outcomes[KAV_INFO], "info", schema_integers),
    MEMBER(time_series, mismatches, "mismatches", schema_integers),
    MEMBER(time_series, reads, "reads", schema_integers),
    MEMBER(time_series, stale_reads, "stale_reads", schema_integers));

/* ---- The whole ---- */

static const schema shard_schema = SCHEMA_STRUCT(shard_state,
    MEMBER(shard_state, index, "index", schema_integer),
    MEMBER(shard_state, count, "count", schema_integer),
    MEMBER(shard_state, facts, "setting", schema_json),
    MEMBER(shard_state, hints, "hints", schema_json),
    MEMBER(shard_state, tally, "tally", schema_json));
static const schema shard_pointer = SCHEMA_POINTER(shard_schema);
static const schema gates_schema = SCHEMA_LIST(gate_schema);

const schema result_schema = SCHEMA_STRUCT(result,
    MEMBER(result, format, "format", schema_integer),
    MEMBER(result, verdict, "verdict", verdict_schema),
    MEMBER(result, k, "k", schema_integer),
    MEMBER(result, checker, "checker", schema_label),
    MEMBER(result, stale, "", staleness_schema),
    MEMBER(result, writes, "writes", schema_integer),
    MEMBER(result, stale_share, "stale_share", schema_real),
    MEMBER(result, confirmed, "confirmed", schema_bool),
    MEMBER(result, gates, "gates", gates_schema),
    MEMBER(result, reasons, "reasons", schema_texts),
    MEMBER(result, warnings, "warnings", schema_texts),
    MEMBER(result, weighted, "weighted", schema_bool),
    MEMBER(result, clock_error, "clock_error_ns", schema_integer),
    MEMBER(result, initial, "initial", schema_text),
    MEMBER(result, sources, "sources", schema_texts),
    OPTIONAL_MEMBER(result, run, "run", run_pointer),
    MEMBER(result, timed, "timed", schema_bool),
    MEMBER(result, start, "start_ns", schema_integer),
    MEMBER(result, duration, "duration_ns", schema_integer),
    MEMBER(result, quiet, "quiet_ns", schema_integer),
    MEMBER(result, faults, "faults", fault_rows_schema),
    OPTIONAL_MEMBER(result, exits, "exits", node_exits_schema),
    MEMBER(result, outcomes, "outcomes", outcomes_schema),
    MEMBER(result, mismatches, "mismatches", schema_integer),
    MEMBER(result, availability, "availability", schema_real),
    MEMBER(result, throughput, "throughput", schema_real),
    MEMBER(result, latency, "latency", latencies_pointer),
    MEMBER(result, nodes, "nodes", nodes_schema),
    MEMBER(result, errors, "errors", errors_schema),
    MEMBER(result, over_time, "over_time", series_schema),
    MEMBER(result, versions_behind, "versions_behind", behind_list_schema),
    MEMBER(result, ages, "ages", percentiles_schema),
    MEMBER(result, stale_ages, "stale_ages", percentiles_schema),
    MEMBER(result, fresh, "freshness", freshness_pointer),
    MEMBER(result, smallest_witness, "smallest_witness", witness_pointer),
    MEMBER(result, breaches, "guarantee_witnesses", witnesses_schema),
    MEMBER(result, keys, "keys", key_results_schema),
    OPTIONAL_MEMBER(result, shard, "shard", shard_pointer),
    OPTIONAL_MEMBER(result, tries, "tries", schema_positive));
