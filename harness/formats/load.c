#include "harness/formats/load.h"

#include "checkers/support/parallel.h"
#include "harness/base/files.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/formats/cells.h"
#include "harness/formats/moment.h"

#include <inttypes.h>

const option_spec load_option_specs[] = {
    {"format", OPTION_TEXT, "NAME", "jsonl, json, edn, text, csv or watca (default: by content)"},
    {"time-unit", OPTION_TEXT, "UNIT",
     "ns, us, ms or s (default: as the header says; else ns, or s if times have fractions)"},
    {"independent", OPTION_TEXT, "yes|no",
     "whether values are Jepsen's [key value] pairs (default: by content)"},
    {"encoding", OPTION_TEXT, "NAME", "the file's code page, such as CP1251 (default: Unicode)"},
    {0},
};

load_options load_options_from(const arguments *args) {
    return (load_options){.format = argument_text(args, "format", NULL),
                          .time_unit = argument_text(args, "time-unit", NULL),
                          .encoding = argument_text(args, "encoding", NULL),
                          .independent = argument_text(args, "independent", NULL)};
}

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

static bool check_options(const load_options *options, kav_error *error) {
    if (options->format && !format_named(options->format))
        return error_set(error, "--format: \"%s\" is not jsonl, json, edn, text, csv or watca",
                         options->format);
    if (options->time_unit && !time_unit_parse(options->time_unit))
        return error_set(error, "--time-unit: \"%s\" is not ns, us, ms or s", options->time_unit);
    const char *answer = options->independent;
    return !answer || !strcmp(answer, "yes") || !strcmp(answer, "no") ||
           error_set(error, "--independent: \"%s\" is not yes or no", answer);
}

/* Looks ever further, since a log may open with pages of other lines. */
static const history_format *recognise(reader *in) {
    span start;
    do {
        reader_more(in);
        start = reader_rest(in);
        for (size_t i = 0; i < COUNT_OF(formats) && !in->broken; i++)
            if (formats[i]->recognise(start))
                return formats[i];
    } while (!in->ended && !in->broken && start.length < LIMIT_LINE_BYTES);
    if (in->broken)
        return NULL;
    if (span_trim(start).length == 0)
        return &jsonl_format;
    if (!in->ended && !memchr(start.text, '\n', start.length))
        reader_too_long(in->error);
    else
        kav_error_format(in->error,
                         "not a history in a format that kav knows: expected JSON or EDN "
                         "operations, Jepsen's text, a WatCA log, or a header with start, finish, "
                         "type and value");
    reader_fail(in, 1);
    return NULL;
}

/* To be freed. Sets *is_run for one of kav's own folders. */
static char *locate(const char *path, bool *is_run, kav_error *error) {
    static const char *const known[] = {"history.jsonl",   "history.jsonl.zst", "history.edn",
                                        "history.edn.zst", "history.txt",       "history.json"};
    if (!folder_exists(path))
        return string_copy(path);
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        *is_run = i < 2 && file_exists(path_join(path, "workload.json").text);
        if (file_exists(path_join(path, known[i]).text))
            return string_copy(path_join(path, known[i]).text);
    }
    kav_error_format(error, "%s: the folder has no history.jsonl, history.edn or history.txt",
                     path);
    return NULL;
}

