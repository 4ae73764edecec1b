#include "harness/formats/syntax/remarks.h"

#include "harness/base/words.h"

#include <ctype.h>
#include <string.h>

enum { MOST_PROSE_LINES = 100 };

static bool is_fence(span line) {
    return span_starts_with(line, "```") || span_starts_with(line, "~~~");
}

/* A report may show a command or a program beside its history. */
static bool opens_code(span fence) {
    return word_is_among(word_fold(fence.text, fence.length, true).text,
                         "sh bash zsh shell yaml yml toml ini diff go java python rust c cpp");
}

static bool starts_record(span line) {
    return span_starts_with(line, "{") || span_starts_with(line, "[") ||
           span_starts_with(line, "(");
}

/* In EDN, #_ and a tag such as #jepsen.history.Op come before a form. */
static bool is_edn_prefix(span line) {
    size_t tag = 1;
    while (tag < line.length && !strchr(" \t{[(", line.text[tag]))
        tag++;
    span after = span_trim((span){line.text + tag, line.length - tag});
    return tag > 1 &&
           (line.text[1] == '_' ||
            (isalpha((unsigned char)line.text[1]) &&
             (starts_record(after) || (after.length == 0 && memchr(line.text, '.', tag)))));
}

bool remark_is_comment(span line) {
    line = span_trim(line);
    if (span_starts_with(line, "#"))
        return !is_edn_prefix(line);
    bool closed = span_starts_with(line, "/*") && line.length >= 4 &&
                  memmem(line.text + 2, line.length - 2, "*/", 2) == line.text + line.length - 2;
    return closed || span_starts_with(line, "//") || span_starts_with(line, ";") ||
           span_starts_with(line, "-- ");
}

bool remarks_take(remarks *self, span line) {
    line = span_trim(line);
    if (!is_fence(line))
        return remark_is_comment(line) || (self->in_prose && !starts_record(line));
    self->in_prose = self->fenced || opens_code(line);
    self->fenced = !self->fenced;
    return true;
}

remarks remarks_before(span start) {
    if (!memchr(start.text, '`', start.length) && !memchr(start.text, '~', start.length))
        return (remarks){0};
    span line;
    for (int i = 0; i < MOST_PROSE_LINES && span_next_line(&start, &line); i++) {
        line = span_trim(line);
        if (is_fence(line) || starts_record(line))
            return (remarks){.in_prose = is_fence(line)};
    }
    return (remarks){0};
}

span remarks_skip(span start) {
    remarks state = remarks_before(start);
    for (span rest = start, line; span_next_line(&rest, &line); start = rest)
        if (span_trim(line).length > 0 && !remarks_take(&state, line))
            break;
    return start;
}
