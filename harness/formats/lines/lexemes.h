/* The scanner's smallest steps. They are written once, around two primitives and a dialect, and
 * compiled once for each choice of those. Each returns what follows, or NULL to decline. */
#ifndef FORMATS_LEXEMES_H
#define FORMATS_LEXEMES_H

#include "harness/base/limits.h"
#include "harness/base/text.h"
#include "harness/formats/lines/scanner.h"
#include "harness/formats/syntax/moment.h"

#include <endian.h>

#define INLINE static inline __attribute__((always_inline))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)

typedef struct {
    /* Finds the first quote, backslash, control character or byte beyond ASCII. */
    const char *(*find_stop)(const char *at);
    /* Reads up to 16 digits, and returns how many. */
    unsigned (*read_digits)(const char *at, uint64_t *number);
    dialect written;
} lexer;

INLINE bool is_digit(char c) {
    return (unsigned char)(c - '0') < 10;
}

/* Compares eight bytes at a time, and folds to a load or two for constant text. memcmp() is left
 * as a call wherever the compiler thinks that a branch is rare. */
INLINE bool begins_with(const char *at, const char *text, size_t length) {
    uint64_t differs = 0;
#pragma GCC unroll 3
    for (size_t done = 0; done < length; done += 8) {
        uint64_t seen, wanted = 0, mask = 0;
        memcpy(&seen, at + done, 8);
#pragma GCC unroll 8
        for (size_t i = 0; i < 8; i++) {
            wanted |= done + i < length ? (uint64_t)text[done + i] << 8 * i : 0;
            mask |= done + i < length ? UINT64_C(0xff) << 8 * i : 0;
        }
        differs |= (le64toh(seen) & mask) ^ wanted;
    }
    return differs == 0;
}

#define BEGINS(at, text) begins_with(at, text, sizeof(text) - 1)
#define TAKE(at, text) (BEGINS(at, text) && ((at) += sizeof(text) - 1, true))

/* These three need the lexer as `with`. A word is a string in JSON, and otherwise a keyword. */
#define IS_JSON (with.written == DIALECT_JSON)
#define BEGINS_WORD(at, text) (IS_JSON ? BEGINS(at, "\"" text "\"") : BEGINS(at, ":" text))
#define WORD_LENGTH(text) (sizeof(text) + IS_JSON)
#define TAKE_WORD(at, text) (BEGINS_WORD(at, text) && ((at) += WORD_LENGTH(text), true))

INLINE const char *skip_spaces(const char *at) {
    while (!LIKELY(*at != ' '))
        at++;
    return at;
}

/* What comes between two items. NULL if there is nothing. */
INLINE const char *scan_gap(const char *at, lexer with) {
    const char *start = at;
    if (IS_JSON)
        return LIKELY(*at == ',') ? skip_spaces(at + 1) : NULL;
    if (with.written == DIALECT_EDN && LIKELY(BEGINS(at, ", ")))
        return skip_spaces(at + 2);
    while (*at == ' ' || *at == (with.written == DIALECT_EDN ? ',' : '\t'))
        at++;
    return at > start ? at : NULL;
}

static inline const char *skip_beyond_ascii(const char *at) {
    uint32_t code;
    size_t size = (unsigned char)*at >= 0x80 ? text_decode(at, 4, &code) : 0;
    return size ? at + size : NULL;
}

INLINE const char *scan_string(const char *at, scalar *out, lexer with) {
    if (*at != '"')
        return NULL;
    const char *start = ++at;
    while (*(at = with.find_stop(at)) != '"')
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

INLINE const char *scan_natural(const char *at, int64_t *out, lexer with) {
    uint64_t number;
    unsigned count = with.read_digits(at, &number);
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

INLINE const char *scan_scalar(const char *at, scalar *out, lexer with) {
    if (IS_JSON ? TAKE(at, "null") : TAKE(at, "nil")) {
        *out = (scalar){.kind = SCALAR_NULL};
        return at;
    }
    if (*at == '"')
        return scan_string(at, out, with);
    if (!IS_JSON && *at == ':') {
        at = scan_keyword(at, out);
        *out = scalar_string(out->text - 1, out->length + 1);
        return at;
    }
    bool negative = *at == '-';
    int64_t number = 0;
    at = scan_natural(at + negative, &number, with);
    *out = scalar_integer(negative ? -number : number);
    return at;
}

/* A key or node may be a number, whose digits are then its name. */
INLINE const char *scan_name(const char *at, scalar *out, lexer with) {
    if (*at == '"')
        return scan_string(at, out, with);
    if (!IS_JSON && *at == ':')
        return scan_keyword(at, out);
    int64_t number;
    const char *end = scan_natural(at, &number, with);
    *out = end ? scalar_string(at, (size_t)(end - at)) : (scalar){0};
    return end ? end : (IS_JSON ? TAKE(at, "null") : TAKE(at, "nil")) ? at : NULL;
}

/* ---- The primitives ---- */

INLINE const char *find_stop_portable(const char *at) {
    while (*at != '"' && *at != '\\' && (signed char)*at >= ' ')
        at++;
    return at;
}

INLINE unsigned read_digits_portable(const char *at, uint64_t *number) {
    unsigned count = 0;
    for (*number = 0; count < 16 && is_digit(at[count]); count++)
        *number = *number * 10 + (uint64_t)(at[count] - '0');
    return count;
}

#ifdef __x86_64__
#include <immintrin.h>
#define VECTOR __attribute__((target("avx2,bmi,bmi2")))

VECTOR static inline const char *find_stop_avx2(const char *at) {
    for (;; at += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)at);
        /* As signed bytes, those beyond ASCII are below a space too. */
        __m256i stops =
            _mm256_or_si256(_mm256_cmpgt_epi8(_mm256_set1_epi8(' '), bytes),
                            _mm256_or_si256(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8('"')),
                                            _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8('\\'))));
        unsigned found = (unsigned)_mm256_movemask_epi8(stops);
        if (found)
            return at + __builtin_ctz(found);
    }
}

/* Moves the digits to the right end of a register, and folds them in pairs, fours and eights. */
VECTOR static inline unsigned read_digits_avx2(const char *at, uint64_t *number) {
    __m128i digits = _mm_sub_epi8(_mm_loadu_si128((const __m128i *)at), _mm_set1_epi8('0'));
    __m128i valid = _mm_cmpeq_epi8(_mm_min_epu8(digits, _mm_set1_epi8(9)), digits);
    unsigned count = (unsigned)__builtin_ctz(~(unsigned)_mm_movemask_epi8(valid));
    __m128i places =
        _mm_setr_epi8(-16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1);
    digits = _mm_shuffle_epi8(digits, _mm_add_epi8(places, _mm_set1_epi8((char)count)));
    digits = _mm_maddubs_epi16(digits, _mm_set1_epi16(10 | 1 << 8));
    digits = _mm_madd_epi16(digits, _mm_set1_epi32(100 | 1 << 16));
    digits = _mm_madd_epi16(_mm_packus_epi32(digits, digits), _mm_set1_epi32(10000 | 1 << 16));
    uint64_t halves = (uint64_t)_mm_cvtsi128_si64(digits);
    *number = (halves & UINT32_MAX) * 100000000 + (halves >> 32);
    return count;
}

#endif

#endif
