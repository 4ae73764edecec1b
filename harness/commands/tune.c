#include "harness/commands/command.h"
#include "harness/reports/phrases.h"
#include "harness/reports/sweep_reports.h"
#include "harness/tune/sweep.h"

static const option_spec options[] = {
    {"vary", OPTION_LIST, "NAME=V1,V2,...", "try each value of a parameter; several make a grid"},
    {"rounds", OPTION_INTEGER, "N",
     "runs of each setting that could still win, interleaved (default 3)", 1, 100},
    {"by", OPTION_TEXT, "MEASURE",
     "what fastest means: p99 (default), p50, read-p50, read-p99, write-p50, write-p99 or "
     "throughput"},
    {"json", OPTION_FLAG, NULL, "print the sweep as JSON"},
    {"out", OPTION_TEXT, "DIR", "the sweep's folder; if it holds the same sweep, that resumes"},
    {0},
};

/* One setting that is wrong is a row of the table. If all are, it is the command that is wrong.
 * Returns the first valid one's workload. */
static json_t *first_valid(const sweep *self, workload_use use, kav_error *error) {
    for (size_t setting = 0; setting < settings_count(self->grid); setting++) {
        json_t *document = sweep_document(self, setting, 0);
        put_from(document, "seed", self->document);
        workload *plan = workload_parse(document, &self->from, use, error);
        workload_free(plan);
        if (plan)
            return document;
        json_decref(document);
    }
    return NULL;
}

static bool prepare(sweep *self, const arguments *args, kav_error *error) {
    const json_t *varied = argument_list(args, "vary");
    if (!varied)
        return error_set(error, "tune needs --vary NAME=V1,V2,...");
    for (size_t i = 0; i < json_array_size(varied); i++)
        if (!settings_vary(self->grid, json_text(json_array_get(varied, i)), error))
            return false;
    for (size_t i = 0; i < json_array_size(argument_list(args, "set")); i++) {
        const char *pair = json_text(json_array_get(argument_list(args, "set"), i));
        if (json_object_getn(self->grid, pair, strcspn(pair, "=")))
            return error_set(error, "--set %s: that parameter is also given to --vary", pair);
    }
    if (!measure_by(argument_text(args, "by", "p99"), &self->cost, error) ||
        !(self->document = workload_gather(args, &self->from, error)))
        return false;
    json_object_del(self->document, "run_id"); /* each run needs fresh keys */
    return !has_value(self->document, "host") || error_set(error, "a sweep runs from one host");
}

static int conclude(const sweep *self, bool as_json, kav_error *error) {
    sweep_summary summary = sweep_summarise(self);
    int code =
        html_save_sweep(self->folder.text, &summary, error) ? (int)summary.verdict : EXIT_TROUBLE;
    if (as_json) {
        json_t *document = schema_save(&sweep_summary_schema, &summary);
        json_print(document);
        json_decref(document);
    } else {
        buffer text = {0};
        sweep_report(&text, &summary, self->folder.text, console_has_colour(stdout));
        fputs(text.data, stdout);
        buffer_free(&text);
    }
    schema_release(&sweep_summary_schema, &summary);
    return code;
}

static int tune(const arguments *args, kav_error *error) {
    sweep self = {.grid = json_object(), .rounds = argument_integer(args, "rounds", 3)};
    bool dry = argument_given(args, "dry-run");
    json_t *example = prepare(&self, args, error)
                          ? first_valid(&self, dry ? WORKLOAD_INSPECT : WORKLOAD_READY, error)
                          : NULL;
    int code = EXIT_TROUBLE;
    if (example && dry) {
        printf("%s in %s. The first of them:\n\n",
               phrase_counted((int64_t)settings_count(self.grid), "setting").text,
               phrase_counted(self.rounds, "round").text);
        code = run_print_plan(example, &self.from, error) ? 0 : code;
    } else if (example && sweep_open(&self, argument_text(args, "out", NULL), error) &&
               sweep_run(&self, error)) {
        code = conclude(&self, argument_given(args, "json"), error);
    }
    json_decref(example);
    json_decref(self.document);
    json_decref(self.grid);
    schema_release(&sweep_runs_schema, &self.runs);
    return code;
}

const command tune_command = {
    .name = "tune",
    .summary = "find the fastest setting that stays within a bound",
    .operands = "[WORKLOAD.json]",
    .description =
        "Runs every setting in interleaved rounds, with the same seeds and faults, and recommends\n"
        "the fastest that held every gate. Refusing requests does not count as being fast.\n"
        "Exits 1 if there is none to recommend.\n",
    .examples = "kav tune --vary r=1,2,3 --vary w=1,2,3 --duration 1s\n"
                "kav tune --vary r=1,2,3 --vary w=1,2,3 --require read-your-writes --max-age 50ms\n"
                "kav tune --cluster etcd --vary serializable=false,true --fault pause -k 10\n",
    .most_operands = 1,
    .options = {options, target_option_specs, load_shape_option_specs, bounds_option_specs},
    .run = tune,
};
