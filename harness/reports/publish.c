/* Getting a result to its readers: the files of a folder, and standard output. */
#include "harness/reports/reports.h"

#include "harness/base/console.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/reports/html.h"

#include <unistd.h>

/* Takes over the text. */
static bool save_text(const char *folder, const char *name, buffer *text, kav_error *error) {
    bool ok = file_write(path_join(folder, name).text, text->data, text->length, error);
    buffer_free(text);
    return ok;
}

static bool save_report(const char *folder, const char *name,
                        void (*report)(buffer *, const result *, const char *), const result *found,
                        kav_error *error) {
    buffer text = {0};
    report(&text, found, folder);
    return save_text(folder, name, &text, error);
}

static bool save_charts(const char *folder, const json_t *charts, kav_error *error) {
    if (!charts) {
        unlink(path_join(folder, "charts.json").text);
        return true;
    }
    buffer text = {0};
    json_add_text(&text, charts, JSON_COMPACT);
    return save_text(folder, "charts.json", &text, error);
}

static bool save_result(const char *folder, const result *found, kav_error *error) {
    json_t *document = result_to_json(found);
    bool ok = file_write_json(path_join(folder, "result.json").text, document, error);
    json_decref(document);
    return ok;
}

/* result.json comes last: once it is there, so is the rest. */
bool report_save(const char *folder, const result *found, const json_t *charts, kav_error *error) {
    return folder_create(folder, error) && save_charts(folder, charts, error) &&
           html_save_run(folder, found, charts, error) &&
           save_report(folder, "junit.xml", junit_report, found, error) &&
           save_report(folder, "metrics.prom", metrics_report, found, error) &&
           save_result(folder, found, error);
}

bool report_save_metrics(const char *folder, const result *found, kav_error *error) {
    buffer text = {0};
    metrics_report(&text, found, folder);
    bool ok =
        file_write_quickly(path_join(folder, "metrics.prom").text, text.data, text.length, error);
    buffer_free(&text);
    return ok;
}

int report_print(const result *found, const char *folder, bool as_json) {
    /* The summary has the warnings too, and one reader need not see them twice. */
    if (as_json || !file_is_same("/dev/stdout", "/dev/stderr"))
        LIST_EACH (warning, found->warnings)
            console_warn("%s", *warning);
    if (as_json) {
        json_t *document = result_to_json(found);
        json_print(document);
        json_decref(document);
    } else {
        buffer text = {0};
        terminal_report(&text, found, folder, console_has_colour(stdout));
        fputs(text.data, stdout);
        buffer_free(&text);
    }
    return (int)found->verdict;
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
