/* The index of a folder of runs. */
#include "harness/reports/html.h"

#include "checkers/support/numbers.h"
#include "harness/base/console.h"
#include "harness/base/document.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/judge/result.h"

#include <dirent.h>
#include <sys/stat.h>
#include <time.h>

enum { DEEPEST = 6 };

static json_t *modified(const char *path) {
    struct stat status;
    struct tm utc;
    char text[32] = "";
    if (stat(path, &status) == 0)
        strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&status.st_mtime, &utc));
    return json_string(text);
}

static json_t *describe_run(const char *folder, kav_error *error) {
    json_t *result = result_load(folder, error), *entry = result ? json_object() : NULL;
    static const char *const fields[] = {"verdict",     "k",           "min_k",
                                         "min_k_lower", "min_k_upper", "gamma_ns",
                                         "stale_share", "operations",  "latency"};
    for (size_t i = 0; entry && i < COUNT_OF(fields); i++)
        put_from(entry, fields[i], result);
    if (entry) {
        put_from(entry, "workload", get(result, "run"));
        put_from(entry, "target", get(result, "run"));
        put_from(entry, "started", get(result, "run"));
    }
    json_decref(result);
    return entry;
}

static json_t *describe_sweep(const char *path, kav_error *error) {
    json_t *sweep = document_load(path, LIMIT_RESULT_BYTES, error);
    json_t *entry =
        sweep ? json_pack("{sbsO?}", "sweep", true, "recommended", get(sweep, "recommended"))
              : NULL;
    if (entry)
        put_from(entry, "workload", sweep);
    json_decref(sweep);
    return entry;
}

/* Links are not followed, so `latest` is not counted twice. A sweep is one entry. */
static void collect(const char *top, const char *below, int depth, json_t *entries) {
    char *folder = string_copy(path_join(top, below).text);
    path_text sweep = path_join(folder, "sweep.json"), result = path_join(folder, "result.json");
    bool is_sweep = file_exists(sweep.text);
    if (is_sweep || file_exists(result.text)) {
        kav_error error;
        json_t *entry =
            is_sweep ? describe_sweep(sweep.text, &error) : describe_run(folder, &error);
        if (!entry)
            console_warn("left out of the index: %s", error.text);
        else if (!has_value(entry, "started"))
            put(entry, "started", modified(is_sweep ? sweep.text : result.text));
        put_text(entry, "path", below);
        json_array_append_new(entries, entry);
    } else {
        DIR *listing = depth < DEEPEST ? opendir(folder) : NULL;
        for (const struct dirent *item; listing && (item = readdir(listing));) {
            struct stat status;
            if (item->d_name[0] != '.' &&
                lstat(path_join(folder, item->d_name).text, &status) == 0 &&
                S_ISDIR(status.st_mode))
                collect(top, *below ? path_join(below, item->d_name).text : item->d_name, depth + 1,
                        entries);
        }
        if (listing)
            closedir(listing);
    }
    free(folder);
}

static int compare_entries(const void *left, const void *right) {
    const json_t *a = *(json_t **)left, *b = *(json_t **)right;
    int order = strcmp(get_text(a, "started"), get_text(b, "started"));
    return order ? order : strverscmp(get_text(a, "path"), get_text(b, "path"));
}

bool html_save_index(const char *folder, kav_error *error) {
    json_t *entries = json_array();
    collect(folder, "", 0, entries);
    json_array_sort(entries, compare_entries);
    bool ok = json_array_size(entries) > 0
                  ? html_save(path_join(folder, "index.html").text, "kav: runs",
                              json_pack("{sssO}", "kind", "index", "runs", entries), error)
                  : error_set(error, "%s: there is no run in or under this folder", folder);
    json_decref(entries);
    return ok;
}
