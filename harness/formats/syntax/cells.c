#include "harness/formats/syntax/cells.h"

#include "checkers/support/numbers.h"
#include "harness/base/limits.h"
#include "harness/base/words.h"
#include "harness/formats/syntax/syntax.h"

#include <assert.h>
#include <endian.h>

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

/* The next delimiter or line feed. Cells differ in length, so a branch for each byte would often
 * be mispredicted: this looks at eight at once. */
static const char *find_end(const char *at, const char *end, char delimiter) {
    const uint64_t ones = UINT64_MAX / 0xff;
    for (uint64_t eight; end - at >= 8; at += 8) {
        memcpy(&eight, at, sizeof eight);
        uint64_t a = le64toh(eight) ^ ones * (unsigned char)delimiter,
                 b = le64toh(eight) ^ ones * '\n';
        uint64_t zeros = (((a - ones) & ~a) | ((b - ones) & ~b)) & ones << 7;
        if (zeros)
            return at + __builtin_ctzll(zeros) / 8;
    }
    while (at < end && *at != delimiter && *at != '\n')
        at++;
    return at;
}

row_status row_split(row *self, span text, char delimiter, bool quoting, pool *memory) {
    const char *at = text.text, *end = at + text.length;
    size_t count = 0, capacity = 16, filled = 0;
    span *cells = pool_take(memory, capacity * sizeof *cells);
    *self = (row){0};
    for (;; at++) {
        while (at < end && *at == ' ')
            at++;
        span inside = {0};
        if (quoting && at < end && *at == '"' && !(at = unquote(at, end, memory, &inside)))
            return ROW_OPEN_QUOTE;
        const char *start = at;
        at = find_end(at, end, delimiter);
        span plain = span_trim((span){start, (size_t)(at - start)});
        if (inside.text && plain.length > 0)
            return ROW_STRAY_QUOTE;
        if (count == capacity) {
            if (count == LIMIT_RECORD_ITEMS)
                return ROW_TOO_WIDE;
            capacity = MIN(2 * capacity, LIMIT_RECORD_ITEMS);
            cells =
                memcpy(pool_take(memory, capacity * sizeof *cells), cells, count * sizeof *cells);
        }
        assert(cells);
        cells[count] = inside.text ? span_trim(inside) : plain;
        filled |= cells[count++].length;
        if (at == end || *at == '\n')
            break;
    }
    *self = (row){cells, count, (size_t)(at - text.text) + (at < end), at < end, filled == 0};
    return ROW_WHOLE;
}

static datum *parse_string(pool *memory, span cell) {
    kav_error ignored;
    syntax text = syntax_of(cell, memory, &ignored);
    return json_syntax_parse(&text);
}

datum *cell_text(pool *memory, span cell) {
    if (cell.length == 0)
        return NULL;
    datum *string = cell.text[0] == '"' ? parse_string(memory, cell) : NULL;
    return string ? string : datum_new(memory, DATUM_SCALAR, scalar_string(cell.text, cell.length));
}

datum *cell_natural(pool *memory, span cell) {
    if (cell.length - 1 >= 19 || (cell.text[0] == '0' && cell.length > 1))
        return NULL;
    uint64_t number = 0;
    for (size_t i = 0; i < cell.length; i++) {
        unsigned digit = (unsigned char)cell.text[i] - (unsigned)'0';
        if (digit > 9)
            return NULL;
        number = number * 10 + digit;
    }
    return number <= INT64_MAX ? datum_new(memory, DATUM_SCALAR, scalar_integer((int64_t)number))
                               : NULL;
}

datum *cell_value(pool *memory, span cell) {
    datum *natural = cell_natural(memory, cell);
    if (natural)
        return natural;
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
