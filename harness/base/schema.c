#include "harness/base/schema.h"

#include "checkers/kav.h"
#include "checkers/support/numbers.h"
#include "harness/base/json.h"
#include "harness/base/text.h"

/* These define a function of each signature, for a value of one C type. */
// NOLINTBEGIN(bugprone-macro-parentheses): `type` is a type
#define SAVER(name, type, expression)                                                              \
    static json_t *name##_save(const schema *self, const void *place) {                            \
        (void)self;                                                                                \
        type value = *(type const *)place;                                                         \
        return expression;                                                                         \
    }
#define LOADER(name, type, expression)                                                             \
    static void name##_load(const schema *self, void *place, const json_t *from) {                 \
        (void)self;                                                                                \
        *(type *)place = expression;                                                               \
    }
#define RELEASER(name, type, statement)                                                            \
    static void name##_release(const schema *self, void *place) {                                  \
        (void)self;                                                                                \
        type *value = place;                                                                       \
        statement;                                                                                 \
    }
// NOLINTEND(bugprone-macro-parentheses)

/* A file may hold any number. Within this range, the sum or difference of two cannot overflow. */
static int64_t bounded(const json_t *number) {
    return MAX(MIN(json_integer_value(number), KAV_MAX_TIME), -KAV_MAX_TIME);
}

static buffer bytes_of(const json_t *string) {
    buffer bytes = {0};
    buffer_add(&bytes, json_text(string), json_string_length(string));
    return bytes;
}

SAVER(integer, int64_t, json_integer(value))
LOADER(integer, int64_t, bounded(from))
const schema schema_integer = {sizeof(int64_t), integer_save, integer_load};

SAVER(figure, int64_t, value < 0 ? NULL : json_integer(value))
LOADER(figure, int64_t, json_is_integer(from) ? MAX(bounded(from), UNMEASURED) : UNMEASURED)
const schema schema_figure = {sizeof(int64_t), figure_save, figure_load};

SAVER(positive, int64_t, value <= 0 ? NULL : json_integer(value))
LOADER(positive, int64_t, MAX(bounded(from), 0))
const schema schema_positive = {sizeof(int64_t), positive_save, positive_load};

SAVER(time, int64_t, value == KAV_NEVER ? NULL : json_integer(value))
LOADER(time, int64_t, json_is_integer(from) ? bounded(from) : KAV_NEVER)
const schema schema_time = {sizeof(int64_t), time_save, time_load};

SAVER(real, double, value < 0 ? NULL : json_real(value))
LOADER(real, double, json_is_number(from) ? MAX(json_number_value(from), UNMEASURED) : UNMEASURED)
const schema schema_real = {sizeof(double), real_save, real_load};

SAVER(flag, bool, json_boolean(value))
LOADER(flag, bool, json_is_true(from))
const schema schema_bool = {sizeof(bool), flag_save, flag_load};

SAVER(text, const char *, value ? text_to_json(value, strlen(value)) : NULL)
LOADER(text, char *, json_is_string(from) ? string_copy(json_text(from)) : NULL)
LOADER(label, char *, string_copy(json_text(from)))
RELEASER(text, char *, free(*value))
const schema schema_text = {sizeof(char *), text_save, text_load, text_release};
const schema schema_label = {sizeof(char *), text_save, label_load, text_release};

SAVER(bytes, buffer, text_to_json(buffer_text(&value), value.length))
LOADER(bytes, buffer, bytes_of(from))
RELEASER(bytes, buffer, buffer_free(value))
const schema schema_bytes = {sizeof(buffer), bytes_save, bytes_load, bytes_release};

SAVER(verbatim, json_t *, json_incref(value))
LOADER(verbatim, json_t *, json_is_null(from) ? NULL : json_incref((json_t *)from))
RELEASER(verbatim, json_t *, json_decref(*value))
const schema schema_json = {sizeof(json_t *), verbatim_save, verbatim_load, verbatim_release};

