#include "harness/base/span.h"

#include <stdint.h>
#include <string.h>

static bool is_space(char c) {
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

span span_trim_slowly(span text) {
    for (size_t before = SIZE_MAX; before != text.length && text.length > 0;) {
        before = text.length;
        const char *last = text.text + text.length - 1;
        if (before >= 2 && memcmp(last - 1, "\xc2\xa0", 2) == 0)
            text.length -= 2;
        else if (before >= 2 && memcmp(text.text, "\xc2\xa0", 2) == 0)
            text = (span){text.text + 2, before - 2};
        else if (is_space(*last) || *last == '\x1a')
            text.length--;
        else if (is_space(*text.text))
            text = (span){text.text + 1, before - 1};
    }
    return text;
}

bool span_next_line(span *rest, span *line) {
    const char *feed = memchr(rest->text, '\n', rest->length);
    *line = (span){rest->text, feed ? (size_t)(feed - rest->text) + 1 : rest->length};
    *rest = (span){rest->text + line->length, rest->length - line->length};
    return line->length > 0;
}

size_t span_count_lines(span text) {
    size_t count = 0;
    for (const char *at = text.text, *end = at + text.length;
         (at = memchr(at, '\n', (size_t)(end - at))); at++)
        count++;
    return count;
}
