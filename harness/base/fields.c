#include "harness/base/fields.h"

#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "harness/base/words.h"

#include <stdarg.h>

#define LONGEST_DURATION (SECOND * 3600 * 24 * 366)

void field_reject(const fields *self, const char *name, const char *format, ...) {
    if (!fields_ok(self))
        return;
    char cause[800];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (!self->from_flags) {
        kav_error_format(self->error, "field \"%s%.80s\": %s", self->place, name, cause);
        return;
    }
    kav_error_format(self->error, "--%s: %s", name, cause);
    for (char *c = self->error->text; *c != ':'; c++)
        *c = (char)(*c == '_' ? '-' : *c);
}

static void reject_unlisted(const fields *self, const char *name, const char *what,
                            const char *given, const char *known) {
    char *list = string_copy(known), *rest = list;
    suggestion guess = {.word = given};
    for (const char *option; (option = strsep(&rest, " "));)
        suggestion_offer(&guess, option);
    if (guess.best)
        field_reject(self, name, "%s; did you mean \"%s\"?", what, guess.best);
    else
        field_reject(self, name, "%s; expected one of: %s", what, known);
    free(list);
}

static void check_names(fields *self, const char *known) {
    json_t *original = json_copy(self->object), *value;
    const char *name;
    json_object_foreach (original, name, value) {
        word folded = word_fold(name, strlen(name), false);
        if (!word_is_among(folded.text, known)) {
            reject_unlisted(self, name, "there is no such field", name, known);
        } else if (strcmp(folded.text, name) != 0) {
            if (get(self->object, folded.text))
                field_reject(self, name, "it is given twice");
            json_object_set(self->object, folded.text, value);
            json_object_del(self->object, name);
        }
    }
    json_decref(original);
}

static fields open_object(const fields *parent, const char *name, json_t *object,
                          const char *known) {
    fields self = {.object = json_is_object(object) ? object : NULL, .error = parent->error};
    snprintf(self.place, sizeof self.place, "%.90s%.60s%s", parent->place, name, *name ? "." : "");
    if (object && !json_is_null(object) && !self.object)
        field_reject(parent, name, "expected an object, in { }");
    if (self.object && known)
        check_names(&self, known);
    return self;
}

fields fields_of(json_t *document, const char *known, kav_error *error) {
    error->text[0] = '\0';
    return open_object(&(fields){.error = error}, "", document, known);
}

fields fields_within(const fields *self, const char *name, const char *known) {
    return open_object(self, name, get(self->object, name), known);
}

fields fields_at(const fields *self, const char *list, size_t position, const char *known) {
    char name[60];
    snprintf(name, sizeof name, "%.30s[%zu]", list, position);
    json_t *item = json_array_get(get(self->object, list), position);
    return open_object(self, name, json_is_null(item) ? json_false() : item, known);
}

void field_require(const fields *self, const char *name) {
    if (!field_given(self, name))
        field_reject(self, name, "it is missing");
}

static bool is_clean_text(const json_t *value) {
    return json_is_string(value) && strlen(json_text(value)) == json_string_length(value);
}

const char *field_text(const fields *self, const char *name, const char *otherwise) {
    if (!field_given(self, name) && otherwise)
        put_text(self->object, name, otherwise);
    double real = json_real_value(get(self->object, name));
    if (json_is_real(get(self->object, name)) && real >= 0 && real < 0x1p53 &&
        real == (double)(int64_t)real)
        put_int(self->object, name, (int64_t)real); /* 200.0 is 200 */
    json_t *value = get(self->object, name);
    if (json_is_number(value) || json_is_boolean(value)) {
        buffer text = {0};
        json_add_text(&text, value, 0);
        put_text(self->object, name, text.data);
        buffer_free(&text);
    } else if (field_given(self, name) && !is_clean_text(value)) {
        field_reject(self, name, "expected text");
    }
    return field_given(self, name) ? get_text(self->object, name) : otherwise;
}