const schema schema_integers = SCHEMA_LIST(schema_integer);
const schema schema_texts = SCHEMA_LIST(schema_label);

json_t *schema_save(const schema *self, const void *value) {
    json_t *saved = self->save(self, value);
    return saved ? saved : json_null();
}

void schema_load(const schema *self, void *value, const json_t *from) {
    self->load(self, value, from);
}

void schema_release(const schema *self, void *value) {
    if (self->release)
        self->release(self, value);
    memset(value, 0, self->size);
}

void schema_copy(const schema *self, void *to, const void *from) {
    json_t *saved = schema_save(self, from);
    schema_load(self, to, saved);
    json_decref(saved);
}

static bool says_nothing(const json_t *value) {
    return json_is_null(value) || json_is_false(value) ||
           (json_is_array(value) && json_array_size(value) == 0);
}

json_t *struct_save(const schema *self, const void *value) {
    json_t *object = json_object();
    for (const schema_member *m = self->detail; m->name; m++) {
        json_t *field = schema_save(m->type, (const char *)value + m->offset);
        if (!*m->name)
            json_object_update(object, field);
        else if (!m->optional || !says_nothing(field))
            json_object_set_nocheck(object, m->name, field);
        json_decref(field);
    }
    return object;
}

void struct_load(const schema *self, void *value, const json_t *from) {
    memset(value, 0, self->size);
    for (const schema_member *m = self->detail; m->name; m++)
        schema_load(m->type, (char *)value + m->offset, *m->name ? get(from, m->name) : from);
}

void struct_release(const schema *self, void *value) {
    for (const schema_member *m = self->detail; m->name; m++)
        schema_release(m->type, (char *)value + m->offset);
}

/* Every LIST() has this layout. It is copied in and out, since it is not of this type. */
typedef LIST(char) any_list;

json_t *list_save(const schema *self, const void *value) {
    const schema *item = self->detail;
    any_list list;
    memcpy(&list, value, sizeof list);
    json_t *array = json_array();
    for (size_t i = 0; i < list.count; i++)
        json_array_append_new(array, schema_save(item, list.items + i * item->size));
    return array;
}

void list_load(const schema *self, void *value, const json_t *from) {
    const schema *item = self->detail;
    size_t count = json_array_size(from);
    any_list list = {count ? memory_new(count, item->size) : NULL, count, count};
    for (size_t i = 0; i < count; i++)
        schema_load(item, list.items + i * item->size, json_array_get(from, i));
    memcpy(value, &list, sizeof list);
}

void list_release(const schema *self, void *value) {
    const schema *item = self->detail;
    any_list list;
    memcpy(&list, value, sizeof list);
    for (size_t i = 0; item->release && i < list.count; i++)
        schema_release(item, list.items + i * item->size);
    free(list.items);
}

static void *pointer_at(const void *value) {
    void *pointer;
    memcpy(&pointer, value, sizeof pointer);
    return pointer;
}

json_t *pointer_save(const schema *self, const void *value) {
    return pointer_at(value) ? schema_save(self->detail, pointer_at(value)) : NULL;
}

void pointer_load(const schema *self, void *value, const json_t *from) {
    const schema *item = self->detail;
    void *pointer = json_is_object(from) ? memory_new(1, item->size) : NULL;
    if (pointer)
        schema_load(item, pointer, from);
    memcpy(value, &pointer, sizeof pointer);
}

void pointer_release(const schema *self, void *value) {
    if (pointer_at(value))
        schema_release(self->detail, pointer_at(value));
    free(pointer_at(value));
}

json_t *choice_save(const schema *self, const void *value) {
    return json_string(((const char *const *)self->detail)[*(const int *)value]);
}

void choice_load(const schema *self, void *value, const json_t *from) {
    const char *const *names = self->detail;
    int position = 0;
    while (names[position] && strcmp(names[position], json_text(from)) != 0)
        position++;
    *(int *)value = position;
}
