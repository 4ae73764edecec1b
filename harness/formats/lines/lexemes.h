/* The scanner's smallest steps. They are written once, and compiled once for each dialect. Each
 * returns what follows, or NULL to decline. */
#ifndef FORMATS_LEXEMES_H
#define FORMATS_LEXEMES_H

#include "harness/base/limits.h"
#include "harness/base/text.h"
#include "harness/formats/lines/scanner.h"
#include "harness/formats/syntax/moment.h"

#include <endian.h>

#define INLINE static inline __attribute__((always_inline))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)

INLINE bool is_digit(char c) {
    return (unsigned char)(c - '0') < 10;
}

/* ---- Eight bytes at a time. Fields are so short that vector registers only add latency. ---- */

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

INLINE uint64_t word_at(const char *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

/* How many bytes come before the first with its high bit set. Carries may spoil later ones. */
INLINE unsigned first_marked(uint64_t marks) {
    marks &= EACH_BYTE(0x80);
    return marks ? (unsigned)__builtin_ctzll(marks) / 8 : 8;
}

/* Finds the first quote, backslash, control character or byte beyond ASCII. */
INLINE const char *find_stop(const char *at) {
    for (;; at += 8) {
        uint64_t word = word_at(at), quotes = word ^ EACH_BYTE('"'),
                 slashes = word ^ EACH_BYTE('\\');
        unsigned plain = first_marked(word | (word - EACH_BYTE(' ')) | (quotes - EACH_BYTE(1)) |
                                      (slashes - EACH_BYTE(1)));
        if (plain < 8)
            return at + plain;
    }
}

/* Moves up to eight digits to the word's end, and folds them in pairs, fours and eights. */
INLINE unsigned read_eight_digits(const char *at, uint64_t *number) {
    uint64_t digits = word_at(at) ^ EACH_BYTE('0');
    unsigned count = first_marked(digits | (digits + EACH_BYTE(0x80 - 10))), half = 32 - 4 * count;
    digits = digits << half << half;
    digits = (digits * (10 << 8 | 1) >> 8) & UINT64_C(0x00ff00ff00ff00ff);
    digits = (digits * (100 << 16 | 1) >> 16) & UINT64_C(0x0000ffff0000ffff);
    *number = digits * (UINT64_C(10000) << 32 | 1) >> 32;
    return count;
}

/* Reads up to 16 digits, and returns how many. */
INLINE unsigned read_digits(const char *at, uint64_t *number) {
    static const uint32_t powers[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    unsigned count = read_eight_digits(at, number);
    if (count < 8)
        return count;
    uint64_t more;
    count = read_eight_digits(at + 8, &more);
    *number = *number * powers[count] + more;
    return 8 + count;
}

/* Folds to a load or two for constant text. memcmp() is left
 * as a call wherever the compiler thinks that a branch is rare. */
INLINE bool begins_with(const char *at, const char *text, size_t length) {
    uint64_t differs = 0;
#pragma GCC unroll 3
    for (size_t done = 0; done < length; done += 8) {
        uint64_t wanted = 0, mask = 0;
#pragma GCC unroll 8
        for (size_t i = 0; i < 8; i++) {
            wanted |= done + i < length ? (uint64_t)text[done + i] << 8 * i : 0;
            mask |= done + i < length ? UINT64_C(0xff) << 8 * i : 0;
        }
        differs |= (word_at(at + done) & mask) ^ wanted;
    }
    return differs == 0;
}

/* ---- Lexemes ---- */

#define BEGINS(at, text) begins_with(at, text, sizeof(text) - 1)
#define TAKE(at, text) (BEGINS(at, text) && ((at) += sizeof(text) - 1, true))

/* These three need the dialect as `with`. A word is a string in JSON, and otherwise a keyword. */
#define IS_JSON (with == DIALECT_JSON)
#define BEGINS_WORD(at, text) (IS_JSON ? BEGINS(at, "\"" text "\"") : BEGINS(at, ":" text))
#define WORD_LENGTH(text) (sizeof(text) + IS_JSON)
#define TAKE_WORD(at, text) (BEGINS_WORD(at, text) && ((at) += WORD_LENGTH(text), true))

INLINE const char *skip_spaces(const char *at) {
    while (!LIKELY(*at != ' '))
        at++;
    return at;
}

/* What comes between two items. NULL if there is nothing. */
INLINE const char *scan_gap(const char *at, dialect with) {
    const char *start = at;
    if (IS_JSON)
        return LIKELY(*at == ',') ? skip_spaces(at + 1) : NULL;
    if (with == DIALECT_EDN && LIKELY(BEGINS(at, ", ")))
        return skip_spaces(at + 2);
    while (*at == ' ' || *at == (with == DIALECT_EDN ? ',' : '\t'))
        at++;
    return at > start ? at : NULL;
}

static inline const char *skip_beyond_ascii(const char *at) {
    uint32_t code;
    size_t size = (unsigned char)*at >= 0x80 ? text_decode(at, 4, &code) : 0;
    return size ? at + size : NULL;
}

INLINE const char *scan_string(const char *at, scalar *out) {
    if (*at != '"')
        return NULL;
    const char *start = ++at;
    while (*(at = find_stop(at)) != '"')
        if (!(at = skip_beyond_ascii(at)))
            return NULL;
    *out = scalar_string(start, (size_t)(at - start));
    return at - start <= LIMIT_VALUE_BYTES ? at + 1 : NULL;
}

/* Without its colon. */
INLINE const char *scan_keyword(const char *at, scalar *out) {
    const char *start = ++at;
    while ((unsigned char)((*at | ' ') - 'a') < 26 || (*at >= '-' && *at <= '9') || *at == '_' ||
           *at == '?')
        at++;
    *out = scalar_string(start, (size_t)(at - start));
    return at - start < LIMIT_VALUE_BYTES ? at : NULL;
}

INLINE const char *scan_natural(const char *at, int64_t *out) {
    uint64_t number;
    unsigned count = read_digits(at, &number);
    if (!LIKELY(count - 1 < 15)) {
        for (; count >= 16 && count < 19 && is_digit(at[count]); count++)
            number = number * 10 + (uint64_t)(at[count] - '0');
        if (count == 0 || number >= (uint64_t)MOMENT_NEVER)
            return NULL;
    }
    *out = (int64_t)number;
    bool padded = (*at == '0') & (count > 1);
    return LIKELY(!padded) ? at + count : NULL;
}

INLINE const char *scan_scalar(const char *at, scalar *out, dialect with) {
    /* A small number or none: which of the two is as good as random, so there is no branch. */
    uint64_t small;
    unsigned digits = read_digits(at, &small);
    unsigned none = IS_JSON ? BEGINS(at, "null") : BEGINS(at, "nil");
    unsigned length = digits + none * (3U + IS_JSON);
    if (LIKELY(length - 1 < 15 && *at != '0')) {
        *out = (scalar){.integer = (int64_t)small, .kind = (uint8_t)(SCALAR_INTEGER - none)};
        return at + length;
    }
    if (*at == '"')
        return scan_string(at, out);
    if (!IS_JSON && *at == ':') {
        at = scan_keyword(at, out);
        *out = scalar_string(out->text - 1, out->length + 1);
        return at;
    }
    bool negative = *at == '-';
    int64_t number = 0;
    at = scan_natural(at + negative, &number);
    *out = scalar_integer(negative ? -number : number);
    return at;
}

/* A key or node may be a number, whose digits are then its name. */
INLINE const char *scan_name(const char *at, scalar *out, dialect with) {
    if (*at == '"')
        return scan_string(at, out);
    if (!IS_JSON && *at == ':')
        return scan_keyword(at, out);
    int64_t number;
    const char *end = scan_natural(at, &number);
    *out = end ? scalar_string(at, (size_t)(end - at)) : (scalar){0};
    return end ? end : (IS_JSON ? TAKE(at, "null") : TAKE(at, "nil")) ? at : NULL;
}

#endif