int field_choice(const fields *self, const char *name, const char *otherwise, const char *choices) {
    const char *given = field_text(self, name, otherwise);
    word folded = word_fold(given ? given : "", given ? strlen(given) : 0, false);
    size_t length = strlen(folded.text);
    int position = 0;
    for (const char *at = choices; *at; position++) {
        if (strcspn(at, " ") == length && strncmp(at, folded.text, length) == 0)
            return position;
        at += strcspn(at, " ");
        at += *at == ' ';
    }
    field_require(self, name);
    reject_unlisted(self, name, "the value is not known", given ? given : "", choices);
    return 0;
}

bool field_bool(const fields *self, const char *name, bool otherwise) {
    bool value = field_choice(self, name, otherwise ? "true" : "false", "false true");
    put(self->object, name, json_boolean(value));
    return value;
}

typedef bool whole_parser(const char *, int64_t *, kav_error *);

static int64_t read_whole(const fields *self, const char *name, whole_parser *parse,
                          short_text (*show)(int64_t), int64_t otherwise, int64_t least,
                          int64_t most) {
    const char *text = field_text(self, name, NULL);
    kav_error cause;
    int64_t value = otherwise;
    if (text && !parse(text, &value, &cause))
        field_reject(self, name, "%s", cause.text);
    else if (value < least || value > most)
        field_reject(self, name, "it must be at %s %s", value < least ? "least" : "most",
                     show(value < least ? least : most).text);
    return fields_ok(self) ? value : otherwise;
}

int64_t field_integer(const fields *self, const char *name, int64_t otherwise, int64_t least,
                      int64_t most) {
    int64_t value =
        read_whole(self, name, units_parse_integer, units_count, otherwise, least, most);
    put_int(self->object, name, value);
    return value;
}

int64_t field_size(const fields *self, const char *name, int64_t otherwise, int64_t most) {
    int64_t value = read_whole(self, name, units_parse_size, units_count, otherwise, 0, most);
    put_int(self->object, name, value);
    return value;
}

int64_t field_duration(const fields *self, const char *name, int64_t otherwise, int64_t least) {
    int64_t value = read_whole(self, name, units_parse_duration, units_duration_exact, otherwise,
                               least, LONGEST_DURATION);
    put_text(self->object, name, units_duration_exact(value).text);
    return value;
}

static double read_real(const fields *self, const char *name,
                        bool (*parse)(const char *, double *, kav_error *), double otherwise,
                        double most) {
    const char *text = field_text(self, name, NULL);
    kav_error cause;
    double value = otherwise;
    if (text && !parse(text, &value, &cause))
        field_reject(self, name, "%s", cause.text);
    else if (value > most)
        field_reject(self, name, "it must be at most %g", most);
    put(self->object, name, json_real(value));
    return value;
}

double field_number(const fields *self, const char *name, double otherwise, double most) {
    return read_real(self, name, units_parse_number, otherwise, most);
}

double field_share(const fields *self, const char *name, double otherwise) {
    return read_real(self, name, units_parse_share, otherwise, 1);
}

json_t *field_list(const fields *self, const char *name, size_t most) {
    json_t *list = get(self->object, name);
    if (field_given(self, name) && !json_is_array(list))
        field_reject(self, name, "expected a list, in [ ]");
    else if (json_array_size(list) > most)
        field_reject(self, name, "more than the limit of %zu items", most);
    return fields_ok(self) && json_is_array(list) ? list : NULL;
}

json_t *field_strings(const fields *self, const char *name) {
    json_t *list = field_list(self, name, SIZE_MAX);
    for (size_t i = 0; i < json_array_size(list); i++)
        if (!is_clean_text(json_array_get(list, i)))
            field_reject(self, name, "item %zu must be text, in quotes", i + 1);
    return fields_ok(self) ? list : NULL;
}

void field_format(const fields *self, int current) {
    if (get_int(self->object, "format") > current) /* this explains any unknown field */
        kav_error_format(self->error, "its format is newer than this kav reads");
    field_integer(self, "format", current, 1, current);
}
