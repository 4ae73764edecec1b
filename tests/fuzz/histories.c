/* Histories, in each format. */
#include "harness/base/files.h"
#include "harness/judge/judge.h"
#include "harness/reports/reports.h"
#include "tests/fuzz/target.h"
#include "tests/support/differential.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Reads, judges and reports. Bad input may be refused, but never with an internal error. */
static void fuzz_with(load_options load, const char *data, size_t size) {
    int file = memfd_create("history", 0);
    char path[40];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    kav_error error = {{0}};
    bounds limits = {.checker = size % 5 ? "auto" : "weighted",
                     .k = 1 + (int)(size % 3),
                     .budget = 100 * MILLISECOND,
                     .max_gamma = -1,
                     .max_age = -1,
                     .max_stale = -1,
                     .min_availability = -1};
    judge_options options;
    judgement judged;
    if (!descriptor_write(file, data, size) || !judge_options_from(&options, &limits, &error))
        abort();
    options.load = load;
    if (judge_files(&(const char *){path}, 1, &options, &judged, &error)) {
        buffer text = {0};
        const result *found = judged.found;
        terminal_report(&text, found, NULL, false);
        line_report(&text, found, path, false);
        junit_report(&text, found, NULL);
        metrics_report(&text, found, NULL);
        if (memchr(text.data, '\033', text.length))
            abort();
        buffer_free(&text);
        judgement_free(&judged);
    } else if (!error.text[0] ||
               (strstr(error.text, "internal error") && !memmem(data, size, "internal", 8))) {
        fprintf(stderr, "%s\n", error.text);
        abort();
    }
    close(file);
}

static void fuzz_history(const char *format, const char *data, size_t size) {
    const char *independent[] = {NULL, NULL, "yes", "no"};
    fuzz_with((load_options){.format = format, .independent = independent[size % 4], .threads = 1},
              data, size);
}

static void hold_scanners_to_parser(dialect written, const char *data, size_t size) {
    if (compare_scanners(written, (independence)(size % 3), data, size) == SCANNERS_DIFFER)
        abort();
}

FUZZ(any) {
    fuzz_history(NULL, data, size);
}

FUZZ(jsonl) {
    hold_scanners_to_parser(DIALECT_JSON, data, size);
    fuzz_history("jsonl", data, size);
}

FUZZ(json) {
    fuzz_history("json", data, size);
}

FUZZ(edn) {
    hold_scanners_to_parser(DIALECT_EDN, data, size);
    fuzz_history("edn", data, size);
}

FUZZ(text) {
    hold_scanners_to_parser(DIALECT_TEXT, data, size);
    fuzz_history("text", data, size);
}

FUZZ(csv) {
    fuzz_history("csv", data, size);
}

FUZZ(watca) {
    fuzz_history("watca", data, size);
}

/* The first line has the settings of --field, with spaces between them. */
FUZZ(mapped) {
    const char *feed = memchr(data, '\n', size);
    if (!feed)
        return;
    char *line = strndup(data, (size_t)(feed - data)), *rest = line;
    json_t *settings = json_array();
    for (const char *setting; (setting = strsep(&rest, " "));)
        if (strchr(setting, '='))
            json_array_append_new(settings, json_string(setting));
    fuzz_with((load_options){.fields = settings, .threads = 1}, feed + 1,
              size - (size_t)(feed + 1 - data));
    json_decref(settings);
    free(line);
}
