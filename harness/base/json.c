#include "harness/base/json.h"

#include "harness/base/memory.h"
#include "harness/base/text.h"

#include <stdarg.h>

void put_text(json_t *object, const char *name, const char *text) {
    put(object, name, text ? text_to_json(text, strlen(text)) : NULL);
}

void append_message(json_t *array, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    append_message_from(array, format, arguments);
    va_end(arguments);
}

void append_message_from(json_t *array, const char *format, va_list arguments) {
    char text[2048];
    vsnprintf(text, sizeof text, format, arguments);
    json_t *message = text_to_json(text, strlen(text));
    bool known = false;
    for (size_t i = 0; i < json_array_size(array) && !known; i++)
        known = json_equal(json_array_get(array, i), message);
    if (!known)
        json_array_append(array, message);
    json_decref(message);
}

void json_array_sort(json_t *array, int (*compare)(const void *, const void *)) {
    size_t count = json_array_size(array);
    json_t **items = memory_new(count, sizeof(json_t *));
    for (size_t i = 0; i < count; i++)
        items[i] = json_incref(json_array_get(array, i));
    qsort(items, count, sizeof(json_t *), compare);
    for (size_t i = 0; i < count; i++)
        json_array_set_new(array, i, items[i]);
    free(items);
}

json_t *json_array_head(const json_t *array, size_t most) {
    json_t *head = json_array();
    for (size_t i = 0; i < json_array_size(array) && i < most; i++)
        json_array_append(head, json_array_get(array, i));
    return head;
}

static int add_dumped(const char *bytes, size_t length, void *out) {
    buffer_add(out, bytes, length);
    return 0;
}

void json_add_text(buffer *out, const json_t *document, size_t flags) {
    buffer_add_text(out, "");
    json_dump_callback(document, add_dumped, out,
                       flags | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
}

void json_print(const json_t *document) {
    json_dumpf(document, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    putchar('\n');
}
