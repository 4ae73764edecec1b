/* Shorthand for Jansson. Fields that are missing or of another type read as 0, "" or false, so a
 * document from disk can be shown without first being validated. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include "harness/base/buffer.h"

#include <jansson.h>
#include <stdbool.h>
#include <string.h>

static inline json_t *get(const json_t *object, const char *name) {
    return json_object_get(object, name);
}

/* False for null. */
static inline bool has_value(const json_t *object, const char *name) {
    return get(object, name) && !json_is_null(get(object, name));
}

static inline int64_t get_int(const json_t *object, const char *name) {
    return json_integer_value(get(object, name));
}

static inline double get_real(const json_t *object, const char *name) {
    return json_number_value(get(object, name));
}

static inline bool get_bool(const json_t *object, const char *name) {
    return json_is_true(get(object, name));
}

static inline const char *json_text(const json_t *string) {
    return json_is_string(string) ? json_string_value(string) : "";
}

static inline const char *get_text(const json_t *object, const char *name) {
    return json_text(get(object, name));
}

static inline bool text_is(const json_t *object, const char *name, const char *text) {
    return strcmp(get_text(object, name), text) == 0;
}

/* Takes over the reference. NULL stands for null. */
static inline void put(json_t *object, const char *name, json_t *value) {
    json_object_set_new_nocheck(object, name, value ? value : json_null());
}

static inline void put_int(json_t *object, const char *name, int64_t number) {
    put(object, name, json_integer(number));
}

static inline void put_count(json_t *object, const char *name, uint64_t count) {
    put(object, name, json_integer((json_int_t)count));
}

static inline void put_int_if(json_t *object, const char *name, bool known, int64_t number) {
    put(object, name, known ? json_integer(number) : NULL);
}

/* Shares a field of another object, if that has it. */
static inline void put_from(json_t *object, const char *name, const json_t *other) {
    if (get(other, name))
        json_object_set(object, name, get(other, name));
}

void put_text(json_t *object, const char *name, const char *text);
/* Adds a string to an array, unless it is there already. */
void append_message(json_t *array, const char *format, ...) __attribute__((format(printf, 2, 3)));
void append_message_from(json_t *array, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

/* `compare` gets two json_t **. */
void json_array_sort(json_t *array, int (*compare)(const void *, const void *));
/* A new array that shares the first items. */
json_t *json_array_head(const json_t *array, size_t most);

void json_add_text(buffer *out, const json_t *document, size_t flags);
/* To standard output, indented. */
void json_print(const json_t *document);

#endif
