#include "harness/run/folder.h"

#include "checkers/support/numbers.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

void folder_add_safe_name(buffer *out, const char *text) {
    for (size_t i = 0; text[i] && i < 100; i++)
        buffer_add(out,
                   isalnum((unsigned char)text[i]) || (i > 0 && strchr("-.=,", text[i])) ? &text[i]
                                                                                         : "_",
                   1);
    buffer_add_text(out, *text ? "" : "_");
}

void folder_point_latest(const char *dated) {
    const char *name = strrchr(dated, '/') + 1;
    path_text up = path_join(dated, "..");
    const char *parent = up.text;
    char draft[32];
    snprintf(draft, sizeof draft, ".latest-%d", getpid());
    path_text link = path_join(parent, draft);
    if (symlink(name, link.text) == 0 && rename(link.text, path_join(parent, "latest").text) != 0)
        unlink(link.text);
}

static bool create_dated(const char *name, path_text *out, kav_error *error) {
    buffer safe = {0};
    folder_add_safe_name(&safe, name);
    path_text parent = path_join("results", safe.data);
    buffer_free(&safe);
    if (!folder_create(parent.text, error))
        return false;
    char stamp[64];
    time_t now = time(NULL);
    struct tm utc;
    size_t length = strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", gmtime_r(&now, &utc));
    for (int twin = 2;; twin++) {
        *out = path_join(parent.text, stamp);
        if (mkdir(out->text, 0777) == 0)
            break;
        if (errno != EEXIST)
            return error_set(error, "cannot create the folder %s: %s", out->text, strerror(errno));
        snprintf(stamp + length, sizeof stamp - length, "-%d", twin);
    }
    return true;
}

bool folder_is_free(const char *path, kav_error *error) {
    static const char *const signs[] = {"history.jsonl", "history.jsonl.zst", "workload.json",
                                        "result.json", "sweep.json"};
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (file_exists(path_join(path, signs[i]).text))
            return error_set(error,
                             "--out: %s already holds %s, and a run never overwrites another", path,
                             signs[i]);
    return true;
}

bool folder_reserve(const char *requested, const char *name, path_text *out, kav_error *error) {
    if (!requested)
        return create_dated(name, out, error);
    snprintf(out->text, sizeof out->text, "%s", requested);
    return folder_is_free(requested, error) && folder_create(requested, error);
}

void folder_give_up(const char *dated) {
    path_text path = {""};
    snprintf(path.text, sizeof path.text, "%s", dated);
    for (char *slash; rmdir(path.text) == 0 && (slash = strrchr(path.text, '/'));)
        *slash = '\0';
}

bool folder_create_for_run(const char *requested, const char *name, path_text *out,
                           kav_error *error) {
    if (!folder_reserve(requested, name, out, error))
        return false;
    if (!requested)
        folder_point_latest(out->text);
    return true;
}
