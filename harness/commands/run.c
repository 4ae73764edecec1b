#include "harness/run/run.h"
#include "harness/commands/command.h"
#include "harness/reports/reports.h"
#include "harness/reports/series.h"

static const option_spec options[] = {
    {"json", OPTION_FLAG, NULL, "print the result as JSON"},
    {"out", OPTION_TEXT, "DIR", "the run folder (default: results/<workload>/<UTC time>)"},
    {"stop-on-fail", OPTION_FLAG, NULL, "heal, stop and report as soon as a violation is proven"},
    {"max-memory", OPTION_SIZE, "SIZE", "for judging, if the history must be read again at the end",
     16 << 20},
    {"run-id", OPTION_TEXT, "ID",
     "names the keys; new for each run, and the same on all its hosts"},
    {"host", OPTION_TEXT, "I/N", "this is host I of N that drive the same keys"},
    {"clock-offset", OPTION_TEXT, "DURATION", "add this, such as -3ms, to the host's clock"},
    {0},
};

static int print_recorded(const char *folder, bool as_json) {
    const char *why = "this host's history can be judged only together with the other hosts'";
    if (as_json) {
        json_t *stub = json_pack("{sisss[s]sns[]}", "format", RESULT_FORMAT, "verdict", "unknown",
                                 "reasons", why, "min_k", "keys");
        json_print(stub);
        json_decref(stub);
    } else {
        printf("UNKNOWN  Recorded, but %s.\n", why);
    }
    console_note("Next: kav check %s OTHER_FOLDER... --clock-error DURATION", folder);
    return KAV_UNKNOWN;
}

static void note_variant(json_t *document, const arguments *args) {
    char *flags = series_variant(args);
    const char *stated = get_text(document, "variant");
    if (document && flags)
        put(document, "variant", json_sprintf("%s%s%s", stated, *stated ? " " : "", flags));
    free(flags);
}

static int run(const arguments *args, kav_error *error) {
    origin from;
    json_t *document = workload_gather(args, &from, error);
    note_variant(document, args);
    bool as_json = argument_given(args, "json");
    int code = EXIT_TROUBLE;
    if (document && argument_given(args, "dry-run")) {
        code = run_print_plan(document, &from, error) ? 0 : code;
    } else if (document) {
        run_outcome done =
            run_perform(document, &from, argument_text(args, "out", NULL), "", error);
        if (done.status == RUN_RECORDED)
            code = print_recorded(done.folder.text, as_json);
        else if (done.status == RUN_JUDGED)
            code = report_print(done.found, done.folder.text, as_json);
        else if (done.found)
            report_print(done.found, NULL, as_json);
        result_free(done.found);
    }
    json_decref(document);
    return code;
}

const command run_command = {
    .name = "run",
    .summary = "drive a store, record its history and judge it",
    .operands = "[WORKLOAD.json]",
    .description =
        "Drives concurrent operations at fresh keys, and checks them as they are recorded. Flags\n"
        "override the workload, which is a file or one of: default, read-heavy, hot-key,\n"
        "many-keys, single-writer, weighted, partitions, etcd-stale-read, swift-stale-read.\n"
        "Ctrl-C stops the load, and judges what was recorded.\n",
    .examples = "kav run --set r=1 --set w=1\n"
                "kav run --target etcd --endpoint http://127.0.0.1:2379 --set serializable=true\n"
                "kav run --cluster etcd --fault partition --duration 30s --stop-on-fail\n"
                "kav run nightly.json --duration 10m -k 2 --dry-run\n",
    .most_operands = 1,
    .options = {target_option_specs, load_shape_option_specs, bounds_option_specs, options},
    .run = run,
};
