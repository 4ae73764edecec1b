#include "harness/base/buffer.h"

#include "harness/base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

char *buffer_reserve(buffer *self, size_t extra) {
    if (!self->data || self->length + extra >= self->capacity)
        self->data = memory_reserve(self->data, &self->capacity, self->length + extra + 1, 1);
    return self->data + self->length;
}

void buffer_add(buffer *self, const void *bytes, size_t length) {
    char *end = buffer_reserve(self, length);
    if (length > 0)
        memcpy(end, bytes, length);
    end[length] = '\0';
    self->length += length;
}

void buffer_add_char(buffer *self, char c) {
    buffer_add(self, &c, 1);
}

void buffer_add_text(buffer *self, const char *text) {
    buffer_add(self, text, strlen(text));
}

void buffer_add_int(buffer *self, int64_t number) {
    char digits[20], *end = digits + sizeof digits, *at = end;
    uint64_t rest = number < 0 ? 0 - (uint64_t)number : (uint64_t)number;
    do
        *--at = (char)('0' + rest % 10);
    while ((rest /= 10) > 0);
    if (number < 0)
        *--at = '-';
    buffer_add(self, at, (size_t)(end - at));
}

void buffer_printf(buffer *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length < 0)
        memory_exhausted();
    va_start(arguments, format);
    vsnprintf(buffer_reserve(self, (size_t)length), (size_t)length + 1, format, arguments);
    va_end(arguments);
    self->length += (size_t)length;
}

const char *buffer_text(const buffer *self) {
    return self->data ? self->data : "";
}

void buffer_clear(buffer *self) {
    self->length = 0;
    if (self->data)
        self->data[0] = '\0';
}

void buffer_free(buffer *self) {
    free(self->data);
    *self = (buffer){0};
}
