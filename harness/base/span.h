/* Borrowed text, which need not end with a NUL. */
#ifndef BASE_SPAN_H
#define BASE_SPAN_H

#include <stdbool.h>
#include <string.h>

typedef struct {
    const char *text;
    size_t length;
} span;

span span_trim_slowly(span text);

/* Without spaces, no-break spaces or line ends around it. */
static inline span span_trim(span text) {
    bool plain = text.length == 0 ||
                 ((signed char)text.text[0] > ' ' && (signed char)text.text[text.length - 1] > ' ');
    return plain ? text : span_trim_slowly(text);
}

static inline bool span_starts_with(span text, const char *prefix) {
    return text.length >= strlen(prefix) && memcmp(text.text, prefix, strlen(prefix)) == 0;
}

/* Splits off the first line of `rest`, with its line feed. False if nothing is left. */
bool span_next_line(span *rest, span *line);
size_t span_count_lines(span text);

#endif
