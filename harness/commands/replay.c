#include "harness/base/document.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/commands/command.h"
#include "harness/faults/command.h"
#include "harness/reports/reports.h"

#include "harness/run/run.h"

#include <errno.h>

static const option_spec options[] = {
    {"until-fail", OPTION_INTEGER, "N", "repeat up to N times, and stop at the first fail", 1,
     1000000},
    {"yes", OPTION_FLAG, NULL, "run the folder's commands, and use its secrets, without asking"},
    {"dry-run", OPTION_FLAG, NULL, "print the plan, and send and run nothing"},
    {"json", OPTION_FLAG, NULL, "print the last result as JSON"},
    {"out", OPTION_TEXT, "DIR",
     "the new run folder; it holds the last try, and DIR.try-I the earlier ones"},
    {0},
};

static bool confirm(const json_t *document, const origin *from, bool agreed, kav_error *error) {
    workload *plan = workload_parse(document, from, WORKLOAD_INSPECT, error);
    buffer trust = {0};
    if (plan)
        run_describe_trust(plan, &trust);
    bool ok = plan && (trust.length == 0 ||
                       command_confirm("Replaying this folder will:", &trust, agreed, error));
    buffer_free(&trust);
    workload_free(plan);
    return ok;
}

/* --out names the run folder itself, so a try that is not the last makes way for the next. */
static bool set_aside(const char *folder, int64_t try, kav_error *error) {
    size_t length = strlen(folder);
    while (length > 1 && folder[length - 1] == '/')
        length--;
    char *aside = string_format("%.*s.try-%lld", (int)length, folder, (long long)try);
    bool ok = rename(folder, aside) == 0 ||
              error_set(error, "cannot move %s to %s: %s", folder, aside, strerror(errno));
    free(aside);
    return ok;
}

static int try_repeatedly(const json_t *document, const origin *from, const arguments *args,
                          kav_error *error) {
    const char *folder = argument_text(args, "out", NULL);
    int64_t most = argument_integer(args, "until-fail", 1);
    kav_verdict worst = KAV_PASS;
    for (int64_t try = 1;; try++) {
        char label[64] = "";
        if (most > 1)
            snprintf(label, sizeof label, "try %lld  ", (long long)try);
        run_outcome done = run_perform(document, from, folder, label, error);
        if (done.status != RUN_JUDGED) {
            result_free(done.found);
            return EXIT_TROUBLE;
        }
        worst = kav_verdict_worst(worst, done.found->verdict);
        bool last = worst == KAV_FAIL || try == most || signals_caught();
        if (last) {
            done.found->tries = try;
            report_print(done.found, done.folder.text, argument_given(args, "json"));
        }
        if (last && argument_given(args, "until-fail"))
            fprintf(argument_given(args, "json") ? stderr : stdout, "\n%s %lld %s.\n",
                    worst == KAV_FAIL ? "It failed after" : "No fail in", (long long)try,
                    try == 1 ? "try" : "tries");
        else if (!last)
            console_note("%s%s", label, kav_verdict_name(done.found->verdict));
        result_free(done.found);
        if (last)
            return (int)worst;
        if (folder && !set_aside(folder, try, error))
            return EXIT_TROUBLE;
    }
}

static int replay(const arguments *args, kav_error *error) {
    origin from = {0};
    path_text path = path_join(args->operands[0], "workload.json");
    snprintf(from.workload, sizeof from.workload, "%.500s", path.text);
    snprintf(from.profile, sizeof from.profile, "%.500s: target", path.text);
    json_t *document = document_load(path.text, 4 * LIMIT_DOCUMENT_BYTES, error);
    if (!document)
        return EXIT_TROUBLE;
    json_object_del(document, "run_id");
    put(document, "replay", json_true());
    int code = EXIT_TROUBLE;
    if (has_value(document, "host"))
        kav_error_format(error,
                         "%s: several hosts made this run; on each, give this file to kav run with "
                         "a new --run-id",
                         path.text);
    else if (argument_given(args, "dry-run"))
        code = run_print_plan(document, &from, error) ? 0 : code;
    else if (confirm(document, &from, argument_given(args, "yes"), error))
        code = try_repeatedly(document, &from, args, error);
    json_decref(document);
    return code;
}

const command replay_command = {
    .name = "replay",
    .summary = "repeat a run on fresh keys",
    .operands = "RUN_DIR",
    .description =
        "Repeats the run's operations and fault schedule. The store's own timing is not replayed,\n"
        "so a bug may take several tries. If the folder has commands, kav shows them and asks.\n",
    .examples = "kav replay results/nightly/latest --until-fail 20\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = {options},
    .run = replay,
};
