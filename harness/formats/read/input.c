#include "harness/formats/read/input.h"

#include "checkers/support/parallel.h"
#include "harness/base/files.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/formats/read/review.h"
#include "harness/formats/syntax/moment.h"

#include <sys/stat.h>

/* In the order in which they are tried. */
static const history_format *const formats[] = {&jsonl_format, &edn_format,  &json_format,
                                                &watca_format, &text_format, &csv_format};

static const history_format *format_named(const char *name) {
    name = !strcmp(name, "tsv")                           ? "csv"
           : !strcmp(name, "txt") || !strcmp(name, "log") ? "text"
                                                          : name;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (strcmp(formats[i]->name, name) == 0)
            return formats[i];
    return NULL;
}

static bool read_mapping(const load_options *options, mapping *out, kav_error *error) {
    *out = (mapping){0};
    for (size_t i = 0; i < json_array_size(options->fields); i++)
        if (!mapping_add(out, json_string_value(json_array_get(options->fields, i)), error))
            return false;
    return true;
}

bool input_check_options(const load_options *options, kav_error *error) {
    if (options->format && !format_named(options->format))
        return error_set(error, "--format: \"%s\" is not jsonl, json, edn, text, csv or watca",
                         options->format);
    if (options->time_unit && !time_unit_parse(options->time_unit))
        return error_set(error, "--time-unit: \"%s\" is not ns, us, ms or s", options->time_unit);
    const char *answer = options->independent;
    if (answer && strcmp(answer, "yes") != 0 && strcmp(answer, "no") != 0)
        return error_set(error, "--independent: \"%s\" is not yes or no", answer);
    return read_mapping(options, &(mapping){0}, error);
}

/* ---- Folders ---- */

enum { OWN_NAMES = 2 };
static const char *const history_names[] = {
    "history.jsonl",   "history.jsonl.zst", "history.edn", "history.edn.zst", "history.txt",
    "history.txt.zst", "history.json",      "history.csv", "jepsen.log",      "jepsen.log.zst"};

/* Whether it is the history that `kav run` wrote beside its workload, under any link to it. */
static bool is_in_run_folder(const char *path) {
    struct stat status;
    if (strcmp(path, "-") == 0 || lstat(path, &status) != 0)
        return false;
    char *real = S_ISLNK(status.st_mode) ? realpath(path, NULL) : NULL;
    bool is_run = false;
    for (const char *const *way = (const char *const[]){path, real, NULL}; *way && !is_run; way++) {
        const char *slash = strrchr(*way, '/'), *name = slash ? slash + 1 : *way;
        if (strcmp(name, history_names[0]) != 0 && strcmp(name, history_names[1]) != 0)
            continue;
        char *workload = string_format("%.*sworkload.json", (int)(name - *way), *way);
        is_run = file_exists(workload);
        free(workload);
    }
    free(real);
    return is_run;
}

/* A Jepsen test that was interrupted has only its log, and perhaps an empty history. */
char *input_locate(const char *path, kav_error *error) {
    if (!folder_exists(path))
        return string_copy(path);
    const char *empty = NULL;
    for (size_t i = 0; i < COUNT_OF(history_names); i++) {
        struct stat status;
        path_text inside = path_join(path, history_names[i]);
        if (stat(inside.text, &status) != 0)
            continue;
        if (i < OWN_NAMES || status.st_size > 0 || !S_ISREG(status.st_mode))
            return string_copy(inside.text);
        empty = empty ? empty : history_names[i];
    }
    if (empty)
        return string_copy(path_join(path, empty).text);
    kav_error_format(
        error, "%s: the folder has no history.jsonl, history.edn, history.txt or jepsen.log", path);
    return NULL;
}

bool history_folder_has_one(const char *folder) {
    for (size_t i = 0; i < COUNT_OF(history_names); i++)
        if (file_exists(path_join(folder, history_names[i]).text))
            return true;
    return false;
}

/* ---- Reading ---- */

void input_begin(input *self, history *out, const char *path, const load_options *options,
                 const history_sink *sink, int64_t first_index) {
    const char *answer = options->independent;
    independence independent = !answer          ? INDEPENDENT_AUTO
                               : *answer == 'y' ? INDEPENDENT_YES
                                                : INDEPENDENT_NO;
    self->to = (assembler){.out = out,
                           .sink = sink,
                           .path = strcmp(path, "-") == 0 ? "standard input" : path,
                           .unit = options->time_unit ? time_unit_parse(options->time_unit) : 0,
                           .first_index = first_index,
                           .shard = options->shard,
                           .group = options->group,
                           .style = independent == INDEPENDENT_YES ? KEYS_IN_VALUE : KEYS_EITHER,
                           .memory_limit = options->memory_limit,
                           .is_run = is_in_run_folder(path)};
    read_mapping(options, &self->given, &(kav_error){{0}});
    self->in = (reader){.path = self->to.path,
                        .to = &self->to,
                        .agreed = {.given = json_array_size(options->fields) ? &self->given : NULL,
                                   .independent = independent},
                        .threads = options->threads ? options->threads : kav_cores(),
                        .rest = {"", 0},
                        .line = 1};
    self->format = options->format   ? format_named(options->format)
                   : self->to.is_run ? &jsonl_format
                                     : NULL;
    assembler_begin(&self->to);
}

/* Only whole lines show a format, unless the first is very long. */
static span whole_lines(const reader *in) {
    const char *feed = memrchr(in->rest.text, '\n', in->rest.length);
    size_t whole = feed ? (size_t)(feed + 1 - in->rest.text) : 0;
    return in->ended || in->rest.length - whole >= 1 << 16 ? in->rest
                                                           : (span){in->rest.text, whole};
}

/* Looks ever further, since a log may open with pages of other lines. */
static const history_format *recognise(reader *in) {
    do {
        for (size_t i = 0; i < COUNT_OF(formats) && !in->broken; i++)
            if (formats[i]->recognise(whole_lines(in), in->agreed.given))
                return formats[i];
    } while (!in->ended && in->rest.length < LIMIT_LINE_BYTES && (reader_more(in) || in->ended));
    if (!in->broken && in->ended && span_trim(remarks_skip(in->rest)).length == 0)
        return &jsonl_format;
    if (!in->broken)
        review_unknown_format(in);
    return NULL;
}

bool input_read(input *self, kav_error *error) {
    reader *in = &self->in;
    in->error = error;
    in->ended = false;
    bool starts = in->line == 1;
    if (starts)
        reader_more(in);
    if (!self->format && !(self->format = recognise(in)))
        return false;
    if (starts)
        in->around = remarks_before(in->rest);
    return !in->broken && self->format->read(in);
}

bool input_finish(input *self, kav_error *error) {
    self->in.error = error;
    reader_stop(&self->in);
    assembler_finish(&self->to);
    return review_file(&self->in);
}

void input_free(input *self) {
    reader_stop(&self->in);
    if (self->in.from)
        source_close(self->in.from);
    buffer_free(&self->in.window);
    pool_free(&self->in.memory);
    assembler_free(&self->to);
}
