#include "harness/reports/series.h"

#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/names.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "harness/base/words.h"
#include "harness/result/gates.h"

#include <inttypes.h>

enum { MOST_LABEL_BYTES = 160 };

/* These differ from night to night, change nothing that is judged, or have a label of their own. */
#define NO_VARIANT                                                                                 \
    "json out dry-run seed run-id host clock-offset compress keep-keys max-memory target cluster"

static uint32_t short_hash(const buffer *text) {
    return (uint32_t)names_hash(buffer_text(text), text->length);
}

/* Takes over the text. One that is cut keeps a hash of the whole. */
static char *bounded(buffer *text) {
    char *label = text->length <= MOST_LABEL_BYTES
                      ? string_copy(buffer_text(text))
                      : string_format("%.*s...%08" PRIx32,
                                      (int)text_cut(text->data, text->length, MOST_LABEL_BYTES),
                                      text->data, short_hash(text));
    buffer_free(text);
    return label;
}

static void add_label(text_list *labels, const char *name, char *value) {
    *LIST_ADD(*labels) = string_copy(name);
    *LIST_ADD(*labels) = value;
}

static void add_whole_path(buffer *out, const char *path) {
    char *whole = realpath(path, NULL);
    buffer_printf(out, "%s\n", whole ? whole : path);
    free(whole);
}

/* The history's name is not enough: it may be "-", or be checked twice under other gates. */
static void add_check_labels(text_list *labels, const result *found, const char *folder) {
    buffer given = {0}, identity = {0};
    add_whole_path(&identity, folder ? folder : "");
    LIST_EACH (source, found->sources) {
        buffer_printf(&given, "%s%s", given.length ? " " : "", *source);
        add_whole_path(&identity, *source);
    }
    LIST_EACH (asked, found->gates)
        if (asked->kind->asks != ASKS_EVIDENCE && asked->kind->asks != ASKS_NO_EXIT)
            buffer_printf(&identity, "%s=%Lg\n", asked->kind->name, asked->limit);
    add_label(labels, "history", bounded(&given));
    add_label(labels, "check", string_format("%08" PRIx32, short_hash(&identity)));
    buffer_free(&identity);
}

text_list series_labels(const result *found, const char *folder) {
    text_list labels = {0};
    const run_summary *run = found->run;
    if (run) {
        add_label(&labels, "workload", string_copy(run->workload));
        add_label(&labels, "target", string_copy(run->target));
        if (run->cluster)
            add_label(&labels, "cluster", string_copy(run->cluster));
        if (run->variant && *run->variant)
            add_label(&labels, "variant", string_copy(run->variant));
        if (run->replay)
            add_label(&labels, "replay", string_copy("true"));
    }
    if (!run || (folder && !file_exists(path_join(folder, "workload.json").text)))
        add_check_labels(&labels, found, folder);
    return labels;
}

static void add_flag(buffer *out, const option_spec *spec, const json_t *value) {
    buffer_printf(out, "%s%s", out->length ? " " : "", spec->name);
    if (spec->kind == OPTION_DURATION)
        buffer_printf(out, "=%s", units_duration_exact(json_integer_value(value)).text);
    else if (json_is_number(value))
        buffer_printf(out, "=%.15g", json_number_value(value));
    else if (json_is_string(value))
        buffer_printf(out, "=%s", json_text(value));
}

char *series_variant(const arguments *args) {
    buffer text = {0}, safe = {0};
    for (const option_spec *const *table = args->tables; *table; table++)
        for (const option_spec *spec = *table; spec->name; spec++) {
            const json_t *value = get(args->options, spec->name);
            if (!value || word_is_among(spec->name, NO_VARIANT))
                continue;
            if (spec->kind != OPTION_LIST)
                add_flag(&text, spec, value);
            for (size_t i = 0; i < json_array_size(value); i++)
                add_flag(&text, spec, json_array_get(value, i));
        }
    if (text.length == 0)
        return NULL;
    text_add_printable(&safe, text.data, text.length, 0); /* a path need not be UTF-8 */
    buffer_free(&text);
    return bounded(&safe);
}