static bool describe_file(const reader *in, bool is_run) {
    history *out = in->to->out;
    const assembler *read = in->to;
    if (read->events == 0 && !is_run)
        return error_set(in->error, "%s: the history is empty: %s", in->path,
                         source_was_cut(in->from) ? "the file is torn before its first operation"
                                                  : "it has no operations");
    if (read->read_kinds == 1U << SCALAR_ABSENT && read->has_values)
        history_warn(out, "%s: no read has a \"value\" field, so all count as reads of none",
                     in->path);
    if (in->ok_line && in->blank_line)
        history_warn(out,
                     "%s:%" PRIu64
                     ": this row has no outcome and counts as ok, though line %" PRIu64
                     " says ok outright; if the outcome is unknown, write info",
                     in->path, in->blank_line, in->ok_line);
    out->unit_assumed |=
        (in->ok_line || in->blank_line) && read->unit == 0 && read->clock == TIME_NUMBER;
    if (!read->has_values && !read->is_run)
        history_warn(out, "%s: no operation has a value, so this history shows nothing", in->path);
    if (source_was_cut(in->from))
        history_warn(out, "%s: the file is torn; what comes before the tear is used", in->path);
    if (in->legacy_line)
        history_warn(out,
                     "%s:%" PRIu64 ": the text is not UTF-8, and is read as Windows-1252; "
                     "--encoding says otherwise",
                     in->path, in->legacy_line);
    bool timed = read->clock != TIME_ABSENT || read->events == 0;
    if (out->file_count > 0 && !(timed && out->timed))
        return error_set(in->error, "%s: several files can be one history only if all have times",
                         timed ? out->files[0].path : in->path);
    out->timed = timed;
    out->files =
        memory_reserve(out->files, &out->files_capacity, out->file_count + 1, sizeof *out->files);
    out->files[out->file_count++] =
        (history_file){string_copy(in->path), read->events ? read->last_time : -KAV_MAX_TIME,
                       is_run, read->pulses};
    return true;
}

static bool load_file(assembler *to, const char *path, bool is_run, const load_options *options,
                      kav_error *error) {
    const char *answer = options->independent;
    reader in = {.path = to->path,
                 .from = source_open(path, options->encoding, error),
                 .to = to,
                 .independent = !answer          ? INDEPENDENT_AUTO
                                : *answer == 'y' ? INDEPENDENT_YES
                                                 : INDEPENDENT_NO,
                 .threads = options->threads ? options->threads : kav_cores(),
                 .error = error,
                 .line = 1};
    if (!in.from)
        return false;
    to->style = in.independent == INDEPENDENT_YES ? KEYS_IN_VALUE : KEYS_EITHER;
    const history_format *format = options->format ? format_named(options->format)
                                   : is_run        ? &jsonl_format
                                                   : recognise(&in);
    bool ok = format && format->read(&in);
    assembler_finish(to);
    if (to->over_limit && options->overflowed)
        *options->overflowed =
            (overflow){source_progress(in.from), history_key_count(to->out), true};
    ok = ok && describe_file(&in, is_run);
    if (!ok)
        vitals_free(&to->pulses);
    buffer_free(&in.window);
    pool_free(&in.memory);
    source_close(in.from);
    return ok;
}

/* Every write would then be repeated, and the answer would be about another history. */
static bool check_distinct(char *const *files, size_t last, kav_error *error) {
    for (size_t i = 0; i < last; i++)
        if (!strcmp(files[i], files[last]) || file_is_same(files[i], files[last]))
            return error_set(error, "%s: the file is given twice", files[last]);
    return true;
}

history *history_load(const char *const *paths, size_t count, const load_options *options,
                      kav_error *error) {
    history *self = history_new();
    char **files = memory_new(count, sizeof *files);
    bool ok = check_options(options, error);
    int64_t next_index = 0;
    for (size_t i = 0; ok && i < count; i++) {
        bool is_run = false;
        ok = (files[i] = locate(paths[i], &is_run, error)) && check_distinct(files, i, error);
        if (!ok)
            break;
        assembler to = {.out = self,
                        .path = strcmp(files[i], "-") == 0 ? "standard input" : files[i],
                        .unit = options->time_unit ? time_unit_parse(options->time_unit) : 0,
                        .first_index = next_index,
                        .shard = options->shard,
                        .group = options->group,
                        .memory_limit = options->memory_limit,
                        .is_run = is_run};
        ok = load_file(&to, files[i], is_run, options, error);
        next_index = to.next_index;
        if (to.over_limit && options->overflowed)
            options->overflowed->fitted = (options->overflowed->fitted + (double)i) / (double)count;
    }
    for (size_t i = 0; i < count; i++)
        free(files[i]);
    free(files);
    if (ok)
        return self;
    history_free(self);
    return NULL;
}

kav_value history_value_parse(history *self, const char *text) {
    pool memory = {0};
    scalar value = *text ? cell_value(&memory, (span){text, strlen(text)})->value : scalar_text("");
    kav_value token = history_value_of(self, value);
    pool_free(&memory);
    return token;
}
