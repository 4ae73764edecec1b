#include "harness/hunt/report.h"
#include "harness/base/document.h"
#include "harness/base/files.h"
#include "harness/base/limits.h"
#include "harness/commands/command.h"
#include "harness/reports/html.h"
#include "harness/reports/sweep_reports.h"

static bool rebuild_run(const char *folder, kav_error *error) {
    path_text path = path_join(folder, "charts.json");
    bool has_charts = file_exists(path.text);
    result *found = result_read(folder, error);
    json_t *charts =
        found && has_charts ? document_load(path.text, LIMIT_RESULT_BYTES, error) : NULL;
    bool ok = found && (charts || !has_charts) && html_save_run(folder, found, charts, error);
    result_free(found);
    json_decref(charts);
    return ok;
}

static bool rebuild_sweep(const char *folder, kav_error *error) {
    json_t *saved = document_load(path_join(folder, "sweep.json").text, LIMIT_RESULT_BYTES, error);
    if (!saved)
        return false;
    sweep_summary summary;
    schema_load(&sweep_summary_schema, &summary, saved);
    bool ok = html_save_sweep(folder, &summary, error);
    schema_release(&sweep_summary_schema, &summary);
    json_decref(saved);
    return ok;
}

static int report(const arguments *args, kav_error *error) {
    const char *folder = args->operands[0];
    if (!folder_exists(folder))
        return trouble(error, "%s: there is no such folder", folder);
    bool sweep = file_exists(path_join(folder, "sweep.json").text);
    bool hunted = file_exists(path_join(folder, "hunt.json").text);
    bool run = file_exists(path_join(folder, "result.json").text) ||
               file_exists(path_join(folder, "history.jsonl").text) ||
               file_exists(path_join(folder, "history.jsonl.zst").text);
    if (!(sweep    ? rebuild_sweep(folder, error)
          : hunted ? hunt_rebuild_page(folder, error)
          : run    ? rebuild_run(folder, error)
                   : html_save_index(folder, error)))
        return EXIT_TROUBLE;
    puts(path_join(folder, sweep || hunted || run ? "report.html" : "index.html").text);
    return 0;
}

const command report_command = {
    .name = "report",
    .summary = "rebuild a report, or index a folder of runs",
    .operands = "DIR",
    .description =
        "For a run, a check, a sweep or a hunt, writes its report.html again. For any other\n"
        "folder, writes an index.html of the runs under it. Prints the page's path, and\n"
        "runs no command.\n",
    .examples = "kav report results/default/latest\nkav report results/\n",
    .least_operands = 1,
    .most_operands = 1,
    .run = report,
};
