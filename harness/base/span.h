/* Borrowed text, which need not end with a NUL. */
#ifndef BASE_SPAN_H
#define BASE_SPAN_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *text;
    size_t length;
} span;

/* Without spaces, no-break spaces or line ends around it. */
span span_trim(span text);
/* Splits off the first line of `rest`, with its line feed. False if nothing is left. */
bool span_next_line(span *rest, span *line);
size_t span_count_lines(span text);

#endif
