#include "harness/formats/cells.h"

#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/words.h"
#include "harness/formats/syntax.h"

/* From the opening quote. Returns what follows the closing one, or NULL. */
static const char *unquote(const char *at, const char *end, pool *memory, span *cell) {
    const char *close = at + 1;
    while ((close = memchr(close, '"', (size_t)(end - close))) && close + 1 < end &&
           close[1] == '"')
        close += 2;
    if (!close)
        return NULL;
    char *text = pool_take(memory, (size_t)(close - at));
    size_t length = 0;
    for (at++; at < close; at += 1 + (*at == '"'))
        text[length++] = *at;
    *cell = (span){text, length};
    return close + 1;
}

row_status row_split(row *self, span text, char delimiter, bool quoting, pool *memory) {
    const char *at = text.text, *end = at + text.length;
    self->count = 0;
    self->blank = true;
    for (;; at++) {
        while (at < end && *at == ' ')
            at++;
        span cell;
        bool quoted = quoting && at < end && *at == '"';
        if (quoted && !(at = unquote(at, end, memory, &cell)))
            return ROW_OPEN_QUOTE;
        const char *start = at;
        while (at < end && *at != delimiter && *at != '\n')
            at++;
        span plain = span_trim((span){start, (size_t)(at - start)});
        if (quoted && plain.length > 0)
            return ROW_STRAY_QUOTE;
        if (self->count == LIMIT_RECORD_ITEMS)
            return ROW_TOO_WIDE;
        self->cells = memory_reserve(self->cells, &self->capacity, self->count + 1, sizeof cell);
        self->cells[self->count++] = cell = quoted ? span_trim(cell) : plain;
        self->blank &= cell.length == 0;
        if (at == end || *at == '\n')
            break;
    }
    self->terminated = at < end;
    self->length = (size_t)(at - text.text) + self->terminated;
    return ROW_WHOLE;
}

datum *cell_text(pool *memory, span cell) {
    if (cell.length == 0)
        return NULL;
    kav_error ignored;
    syntax text = {cell.text, cell.text + cell.length, memory, &ignored, false, 0};
    datum *string = cell.text[0] == '"' ? json_syntax_parse(&text) : NULL;
    return string ? string : datum_new(memory, DATUM_SCALAR, scalar_string(cell.text, cell.length));
}

datum *cell_value(pool *memory, span cell) {
    scalar value = {.kind = SCALAR_NULL};
    word folded = word_fold(cell.text, cell.length <= 5 ? cell.length : 0, false);
    bool plain = strlen(folded.text) == cell.length;
    if (cell.length == 0 || (plain && word_is_among(folded.text, "nil null")))
        return datum_new(memory, DATUM_SCALAR, value);
    if (plain && word_is_among(folded.text, "true false"))
        value = pool_copy(memory, folded.text, cell.length, SCALAR_LITERAL);
    else if (!scalar_parse_number(memory, cell.text, cell.length, &value))
        return cell_text(memory, cell);
    return datum_new(memory, DATUM_SCALAR, value);
}
