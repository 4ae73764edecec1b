#include "harness/run/run.h"

#include "harness/base/signals.h"
#include "harness/faults/command.h"
#include "harness/live/monitor.h"
#include "harness/reports/reports.h"
#include "harness/run/folder.h"
#include "harness/run/opening.h"
#include "harness/run/record.h"

#include <unistd.h>

static bool runs_commands(const workload *plan) {
    return json_object_size(plan->settings) > 0 || fault_plan_needs_journal(&plan->faults);
}

/* Applies each server setting that has a value, and adds what will restore it to `applied`. */
static bool apply_settings(const workload *plan, journal *undo_log, json_t *applied,
                           kav_error *error) {
    const char *name;
    json_t *setting;
    json_object_foreach (plan->settings, name, setting) {
        if (!has_value(plan->set, name))
            continue;
        const char *value = get_text(plan->set, name);
        int64_t timeout = 0;
        units_parse_duration(get_text(setting, "timeout"), &timeout, error);
        json_t *apply = command_fill(get(setting, "apply"), "{value}", value);
        char *label = string_format("%s=%s", name, value);
        json_t *entry =
            journal_note(undo_log, label, command_fill(get(setting, "restore"), "{value}", value),
                         timeout, error);
        bool ok = entry && json_array_append(applied, entry) == 0 &&
                  journal_do(undo_log, entry, apply, error);
        free(label);
        json_decref(apply);
        json_decref(entry);
        if (!ok)
            return error_wrap(error, "cannot apply %s=%s", name, value) ||
                   credentials_redact_error(&plan->access, error);
    }
    return true;
}

static bool restore_settings(const workload *plan, journal *undo_log, const json_t *applied,
                             const char *folder, kav_error *error) {
    bool all = true;
    for (size_t i = json_array_size(applied); i-- > 0;) {
        const json_t *entry = json_array_get(applied, i);
        kav_error cause;
        if (!journal_undo(undo_log, entry, &cause))
            all = error_set(error,
                            "cannot restore the server after %s: %s; to try again: kav heal %s",
                            get_text(entry, "name"), cause.text, folder) ||
                  credentials_redact_error(&plan->access, error);
    }
    return all;
}

static run_status record(venue at, kav_error *error) {
    const workload *plan = at.plan;
    at.undo_log = runs_commands(plan) ? journal_open(at.folder, error) : NULL;
    if (runs_commands(plan) && !at.undo_log)
        return RUN_FAILED;
    json_t *applied = json_array();
    run_status status = !apply_settings(plan, at.undo_log, applied, error) ? RUN_REFUSED
                        : record_history(at, error)                        ? RUN_RECORDED
                                                                           : RUN_FAILED;
    if (!restore_settings(plan, at.undo_log, applied, at.folder, error))
        status = RUN_FAILED;
    json_decref(applied);
    journal_close(at.undo_log);
    return status;
}

/* The folder comes first, for a cluster's logs. If the target is not ready, none is left. */
static bool open_target(connection *target, workload *plan, const char *requested, run_outcome *out,
                        kav_error *error) {
    bool existed = requested && folder_exists(requested);
    *target = (connection){0};
    if (!folder_reserve(requested, plan->name, &out->folder, error))
        return false;
    bool ready = connection_open_for_run(target, plan, out->folder.text, error) &&
                 (!plan->own_run_id || errand_claim_run_id(plan, &target->curl, error));
    /* A fault that was left on may be why the target cannot be reached. */
    journal_warn_of_leftovers(out->folder.text);
    if (ready && !requested && !plan->replay)
        folder_point_latest(out->folder.text);
    if (!ready && !requested)
        folder_give_up(out->folder.text);
    else if (!ready && !existed)
        rmdir(requested);
    out->status = ready ? RUN_FAILED : RUN_REFUSED;
    return ready;
}

static void conclude(monitor *judge, run_outcome *out, kav_error *error) {
    judgement judged;
    bool ok = monitor_conclude(judge, &judged, error) &&
              report_save(out->folder.text, judged.found, judged.charts, error);
    out->status = ok ? RUN_JUDGED : RUN_FAILED;
    out->found = judged.found;
    json_decref(judged.charts);
}

static run_outcome perform(workload *plan, const char *folder, const char *label,
                           kav_error *error) {
    run_outcome out = {.status = RUN_FAILED};
    judge_options options;
    if (!judge_options_from(&options, &plan->bounds, error) || !opening_check(plan, error))
        return (run_outcome){.status = RUN_REFUSED};
    options.folder = out.folder.text;
    options.max_memory = (size_t)plan->max_memory;
    signals_catch();
    connection target;
    bool ready = open_target(&target, plan, folder, &out, error);
    /* One host's history lacks the writes of the others. */
    bool alone = plan->hosts <= 1;
    monitor *judge = ready && alone
                         ? monitor_new(record_path(plan, out.folder.text).text, &options, error)
                         : NULL;
    if (judge && *label)
        monitor_hush(judge);
    spectator follows = {judge, monitor_take, monitor_attend, monitor_add_progress};
    if (ready && (judge || !alone) &&
        file_write_json(path_join(out.folder.text, "workload.json").text, plan->document, error))
        out.status = record(
            (venue){plan, &target, NULL, out.folder.text, label, judge ? &follows : NULL}, error);
    signals_release();
    /* Other hosts may still be reading these keys, and a cluster's go with it. */
    if (ready && plan->load.cleanup && !plan->hosts && !plan->cluster)
        errand_clean_up(plan, &target.curl, &target.keys);
    connection_close(&target);
    if (out.status == RUN_RECORDED && judge)
        conclude(judge, &out, error);
    monitor_free(judge);
    return out;
}

run_outcome run_perform(const json_t *document, const origin *from, const char *folder,
                        const char *label, kav_error *error) {
    workload *plan = workload_parse(document, from, WORKLOAD_READY, error);
    run_outcome out =
        plan ? perform(plan, folder, label, error) : (run_outcome){.status = RUN_REFUSED};
    workload_free(plan);
    return out;
}
