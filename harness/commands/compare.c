#include "harness/base/json.h"
#include "harness/commands/command.h"
#include "harness/judge/result.h"
#include "harness/reports/grid.h"
#include "harness/reports/phrases.h"

static const option_spec options[] = {
    {"json", OPTION_FLAG, NULL, "print the finding as JSON"},
    {0},
};

/* Gamma and the share of stale reads vary from run to run, so they count only through a gate. */
static json_t *find_regressions(const json_t *before, const json_t *after) {
    json_t *found = json_array();
    bool comparable = get_bool(before, "weighted") == get_bool(after, "weighted");
    if (has_value(before, "min_k_lower") && !has_value(after, "min_k_lower"))
        append_message(found, "the second run has anomalies, and the first had none");
    else if (comparable && has_value(before, "min_k_upper") &&
             get_int(after, "min_k_lower") > get_int(before, "min_k_upper"))
        append_message(found, "the least k rose from %s to %s", phrase_min_k(before).text,
                       phrase_min_k(after).text);
    size_t i;
    const json_t *gate;
    json_array_foreach (get(after, "gates"), i, gate) {
        const char *field = text_is(gate, "name", "max_gamma_ns")      ? "gamma_ns"
                            : text_is(gate, "name", "max_stale_share") ? "stale_share"
                                                                       : NULL;
        if (field && verdict_in(gate) == KAV_FAIL && has_value(before, field) &&
            get_real(before, field) <= get_real(gate, "limit"))
            append_message(found, "%s The first run was within it.", phrase_gate(after, gate).text);
    }
    return found;
}

static bool shows_something(const json_t *result) {
    return verdict_in(result) != KAV_UNKNOWN && get_int(result, "reads") > 0;
}

/* Whether the bounds on the two least ks leave no room for a rise. */
static bool is_no_worse(const json_t *before, const json_t *after) {
    if (shows_something(before) && !has_value(before, "min_k_lower"))
        return true; /* nothing is worse than an anomaly */
    return get_bool(before, "weighted") == get_bool(after, "weighted") &&
           has_value(after, "min_k_upper") &&
           get_int(after, "min_k_upper") <= get_int(before, "min_k_lower");
}

static void print_table(char *const *paths, const json_t *a, const json_t *b) {
    grid rows = {0};
    const json_t *run_a = get(a, "run"), *run_b = get(b, "run");
    grid_cells(&rows, "", paths[0], paths[1], NULL);
    if (run_a && run_b) {
        grid_cells(&rows, "target", get_text(run_a, "target"), get_text(run_b, "target"), NULL);
        json_t *value;
        const char *name;
        json_object_foreach (get(run_b, "set"), name, value) {
            if (!json_equal(value, get(get(run_a, "set"), name)))
                grid_cells(&rows, name, get_text(get(run_a, "set"), name), json_text(value), NULL);
        }
    }
    grid_cells(&rows, "verdict", get_text(a, "verdict"), get_text(b, "verdict"), NULL);
    grid_cells(&rows, "bound k", phrase_count(a, "k").text, phrase_count(b, "k").text, NULL);
    grid_cells(&rows, "least k", phrase_min_k(a).text, phrase_min_k(b).text, NULL);
    grid_cells(&rows, "gamma", phrase_duration(a, "gamma_ns").text,
               phrase_duration(b, "gamma_ns").text, NULL);
    grid_cells(&rows, "stale reads", phrase_stale_reads(a).text, phrase_stale_reads(b).text, NULL);
    grid_cells(&rows, "operations", phrase_count(a, "operations").text,
               phrase_count(b, "operations").text, NULL);
    grid_cells(&rows, "availability", phrase_share(a, "availability").text,
               phrase_share(b, "availability").text, NULL);
    grid_cells(&rows, "ok/s", phrase_count(a, "throughput").text,
               phrase_count(b, "throughput").text, NULL);
    for (int i = 0; i < 4; i++) {
        const char *f = i < 2 ? "read" : "write", *field = i % 2 ? "p99_ns" : "p50_ns";
        grid_row(&rows);
        grid_cell(&rows, "%s %.3s", f, field);
        grid_cell(&rows, "%s", phrase_duration(get(get(a, "latency"), f), field).text);
        grid_cell(&rows, "%s", phrase_duration(get(get(b, "latency"), f), field).text);
    }
    buffer text = {0};
    grid_flush(&rows, &text);
    puts(text.data);
    buffer_free(&text);
}

static int compare(const arguments *args, kav_error *error) {
    json_t *before = result_load(args->operands[0], error);
    json_t *after = before ? result_load(args->operands[1], error) : NULL;
    if (!after) {
        json_decref(before);
        return EXIT_TROUBLE;
    }
    json_t *found = shows_something(before) ? find_regressions(before, after) : json_array();
    bool decided = shows_something(after) && is_no_worse(before, after) &&
                   (shows_something(before) || verdict_in(after) == KAV_PASS);
    kav_verdict verdict = json_array_size(found) > 0 ? KAV_FAIL : decided ? KAV_PASS : KAV_UNKNOWN;
    if (argument_given(args, "json")) {
        json_t *finding = json_pack("{sisssO}", "format", RESULT_FORMAT, "verdict",
                                    kav_verdict_name(verdict), "regressions", found);
        json_print(finding);
        json_decref(finding);
    } else {
        print_table(args->operands, before, after);
        for (size_t i = 0; i < json_array_size(found); i++)
            printf("Regression: %s\n", json_text(json_array_get(found, i)));
        if (verdict != KAV_FAIL)
            puts(decided ? "No consistency regression."
                         : "Unknown: the runs show too little to tell whether the least k rose.");
    }
    json_decref(found);
    json_decref(before);
    json_decref(after);
    return (int)verdict;
}

const command compare_command = {
    .name = "compare",
    .summary = "show two runs side by side",
    .operands = "RUN_DIR RUN_DIR",
    .description =
        "Exits 1 if the second run is less consistent than the first: its least k is greater, it\n"
        "alone has anomalies, or it breaks a gate that the first was within.\n"
        "Exits 2 if it cannot tell.\n",
    .examples = "kav compare results/baseline results/nightly/latest\n",
    .least_operands = 2,
    .most_operands = 2,
    .options = {options},
    .run = compare,
};
