#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/signals.h"
#include "harness/base/text.h"
#include "harness/commands/command.h"
#include "harness/faults/command.h"
#include "harness/faults/journal.h"

#include <dirent.h>
#include <errno.h>

static const option_spec options[] = {
    {"yes", OPTION_FLAG, NULL, "run the commands without asking"},
    {0},
};

static bool confirm(const json_t *entries, bool agreed, kav_error *error) {
    buffer lines = {0};
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const char *folder = get_text(json_array_get(entries, i), "directory");
        buffer_add_text(&lines, "  in ");
        text_add_printable(&lines, folder, strlen(folder), 0);
        buffer_add_text(&lines, ": ");
        command_describe(get(json_array_get(entries, i), "undo"), &lines);
    }
    bool ok = command_confirm("Healing this folder will run:", &lines, agreed, error);
    buffer_free(&lines);
    return ok;
}

static bool undo_all(const char *folder, const json_t *entries, kav_error *error) {
    journal *undo_log = journal_reopen(folder, error);
    if (!undo_log)
        return false;
    signals_catch();
    size_t failed = 0;
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        if (journal_undo(undo_log, entry, error)) {
            console_note("Undid %s.", get_text(entry, "name"));
        } else {
            console_warn("cannot undo %s: %s", get_text(entry, "name"), error->text);
            failed++;
        }
    }
    journal_close(undo_log);
    return failed == 0 ||
           error_set(error, "%zu of them failed; once you have seen to it yourself, remove %s",
                     failed, path_join(folder, "active").text);
}

static bool heal_run(const char *folder, bool agreed, bool *any, kav_error *error) {
    json_t *entries = journal_leftovers(folder, error);
    bool ok = entries && (json_array_size(entries) == 0 ||
                          (confirm(entries, agreed, error) && undo_all(folder, entries, error)));
    *any |= json_array_size(entries) > 0;
    json_decref(entries);
    return ok;
}

static bool heal_each(const char *folder, bool agreed, bool *any, kav_error *error) {
    DIR *listing = opendir(folder);
    bool ok = listing || error_set(error, "%s: %s", folder, strerror(errno));
    for (const struct dirent *run; listing && ok && (run = readdir(listing));)
        ok = run->d_name[0] == '.' ||
             heal_run(path_join(folder, run->d_name).text, agreed, any, error);
    if (listing)
        closedir(listing);
    return ok;
}

static int heal(const arguments *args, kav_error *error) {
    const char *folder = args->operands[0];
    bool many = file_exists(path_join(folder, "sweep.json").text) ||
                file_exists(path_join(folder, "hunt.json").text);
    bool any = false;
    if (!many && !file_exists(path_join(folder, "workload.json").text))
        return trouble(error, "%s: not a run folder: it has no workload.json", folder);
    if (!(many ? heal_each : heal_run)(folder, argument_given(args, "yes"), &any, error))
        return EXIT_TROUBLE;
    puts(any ? "Healed." : "Nothing to heal.");
    return 0;
}

const command heal_command = {
    .name = "heal",
    .summary = "stop the faults that a killed run left on",
    .operands = "RUN_DIR",
    .description =
        "Runs the stop command of each fault that the run started and did not stop, and restores\n"
        "server settings. It shows the commands and asks first. The folder of a sweep or a hunt\n"
        "works too.\n",
    .examples = "kav heal results/nightly/latest --yes\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = {options},
    .run = heal,
};
