/* JSON by way of Jansson. Jansson would round long decimals and refuse large integers, so it is
 * handed each number as a marked string, and the digits are read here. */
#include "harness/formats/syntax/syntax.h"

#include "harness/base/limits.h"

#include <ctype.h>
#include <jansson.h>

/* Each string gets a mark too, so that none can pass for a number. */
enum { MARK_NUMBER = '#', MARK_STRING = '$' };

static const char *end_of_string(const char *at, const char *end) {
    for (at++; at < end; at++)
        if (*at == '"')
            return at + 1;
        else if (*at == '\\' && at + 1 < end)
            at++;
    return NULL;
}

/* Copies the text with its marks, and enforces the limits before Jansson allocates anything. */
static bool mark_numbers(syntax *self, buffer *out) {
    int depth = 0;
    for (const char *at = self->at, *next; at < self->end; at = next) {
        next = at + 1;
        if (*at == '"') {
            if (!(next = end_of_string(at, self->end)))
                return syntax_ran_out(self);
            buffer_add(out, (char[]){'"', MARK_STRING}, 2);
            buffer_add(out, at + 1, (size_t)(next - at - 1));
        } else if (*at == '-' || isdigit((unsigned char)*at)) {
            while (next < self->end && *next && strchr("0123456789+-.eE", *next))
                next++;
            scalar number;
            if (!scalar_parse_number(self->memory, at, (size_t)(next - at), &number)) {
                self->at = at;
                return next == self->end
                           ? syntax_ran_out(self) != NULL
                           : error_set(self->error, "invalid JSON: a malformed number");
            }
            buffer_printf(out, "\"%c%.*s\"", MARK_NUMBER, (int)(next - at), at);
        } else {
            depth += (*at == '[' || *at == '{') - (*at == ']' || *at == '}');
            if (depth > LIMIT_NESTING)
                return syntax_too_deep(self);
            buffer_add_char(out, *at);
        }
        if ((*at == '"' || *at == ',' || *at == '-' || isdigit((unsigned char)*at)) &&
            ++self->items > 2 * LIMIT_RECORD_ITEMS)
            return syntax_too_many(self);
    }
    return depth <= 0 || syntax_ran_out(self);
}

static datum *from_marked(pool *memory, const char *text, size_t length) {
    scalar value;
    if (text[0] != MARK_NUMBER || !scalar_parse_number(memory, text + 1, length - 1, &value))
        value = pool_copy(memory, text + 1, length - 1, SCALAR_STRING);
    return datum_new(memory, DATUM_SCALAR, value);
}

static datum *from_json(pool *memory, json_t *json) {
    if (json_is_string(json))
        return from_marked(memory, json_string_value(json), json_string_length(json));
    if (json_is_null(json))
        return datum_new(memory, DATUM_SCALAR, (scalar){.kind = SCALAR_NULL});
    if (json_is_boolean(json)) {
        const char *text = json_is_true(json) ? "true" : "false";
        return datum_new(memory, DATUM_SCALAR,
                         pool_copy(memory, text, strlen(text), SCALAR_LITERAL));
    }
    datum *self = datum_new(memory, json_is_array(json) ? DATUM_LIST : DATUM_MAP, (scalar){0});
    datum **tail = &self->first;
    size_t i;
    const char *name;
    json_t *item;
    json_array_foreach (json, i, item) {
        datum_append(self, &tail, from_json(memory, item));
    }
    json_object_foreach (json, name, item) {
        datum_append(self, &tail, from_marked(memory, name, strlen(name)));
        datum_append(self, &tail, from_json(memory, item));
    }
    return self;
}

/* Jansson's own message is about the marked text, so ask it again about the original. */
static void explain(syntax *self, json_error_t *problem) {
    json_error_t original;
    json_t *json =
        json_loadb(self->at, (size_t)(self->end - self->at),
                   JSON_DECODE_ANY | JSON_ALLOW_NUL | JSON_DECODE_INT_AS_REAL, &original);
    if (!json)
        *problem = original;
    json_decref(json);
    kav_error_format(self->error, "invalid JSON: %s", problem->text);
    for (int line = 1; line < problem->line && self->at < self->end; self->at++)
        line += *self->at == '\n';
}

datum *json_syntax_parse(syntax *self) {
    buffer marked = {0};
    datum *parsed = NULL;
    if (mark_numbers(self, &marked)) {
        json_error_t problem;
        json_t *json = json_loadb(buffer_text(&marked), marked.length,
                                  JSON_DECODE_ANY | JSON_ALLOW_NUL, &problem);
        if (json) {
            parsed = from_json(self->memory, json);
            self->at = self->end;
        } else {
            explain(self, &problem);
        }
        json_decref(json);
    }
    buffer_free(&marked);
    return parsed;
}
