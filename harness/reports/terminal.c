/* The summary on the terminal: the verdict first, then the figures, then the evidence. */
#include "harness/reports/reports.h"

#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/judge/figures.h"
#include "harness/judge/result.h"
#include "harness/reports/grid.h"
#include "harness/reports/phrases.h"

#include <sys/param.h>

enum { MOST_KEYS = 8, MOST_NODES = 8, MOST_ERRORS = 3, SPARK_WIDTH = 50 };

void terminal_verdict(buffer *out, kav_verdict verdict, bool colour) {
    static const char *const words[] = {"PASS", "FAIL", "UNKNOWN"}, *const hues[] = {"32", "31",
                                                                                     "33"};
    if (colour)
        buffer_printf(out, "\033[1;%sm%s\033[0m", hues[verdict], words[verdict]);
    else
        buffer_add_text(out, words[verdict]);
}

/* "1: 25   2-3: 4   4-7: 2", in ranges that double. */
static void add_versions_behind(grid *figures, const json_t *list) {
    int64_t reads[64] = {0}, highest = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        int64_t behind = get_int(json_array_get(list, i), "behind");
        highest = MAX(highest, behind);
        if (behind > 0)
            reads[63 - __builtin_clzll((uint64_t)behind)] +=
                get_int(json_array_get(list, i), "reads");
    }
    buffer text = {0};
    for (int power = 0; power < 62; power++) {
        long long low = 1LL << power, high = MIN(2 * low - 1, highest);
        if (reads[power] == 0)
            continue;
        buffer_printf(&text, "%s%lld", text.length ? ", " : "", low);
        if (high > low)
            buffer_printf(&text, "-%lld", high);
        buffer_printf(&text, ": %s", units_count(reads[power]).text);
    }
    grid_cells(figures, "writes behind", buffer_text(&text), NULL);
    buffer_free(&text);
}

static void add_stale_over_time(grid *figures, const json_t *result) {
    const json_t *series = get(get(result, "over_time"), "stale_reads");
    size_t count = json_array_size(series), group = howmany(count, SPARK_WIDTH);
    int64_t sums[SPARK_WIDTH] = {0}, highest = 1;
    for (size_t i = 0; i < count; i++) {
        sums[i / group] += MAX(json_integer_value(json_array_get(series, i)), 0);
        highest = MAX(highest, sums[i / group]);
    }
    char line[SPARK_WIDTH + 1] = {0};
    for (size_t i = 0; count > 0 && i < howmany(count, group); i++)
        line[i] = "_.:+*#"[sums[i] == 0 ? 0 : 1 + 4 * sums[i] / highest];
    grid_cells(figures, "stale over time", NULL);
    grid_cell(figures, "start [%s] end", line);
}

static void add_staleness(grid *figures, const json_t *result) {
    grid_cells(figures, get_bool(result, "weighted") ? "least weighted k" : "least k",
               phrase_min_k(result).text, NULL);
    if (has_value(result, "gamma_ns") && get_bool(result, "timed")) {
        grid_cells(figures, "gamma", NULL);
        grid_cell(figures, "%s (staleness in time)", phrase_duration(result, "gamma_ns").text);
    }
    if (has_value(result, "stale_reads"))
        grid_cells(figures, "stale reads", phrase_stale_reads(result).text, NULL);
    if (get_int(result, "stale_reads") == 0)
        return;
    add_versions_behind(figures, get(result, "versions_behind"));
    const json_t *nodes = get(result, "nodes");
    for (size_t i = 0; i < MIN(json_array_size(nodes), MOST_NODES); i++) {
        const json_t *node = json_array_get(nodes, i);
        grid_cells(figures, i == 0 ? "stale by node" : "", NULL);
        grid_cell(figures, "%.40s: %s", get_text(node, "node"), phrase_stale_reads(node).text);
    }
    if (get_int(result, "operations") >= 100)
        add_stale_over_time(figures, result);
}

