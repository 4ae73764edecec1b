#include "harness/formats/syntax/cells.h"

#include "harness/base/limits.h"
#include "harness/base/words.h"
#include "harness/formats/syntax/syntax.h"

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
    size_t capacity = 16;
    *self = (row){.cells = pool_take(memory, capacity * sizeof(span)), .blank = true};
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
        if (self->count == capacity)
            self->cells = memcpy(pool_take(memory, (capacity *= 2) * sizeof cell), self->cells,
                                 self->count * sizeof cell);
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
    syntax text = syntax_of(cell, memory, &ignored);
    datum *string = cell.text[0] == '"' ? json_syntax_parse(&text) : NULL;
    return string ? string : datum_new(memory, DATUM_SCALAR, scalar_string(cell.text, cell.length));
}

datum *cell_value(pool *memory, span cell) {
    scalar value = {.kind = SCALAR_NULL};
    if (cell.length == 0 || scalar_parse_number(memory, cell.text, cell.length, &value))
        return datum_new(memory, DATUM_SCALAR, value);
    word folded = word_fold(cell.text, cell.length <= 5 ? cell.length : 0, false);
    int place =
        strlen(folded.text) == cell.length ? word_place(folded.text, "nil null true false") : -1;
    if (place < 0)
        return cell_text(memory, cell);
    if (place >= 2)
        value = pool_copy(memory, folded.text, cell.length, SCALAR_LITERAL);
    return datum_new(memory, DATUM_SCALAR, value);
}
