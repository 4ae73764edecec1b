/* Getting a result to its readers: the files of a folder, and standard output. */
#include "harness/reports/reports.h"

#include "harness/base/console.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/judge/result.h"
#include "harness/reports/html.h"

#include <unistd.h>

static bool save_text(const char *folder, const char *name,
                      void (*report)(buffer *, const json_t *), const json_t *result,
                      kav_error *error) {
    buffer text = {0};
    report(&text, result);
    bool ok = file_write(path_join(folder, name).text, text.data, text.length, error);
    buffer_free(&text);
    return ok;
}

static void compact_json(buffer *out, const json_t *document) {
    json_add_text(out, document, JSON_COMPACT);
}

/* result.json comes last: once it is there, so is the rest. */
bool report_save(const char *folder, const judgement *judged, kav_error *error) {
    if (!judged->charts)
        unlink(path_join(folder, "charts.json").text);
    return folder_create(folder, error) &&
           (!judged->charts ||
            save_text(folder, "charts.json", compact_json, judged->charts, error)) &&
           html_save_run(folder, judged->result, judged->charts, error) &&
           save_text(folder, "junit.xml", junit_report, judged->result, error) &&
           save_text(folder, "metrics.prom", metrics_report, judged->result, error) &&
           file_write_json(path_join(folder, "result.json").text, judged->result, error);
}

int report_print(const json_t *result, const char *folder, bool as_json) {
    console_warn_each(get(result, "warnings"));
    if (as_json) {
        json_print(result);
    } else {
        buffer text = {0};
        terminal_report(&text, result, folder, console_has_colour(stdout));
        fputs(text.data, stdout);
        buffer_free(&text);
    }
    return (int)verdict_in(result);
}

bool report_may_use(const char *folder, char *const *paths, size_t count, kav_error *error) {
    if (!*folder || file_exists(folder))
        return error_set(error, "--out: \"%s\" is not a folder", folder);
    path_text plain = path_join(folder, "history.jsonl"),
              packed = path_join(folder, "history.jsonl.zst");
    bool is_run = file_exists(path_join(folder, "workload.json").text) &&
                  (file_exists(plain.text) || file_exists(packed.text));
    for (size_t i = 0; i < count; i++)
        is_run &= !file_is_same(paths[i], folder) && !file_is_same(paths[i], plain.text) &&
                  !file_is_same(paths[i], packed.text);
    return !is_run ||
           error_set(error, "--out: %s holds another run, whose result would be overwritten",
                     folder);
}
