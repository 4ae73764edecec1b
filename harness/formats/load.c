#include "harness/formats/load.h"

#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "harness/formats/meaning/timescale.h"
#include "harness/formats/read/input.h"
#include "harness/formats/syntax/cells.h"
#include "harness/history/versions.h"

#include <assert.h>

const option_spec load_option_specs[] = {
    {"format", OPTION_TEXT, "NAME", "jsonl, json, edn, text, csv or watca (default: by content)"},
    {"field", OPTION_LIST, "NAME=PATH",
     "where a log has a field, as in value=reply.body; or its word for read, ok and so on"},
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
                          .independent = argument_text(args, "independent", NULL),
                          .fields = argument_list(args, "field")};
}

/* Files on their way into one history. */
typedef struct {
    history *out;
    const load_options *options;
    char **paths;
    int64_t *units; /* of each, as timescale_share() takes them */
    size_t count;
    int64_t next_index;
    const char *untimed; /* the first that has no times */
} loading;

static bool load_file(loading *self, size_t number, kav_error *error) {
    const load_options *options = self->options;
    const char *path = self->paths[number];
    input file;
    input_begin(&file, self->out, path, options, NULL, self->next_index);
    bool ok = (file.in.from = source_open(path, options->encoding, error)) &&
              input_read(&file, error) && input_finish(&file, error);
    const assembler *read = &file.to;
    if (read->over_limit && options->overflowed) {
        reader_stop(&file.in);
        double fitted = (source_progress(file.in.from) + (double)number) / (double)self->count;
        *options->overflowed = (overflow){fitted, history_key_count(self->out), true};
    }
    self->next_index = read->next_index;
    self->units[number] = read->clock == TIME_CALENDAR      ? UNIT_OF_DATES
                          : read->unit == 0 && read->is_run ? 1
                                                            : read->unit;
    self->out->timed &= read->clock != TIME_ABSENT || read->events == 0;
    if (!self->out->timed && !self->untimed)
        self->untimed = read->path;
    input_free(&file);
    return ok && (!self->untimed || number == 0 ||
                  error_set(error, "%s: several files can be one history only if all have times",
                            self->untimed));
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
    assert(count > 0);
    loading self = {.out = history_new(false),
                    .options = options,
                    .paths = memory_new(count, sizeof *self.paths),
                    .units = memory_new(count, sizeof *self.units),
                    .count = count};
    bool ok = input_check_options(options, error);
    for (size_t i = 0; ok && i < count; i++)
        ok = (self.paths[i] = input_locate(paths[i], error)) &&
             check_distinct(self.paths, i, error) && load_file(&self, i, error);
    ok = ok && timescale_share(self.out, self.units, error);
    for (size_t i = 0; i < count; i++)
        free(self.paths[i]);
    free(self.paths);
    free(self.units);
    if (!ok) {
        history_free(self.out);
        return NULL;
    }
    versions_settle(self.out);
    return self.out;
}

kav_value history_value_parse(history *self, const char *text) {
    pool memory = {0};
    scalar value = *text ? cell_value(&memory, (span){text, strlen(text)})->value : scalar_text("");
    kav_value token = history_value_add(self, value);
    pool_free(&memory);
    return token;
}