static void add_load(grid *figures, const json_t *result) {
    const json_t *outcomes = get(result, "outcomes"), *errors = get(result, "errors");
    size_t keys = json_array_size(get(result, "keys")),
           faults = json_array_size(get(result, "faults"));
    grid_cells(figures, "operations", NULL);
    grid_cell(figures, "%s on %s key%s: %s ok, %s fail, %s info (unknown outcome)",
              phrase_count(result, "operations").text, units_count((int64_t)keys).text,
              keys == 1 ? "" : "s", phrase_count(outcomes, "ok").text,
              phrase_count(outcomes, "fail").text, phrase_count(outcomes, "info").text);
    if (has_value(result, "throughput")) {
        grid_cells(figures, "rate", NULL);
        grid_cell(figures, "%s ok/s for %s", phrase_count(result, "throughput").text,
                  units_duration(figures_loaded_time(result)).text);
    }
    for (int write = 0; write < 2; write++) {
        const json_t *latency = get(get(result, "latency"), write ? "write" : "read");
        if (!has_value(latency, "p50_ns"))
            continue;
        grid_cells(figures, write ? "write latency" : "read latency", NULL);
        grid_cell(figures, "p50 %s, p90 %s, p99 %s, max %s",
                  phrase_duration(latency, "p50_ns").text, phrase_duration(latency, "p90_ns").text,
                  phrase_duration(latency, "p99_ns").text, phrase_duration(latency, "max_ns").text);
    }
    if (faults > 0)
        grid_cells(figures, "faults", units_count((int64_t)faults).text, NULL);
    for (size_t i = 0; i < MIN(json_array_size(errors), MOST_ERRORS); i++) {
        const json_t *error = json_array_get(errors, i);
        grid_cells(figures, i == 0 ? "errors" : "", NULL);
        grid_cell(figures, "%s x %.120s", phrase_count(error, "count").text,
                  get_text(error, "error"));
    }
}

static void add_key(grid *rows, const json_t *key) {
    grid_cells(rows, phrase_key(key).text, get_text(key, "verdict"), phrase_min_k(key).text,
               phrase_duration(key, "gamma_ns").text, phrase_stale_reads(key).text, NULL);
    const json_t *anomaly = json_array_get(get(key, "anomalies"), 0);
    if (anomaly)
        grid_cell(rows, "anomalies: %s, first %s", phrase_count(key, "anomaly_count").text,
                  get_text(anomaly, "kind"));
    else
        grid_cell(rows, "%s", "");
}

static void add_keys(buffer *out, const json_t *result) {
    json_t *troubled = json_array(), *key;
    size_t i;
    json_array_foreach (get(result, "keys"), i, key) {
        if (verdict_in(key) != KAV_PASS)
            json_array_append(troubled, key);
    }
    size_t count = json_array_size(troubled);
    json_array_sort(troubled, compare_keys_worst_first);
    if (count > 0) {
        buffer_printf(out, "\nKeys that did not pass: %s of %s%s\n",
                      units_count((int64_t)count).text,
                      units_count((int64_t)json_array_size(get(result, "keys"))).text,
                      count > MOST_KEYS ? ", the worst first" : "");
        grid rows = {0};
        grid_cells(&rows, "key", "verdict", "least k", "gamma", "stale reads", "", NULL);
        for (i = 0; i < MIN(count, MOST_KEYS); i++)
            add_key(&rows, json_array_get(troubled, i));
        grid_flush(&rows, out);
    }
    json_decref(troubled);
}

void terminal_report(buffer *out, const json_t *result, const char *folder, bool colour) {
    terminal_verdict(out, verdict_in(result), colour);
    buffer_add_text(out, "  ");
    phrase_add_headline(out, result);
    buffer_add_char(out, '\n');
    grid figures = {0};
    for (size_t i = 0; i < json_array_size(get(result, "reasons")); i++)
        grid_cells(&figures, i == 0 ? "in doubt" : "",
                   json_text(json_array_get(get(result, "reasons"), i)), NULL);
    if (has_value(result, "shard")) {
        grid_cells(&figures, "shard", NULL);
        grid_cell(&figures, "%s of %s; kav merge gives the whole verdict",
                  phrase_count(get(result, "shard"), "index").text,
                  phrase_count(get(result, "shard"), "count").text);
    }
    if (get_int(result, "reads") > 0 || verdict_in(result) == KAV_FAIL)
        add_staleness(&figures, result);
    add_load(&figures, result);
    buffer_add_char(out, '\n');
    grid_flush(&figures, out);
    add_keys(out, result);

    const json_t *witness = get(result, "smallest_witness");
    if (json_is_object(witness)) {
        buffer_add_char(out, '\n');
        witness_drawing(out, witness, get_bool(result, "timed"));
    }
    if (!folder)
        return;
    grid_cells(&figures, "report", path_join(folder, "report.html").text, NULL);
    if (has_value(witness, "witness_file"))
        grid_cells(&figures, "witness", path_join(folder, get_text(witness, "witness_file")).text,
                   NULL);
    buffer_add_char(out, '\n');
    grid_flush(&figures, out);
}
