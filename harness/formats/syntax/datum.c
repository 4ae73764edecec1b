#include "harness/formats/syntax/datum.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"
#include "harness/history/scalar.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

struct pool_block {
    struct pool_block *older;
    size_t size;
    max_align_t bytes[];
};

void pool_extend(pool *self, size_t bytes) {
    size_t size = MAX(bytes, 1 << 14);
    struct pool_block *block = memory_resize(NULL, 1, sizeof *block + size);
    block->older = self->blocks;
    block->size = size;
    *self = (pool){block, (char *)block->bytes, size};
}

scalar pool_copy(pool *self, const char *text, size_t length, scalar_kind kind) {
    return (scalar){.text = memcpy(pool_take(self, length), text, length),
                    .length = (uint32_t)length,
                    .kind = (uint8_t)kind};
}

void pool_clear(pool *self) {
    while (self->blocks && self->blocks->older) {
        struct pool_block *newest = self->blocks;
        self->blocks = newest->older;
        free(newest);
    }
    if (self->blocks)
        *self = (pool){self->blocks, (char *)self->blocks->bytes, self->blocks->size};
}

void pool_free(pool *self) {
    pool_clear(self);
    free(self->blocks);
    *self = (pool){0};
}

bool datum_same_scalar(const datum *a, const datum *b) {
    if (!a || !b || a->kind > DATUM_KEYWORD || a->kind != b->kind || a->value.kind != b->value.kind)
        return false;
    if (a->value.kind < SCALAR_STRING)
        return a->value.kind != SCALAR_INTEGER || a->value.integer == b->value.integer;
    return a->value.length == b->value.length &&
           memcmp(a->value.text, b->value.text, a->value.length) == 0;
}

void datum_append(datum *parent, datum ***tail, datum *item) {
    **tail = item;
    *tail = &item->next;
    parent->count++;
}

static void add_json(buffer *out, const datum *self);

static int compare_texts(const void *a, const void *b) {
    return strcmp(((const buffer *)a)->data, ((const buffer *)b)->data);
}

/* Maps and sets have no order, so equal ones must not differ by it. */
static void add_collection(buffer *out, const datum *self) {
    bool map = self->kind == DATUM_MAP;
    buffer *parts = memory_new(self->count, sizeof *parts);
    size_t count = 0;
    for (const datum *item = self->first; item; item = item->next, count++) {
        if (map && item->next) {
            pool names = {0};
            scalar_add_json(&parts[count], datum_name(&names, item));
            pool_free(&names);
            buffer_add_char(&parts[count], ':');
            item = item->next;
        }
        add_json(&parts[count], item);
    }
    if (self->kind != DATUM_LIST)
        qsort(parts, count, sizeof *parts, compare_texts);
    buffer_add_char(out, map ? '{' : '[');
    for (size_t i = 0; i < count; i++) {
        buffer_printf(out, "%s%s", i ? "," : "", parts[i].data);
        buffer_free(&parts[i]);
    }
    buffer_add_char(out, map ? '}' : ']');
    free(parts);
}

static void add_json(buffer *out, const datum *self) {
    if (self->kind <= DATUM_KEYWORD)
        scalar_add_json(out, self->value);
    else
        add_collection(out, self);
}

scalar datum_flatten(pool *memory, const datum *self) {
    if (self->kind <= DATUM_KEYWORD)
        return self->value;
    buffer text = {0};
    add_collection(&text, self);
    scalar flat = pool_copy(memory, text.data, text.length, SCALAR_LITERAL);
    buffer_free(&text);
    return flat;
}

scalar datum_name(pool *memory, const datum *self) {
    scalar flat = datum_flatten(memory, self);
    if (self->kind == DATUM_KEYWORD)
        return scalar_string(flat.text + 1, flat.length - 1);
    if (flat.kind >= SCALAR_STRING)
        return scalar_string(flat.text, flat.length);
    buffer text = {0};
    scalar_add_plain(&text, flat);
    flat = pool_copy(memory, text.data, text.length, SCALAR_STRING);
    buffer_free(&text);
    return flat;
}

static size_t skip_digits(const char *text, size_t at, size_t length) {
    while (at < length && text[at] >= '0' && text[at] <= '9')
        at++;
    return at;
}

static scalar parse_integer(pool *memory, const char *text, size_t length) {
    int64_t number = 0, sign = text[0] == '-' ? -1 : 1;
    for (size_t at = sign < 0; at < length; at++)
        if (__builtin_mul_overflow(number, 10, &number) ||
            __builtin_add_overflow(number, sign * (text[at] - '0'), &number))
            return pool_copy(memory, text, length, SCALAR_LITERAL);
    return scalar_integer(number);
}

/* Fifteen digits or fewer survive a double, so 1.50 and 15e-1 can share a spelling. Longer
 * fractions are kept as they were written. */
static scalar parse_real(pool *memory, const char *text, size_t length, size_t digits) {
    char spelling[40];
    if (digits > 15 || length >= sizeof spelling)
        return pool_copy(memory, text, length, SCALAR_LITERAL);
    snprintf(spelling, sizeof spelling, "%.*s", (int)length, text);
    double real = strtod(spelling, NULL);
    if (!isfinite(real))
        return pool_copy(memory, text, length, SCALAR_LITERAL);
    if (fabs(real) < 0x1p53 && real == floor(real))
        return scalar_integer((int64_t)real);
    length = (size_t)snprintf(spelling, sizeof spelling, "%.15g", real);
    return pool_copy(memory, spelling, length, SCALAR_LITERAL);
}

bool scalar_parse_number(pool *memory, const char *text, size_t length, scalar *out) {
    size_t first = length > 0 && text[0] == '-', point = skip_digits(text, first, length);
    if (point == first || (text[first] == '0' && point > first + 1))
        return false;
    size_t mantissa = point, last = point;
    if (point < length && text[point] == '.') {
        last = mantissa = skip_digits(text, point + 1, length);
        if (mantissa == point + 1)
            return false;
        while (text[last - 1] == '0')
            last--;
    }
    if (mantissa == length && last <= point + 1) {
        *out = parse_integer(memory, text, point);
        return true;
    }
    if (mantissa < length) {
        size_t exponent = mantissa + 1;
        exponent += exponent < length && (text[exponent] == '+' || text[exponent] == '-');
        if (tolower((unsigned char)text[mantissa]) != 'e' || exponent == length ||
            skip_digits(text, exponent, length) != length)
            return false;
    }
    *out =
        parse_real(memory, text, mantissa == length ? last : length, last - first - (last > point));
    return true;
}
