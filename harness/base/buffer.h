/* Growing bytes. Start from {0}. After any addition, `data` ends with a NUL. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    char *data;
    size_t length, capacity;
} buffer;

/* Makes room for `extra` more bytes and a NUL, and returns where they go. */
char *buffer_reserve(buffer *self, size_t extra);
void buffer_add(buffer *self, const void *bytes, size_t length);
void buffer_add_char(buffer *self, char c);
void buffer_add_text(buffer *self, const char *text);
void buffer_add_int(buffer *self, int64_t number);
void buffer_printf(buffer *self, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Never NULL. */
const char *buffer_text(const buffer *self);
void buffer_clear(buffer *self);
void buffer_free(buffer *self);

#endif
