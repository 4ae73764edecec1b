#include "harness/formats/meaning/mapping.h"

#include "checkers/support/numbers.h"
#include "harness/base/text.h"

#include <ctype.h>
#include <strings.h>

enum { DESCRIPTION_BYTES = 160 };

const char *mapping_name(field wanted, bool is_row) {
    static const char *const names[FIELD_UNKNOWN] = {
        "index", "time",  "process", "type",   "f",        "key", "value",
        "node",  "error", "weight",  "finish", "expected", "new", "output"};
    return !is_row                ? names[wanted]
           : wanted == FIELD_TIME ? "start"
           : wanted == FIELD_TYPE ? "outcome"
                                  : names[wanted];
}

static bool is_named(span text, const char *name) {
    return text.length == strlen(name) && strncasecmp(text.text, name, text.length) == 0;
}

static const char **find_slot(mapping *self, span name) {
    if (is_named(name, "type"))
        return &self->type;
    self->says_events |= is_named(name, "time") || is_named(name, "invoke");
    for (size_t i = 0; i < COUNT_OF(self->functions); i++) {
        if (is_named(name, function_names[i]))
            return &self->functions[i];
        if (is_named(name, event_type_names[i]))
            return &self->types[i];
    }
    if (is_named(name, "time"))
        return &self->paths[FIELD_TIME];
    spelling usual = spelling_of(name, true);
    self->says_rows |= usual.meaning == FIELD_TIME || usual.meaning == FIELD_FINISH;
    return usual.meaning == FIELD_UNKNOWN || usual.unit ? NULL : &self->paths[usual.meaning];
}

bool mapping_add(mapping *self, const char *setting, kav_error *error) {
    const char *text = strchr(setting, '=');
    if (!text || !text[1])
        return error_set(error, "--field: \"%.60s\" is not NAME=PATH, such as value=reply.body",
                         setting);
    span name = span_trim((span){setting, (size_t)(text - setting)});
    const char **slot = find_slot(self, name);
    if (!slot)
        return error_set(error,
                         "--field: \"%.*s\" is not a field (start, finish, outcome, time, type, "
                         "process, f, key, value, output, expected, new, node, error, weight, "
                         "index) or a word (read, write, cas, delete, invoke, ok, fail, info)",
                         (int)MIN(name.length, 60), name.text);
    if (*slot)
        return error_set(error, "--field: %.*s is given twice; put commas between alternatives",
                         (int)name.length, name.text);
    *slot = text + 1;
    return true;
}

const char *mapping_paths(const mapping *self, field wanted, bool is_row) {
    if (!self)
        return NULL;
    field typed = is_row && !self->paths[FIELD_F] ? FIELD_F : FIELD_TYPE;
    return !self->paths[wanted] && wanted == typed ? self->type : self->paths[wanted];
}

/* Moves *list past the alternative, and to NULL after the last. */
static span next_alternative(const char **list) {
    const char *start = *list, *comma = strchr(start, ',');
    *list = comma ? comma + 1 : NULL;
    return span_trim((span){start, comma ? (size_t)(comma - start) : strlen(start)});
}

/* A keyword may be given with its colon or without. */
static bool same_name(span a, span b) {
    size_t skip_a = span_starts_with(a, ":"), skip_b = span_starts_with(b, ":");
    return a.length - skip_a == b.length - skip_b &&
           strncasecmp(a.text + skip_a, b.text + skip_b, a.length - skip_a) == 0;
}

bool mapping_lists(const char *alternatives, span text) {
    while (alternatives)
        if (same_name(next_alternative(&alternatives), text))
            return true;
    return false;
}

static const datum *find_member(const datum *from, span step) {
    if (from->kind == DATUM_MAP) {
        for (const datum *name = from->first; name; name = name->next->next)
            if (datum_is_text(name) && same_name(datum_span(name), step))
                return name->next;
        return NULL;
    }
    size_t position = 0;
    for (size_t i = 0; i < step.length; i++) {
        if (!isdigit((unsigned char)step.text[i]) || position > from->count)
            return NULL;
        position = position * 10 + (size_t)(step.text[i] - '0');
    }
    const datum *item = step.length > 0 ? from->first : NULL;
    for (; item && position > 0; position--)
        item = item->next;
    return item;
}

/* A name may have dots of its own. */
static const datum *follow(const datum *from, span path) {
    const datum *found = find_member(from, path);
    for (size_t dot = 0; !found && dot < path.length; dot++) {
        const datum *inner =
            path.text[dot] == '.' ? find_member(from, (span){path.text, dot}) : NULL;
        if (inner)
            found = follow(inner, (span){path.text + dot + 1, path.length - dot - 1});
    }
    return found;
}

const datum *mapping_follow(const char *paths, const datum *from) {
    const datum *blank = NULL;
    while (paths) {
        const datum *found = follow(from, next_alternative(&paths));
        if (!datum_is_blank(found))
            return found;
        blank = blank ? blank : found;
    }
    return blank;
}

int mapping_function(const mapping *self, span name) {
    for (int f = 0; self && f < (int)COUNT_OF(self->functions); f++)
        if (mapping_lists(self->functions[f], name))
            return f;
    return spelling_of_function(name);
}

int mapping_type(const mapping *self, span name, bool is_row) {
    for (int type = 0; self && type <= (is_row ? EVENT_INFO : EVENT_INVOKE); type++)
        if (mapping_lists(self->types[type], name))
            return type;
    return spelling_of_type(name, is_row);
}

static void describe(buffer *out, size_t start, buffer *path, const datum *from) {
    size_t stem = path->length, position = 0;
    for (const datum *item = from->first; item && out->length - start < DESCRIPTION_BYTES;
         item = item->next) {
        path->length = stem;
        if (from->kind == DATUM_MAP) {
            span name = datum_is_text(item) ? datum_span(item) : (span){"?", 1};
            size_t colon = item->kind == DATUM_KEYWORD;
            text_add_printable(path, name.text + colon, name.length - colon, 30);
            item = item->next;
        } else {
            buffer_printf(path, "%zu", position++);
        }
        if (item->kind == DATUM_MAP && item->count > 0 && stem < DESCRIPTION_BYTES / 2) {
            buffer_add_char(path, '.');
            describe(out, start, path, item);
        } else {
            buffer_printf(out, "%s%s", out->length > start ? ", " : "", path->data);
        }
    }
}

void mapping_describe(buffer *out, const datum *record) {
    buffer path = {0};
    size_t start = out->length;
    buffer_add_text(out, "");
    describe(out, start, &path, record);
    if (out->length - start >= DESCRIPTION_BYTES)
        buffer_add_text(out, ", ...");
    buffer_free(&path);
}
