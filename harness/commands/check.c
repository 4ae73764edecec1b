#include "checkers/support/numbers.h"
#include "checkers/support/parallel.h"
#include "harness/base/files.h"
#include "harness/commands/command.h"
#include "harness/commands/each.h"
#include "harness/live/monitor.h"
#include "harness/reports/reports.h"

#include <stdlib.h>

static const option_spec options[] = {
    {"json", OPTION_FLAG, NULL, "print the result as JSON"},
    {"out", OPTION_TEXT, "DIR", "save the result, the reports and the witnesses there"},
    {"each", OPTION_FLAG, NULL,
     "judge each file, or each in a folder, on its own, and print a line for it"},
    {"live", OPTION_FLAG, NULL, "judge a pipe or a growing file as it comes, in bounded memory"},
    {"stop-on-fail", OPTION_FLAG, NULL, "the same, and stop reading once a violation is proven"},
    {"initial", OPTION_TEXT, "VALUE",
     "what each key held before the history began (default: none)"},
    {"clock-error", OPTION_DURATION, "DURATION",
     "how far any timestamp may be from the true time; a fail is then still a proof", 0,
     KAV_MAX_CLOCK_ERROR},
    {"nil-matches-any", OPTION_FLAG, NULL, "let a read of nil match any value, as Knossos does"},
    {"verdict-only", OPTION_FLAG, NULL, "skip the least k, the measures and the witnesses"},
    {"threads", OPTION_INTEGER, "N", "cores to use (default: all)", 1, KAV_MAX_THREADS},
    {"max-memory", OPTION_SIZE, "SIZE",
     "stay within this, such as 1G, by reading the files several times", 16 << 20},
    {"shard", OPTION_TEXT, "I/N", "check only part I of N of the keys, for kav merge"},
    {0},
};

/* The options borrow from `stated`. */
static bool read_options(const arguments *args, json_t *stated, judge_options *out,
                         kav_error *error) {
    arguments_lay_over(args, stated, BOUNDS_FIELDS);
    fields top = fields_of(stated, NULL, error);
    top.from_flags = true;
    bounds limits = bounds_parse(&top);
    if (!fields_ok(&top) || !judge_options_from(out, &limits, error))
        return false;
    out->load = load_options_from(args);
    out->load.threads = (unsigned)argument_integer(args, "threads", 0);
    out->check.clock_error = argument_integer(args, "clock-error", 0);
    out->check.verdict_only = argument_given(args, "verdict-only");
    out->check.nil_matches_any = argument_given(args, "nil-matches-any");
    out->check.patient = argument_given(args, "budget");
    out->trusts_clocks = argument_given(args, "clock-error");
    out->initial = argument_text(args, "initial", NULL);
    out->max_memory = (size_t)argument_integer(args, "max-memory", 0);
    out->folder = argument_text(args, "out", NULL);
    key_part *shard = &out->load.shard;
    if (argument_given(args, "shard") &&
        !units_parse_part(argument_text(args, "shard", ""), 1000000, &shard->index, &shard->count,
                          error))
        return error_wrap(error, "--shard");
    return true;
}

/* Witnesses are spared by the judge. */
static bool spares_inputs(const char *folder, const arguments *args, kav_error *error) {
    static const char *const written[] = {"result.json", "charts.json", "report.html", "junit.xml",
                                          "metrics.prom"};
    for (size_t i = 0; i < args->operand_count; i++)
        for (size_t w = 0; w < COUNT_OF(written); w++)
            if (file_is_same(strcmp(args->operands[i], "-") ? args->operands[i] : "/dev/stdin",
                             path_join(folder, written[w]).text))
                return error_set(error, "--out: the check would overwrite its input, %s",
                                 path_join(folder, written[w]).text);
    return true;
}

static bool judge_live(const arguments *args, const judge_options *how, judgement *out,
                       kav_error *error) {
    monitor *judge = monitor_new(args->operands[0], how, error);
    bool ok = judge && monitor_follow(judge, argument_given(args, "stop-on-fail"), error) &&
              monitor_conclude(judge, out, error);
    monitor_free(judge);
    return ok;
}

static int check_within(const arguments *args, json_t *stated, kav_error *error) {
    judge_options how;
    bool as_json = argument_given(args, "json");
    if (!read_options(args, stated, &how, error))
        return EXIT_TROUBLE;
    bool is_live = argument_given(args, "live") || argument_given(args, "stop-on-fail");
    if (is_live && (args->operand_count > 1 || argument_given(args, "each")))
        return trouble(error, "--live follows one history, in one file or pipe");
    if (!how.max_memory)
        memory_keep_freed();
    if (argument_given(args, "each"))
        return check_each(args->operands, args->operand_count, &how, as_json, error);
    judgement judged;
    if ((how.folder && !(report_may_use(how.folder, args->operands, args->operand_count, error) &&
                         spares_inputs(how.folder, args, error))) ||
        !(is_live ? judge_live(args, &how, &judged, error)
                  : judge_files((const char *const *)args->operands, args->operand_count, &how,
                                &judged, error)))
        return EXIT_TROUBLE;
    bool saved = how.folder && report_save(how.folder, judged.found, judged.charts, error);
    int code = report_print(judged.found, saved ? how.folder : NULL, as_json);
    judgement_free(&judged);
    return how.folder && !saved ? EXIT_TROUBLE : code;
}

static int check(const arguments *args, kav_error *error) {
    json_t *stated = json_object();
    int code = check_within(args, stated, error);
    json_decref(stated);
    return code;
}

const command check_command = {
    .name = "check",
    .summary = "judge a history, and say how stale it is",
    .operands = "FILE...",
    .description =
        "Finds the least k for which every read saw one of the k latest writes, and proves it.\n"
        "FILE is a history in any known format, perhaps zstd-compressed; a run folder; a Jepsen\n"
        "store folder; or - for standard input. Several files are one history.\n",
    .examples = "kav check history.edn\n"
                "kav check results/default/latest -k 3 --max-gamma 50ms\n"
                "kav check operations.csv --time-unit ms --out checked\n"
                "tail -f -n +1 history.jsonl | kav check - --live\n"
                "kav check --each histories/\n"
                "kav check a.jsonl b.jsonl --clock-error 2ms\n",
    .least_operands = 1,
    .most_operands = ANY_NUMBER,
    .options = {bounds_option_specs, options, load_option_specs},
    .run = check,
};
