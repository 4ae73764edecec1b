#include "harness/formats/scanner.h"

#include "harness/base/limits.h"
#include "harness/base/names.h"
#include "harness/base/text.h"
#include "harness/formats/record.h"

#include <endian.h>
#include <stdlib.h>

/* The scanner is written once, around two primitives, and compiled once for each pair. */
#define INLINE static inline __attribute__((always_inline))

/* Finds the first quote, backslash, control character or byte beyond ASCII. */
typedef const char *stop_finder(const char *at);
/* Reads up to 16 digits, and returns how many. */
typedef unsigned digit_reader(const char *at, uint64_t *number);

typedef struct {
    stop_finder *find_stop;
    digit_reader *read_digits;
} primitives;

INLINE bool is_digit(char c) {
    return (unsigned char)(c - '0') < 10;
}

/* Compares eight bytes at a time, and folds to a load or two for constant text. memcmp() is left
 * as a call wherever the compiler thinks that a branch is rare. */
INLINE bool begins_with(const char *at, const char *text, size_t length) {
    uint64_t differs = 0;
#pragma GCC unroll 2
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

INLINE const char *skip_spaces(const char *at) {
    while (__builtin_expect(*at == ' ', 0))
        at++;
    return at;
}

static const char *skip_beyond_ascii(const char *at) {
    uint32_t code;
    size_t size = (unsigned char)*at >= 0x80 ? text_decode(at, 4, &code) : 0;
    return size ? at + size : NULL;
}

INLINE const char *scan_string(const char *at, scalar *out, primitives with) {
    if (*at != '"')
        return NULL;
    const char *start = ++at;
    while (*(at = with.find_stop(at)) != '"')
        if (!(at = skip_beyond_ascii(at)))
            return NULL;
    *out = scalar_string(start, (size_t)(at - start));
    return at - start <= LIMIT_VALUE_BYTES ? at + 1 : NULL;
}

INLINE const char *scan_natural(const char *at, int64_t *out, primitives with) {
    uint64_t number;
    unsigned count = with.read_digits(at, &number);
    for (; count >= 16 && count < 19 && is_digit(at[count]); count++)
        number = number * 10 + (uint64_t)(at[count] - '0');
    *out = (int64_t)number;
    bool padded = (*at == '0') & (count > 1);
    return count == 0 || padded || number > INT64_MAX ? NULL : at + count;
}

INLINE const char *scan_scalar(const char *at, scalar *out, primitives with) {
    if (BEGINS(at, "null")) {
        *out = (scalar){.kind = SCALAR_NULL};
        return at + 4;
    }
    if (*at == '"')
        return scan_string(at, out, with);
    bool negative = *at == '-';
    int64_t number;
    at = scan_natural(at + negative, &number, with);
    *out = scalar_integer(at && negative ? -number : number);
    return at;
}

INLINE const char *scan_value(const char *at, event *out, primitives with) {
    out->expected = (scalar){0};
    if (*at != '[')
        return scan_scalar(at, &out->value, with);
    if (!(at = scan_scalar(at + 1, &out->expected, with)) || *at != ',' ||
        !(at = scan_scalar(skip_spaces(at + 1), &out->value, with)))
        return NULL;
    return *at == ']' ? at + 1 : NULL;
}

/* A key or node may be a number, whose digits are then its name. */
INLINE const char *scan_name(const char *at, scalar *out, primitives with) {
    if (*at == '"')
        return scan_string(at, out, with);
    int64_t number;
    const char *end = scan_natural(at, &number, with);
    *out = end ? scalar_string(at, (size_t)(end - at)) : (scalar){0};
    return end ? end : BEGINS(at, "null") ? at + 4 : NULL;
}

static const char *skip_unknown_field(const char *at, primitives with) {
    scalar name, ignored;
    if (!(at = scan_string(at, &name, with)) || *at != ':' ||
        field_of_event(name.text, name.length) != FIELD_UNKNOWN)
        return NULL;
    at = skip_spaces(at + 1);
    return TAKE(at, "true") || TAKE(at, "false") ? at : scan_scalar(at, &ignored, with);
}

enum { UNSET = 0xff };

/* Which of the two usual words comes is as good as random, so that is decided without a branch. */
INLINE const char *scan_type(const char *at, event *out) {
    bool invoke = BEGINS(at, "\"invoke\""), ok = BEGINS(at, "\"ok\"");
    out->type = (uint8_t)(invoke * EVENT_INVOKE + ok * EVENT_OK);
    if (__builtin_expect(invoke + ok, 1))
        return at + 4 + 4 * (size_t)invoke;
    out->type = TAKE(at, "\"fail\"") ? EVENT_FAIL : TAKE(at, "\"info\"") ? EVENT_INFO : UNSET;
    return out->type == UNSET ? NULL : at;
}

INLINE const char *scan_function(const char *at, event *out) {
    bool read = BEGINS(at, "\"read\""), write = BEGINS(at, "\"write\"");
    out->f = (uint8_t)(read * KAV_READ + write * KAV_WRITE);
    if (__builtin_expect(read + write, 1))
        return at + 6 + write;
    out->f = TAKE(at, "\"cas\"") ? KAV_CAS : TAKE(at, "\"delete\"") ? EVENT_DELETE : UNSET;
    return out->f == UNSET ? NULL : at;
}

/* Takes as many fields as come in the order in which kav writes them, and at least one. Returns
 * what follows the last. */
INLINE const char *scan_fields(const char *at, event *out, int64_t *weight, primitives with) {
    const char *start = at;
#define FIELD(name, ...)                                                                           \
    if (__builtin_expect(BEGINS(at, "\"" name "\":"), 1)) {                                        \
        at = skip_spaces(at + sizeof(name) + 2);                                                   \
        at = (__VA_ARGS__);                                                                        \
        if (!at || *at != ',')                                                                     \
            return at;                                                                             \
        start = at;                                                                                \
        at = skip_spaces(at + 1);                                                                  \
    }
    FIELD("index", scan_natural(at, &out->index, with))
    FIELD("time", out->time.kind = TIME_NUMBER, scan_natural(at, &out->time.whole, with))
    FIELD("process", out->process.kind = SCALAR_INTEGER,
          scan_natural(at, &out->process.integer, with))
    FIELD("type", scan_type(at, out))
    FIELD("f", scan_function(at, out))
    FIELD("key", scan_name(at, &out->key, with))
    FIELD("value", scan_value(at, out, with))
    FIELD("weight", scan_natural(at, weight, with))
    FIELD("node", scan_name(at, &out->node, with))
    FIELD("error", scan_name(at, &out->error, with))
#undef FIELD
    return start == at ? skip_unknown_field(at, with) : start;
}

/* What record_to_event() would conclude from these fields. */
INLINE bool interpret(event *out, int64_t weight) {
    if (out->type == UNSET || out->f == UNSET || out->process.kind == SCALAR_ABSENT ||
        out->index > LIMIT_INDEX || weight == 0 || weight > KAV_MAX_WEIGHT ||
        (out->f == KAV_CAS) != (out->expected.kind != SCALAR_ABSENT))
        return false;
    out->weight =
        weight > 0 && (out->f == KAV_WRITE || out->f == EVENT_DELETE) ? (uint32_t)weight : 0;
    bool matters = (out->type == EVENT_OK) | ((out->type == EVENT_INVOKE) & (out->f != KAV_READ));
    matters &= out->f != EVENT_DELETE;
    if (out->key.kind != SCALAR_ABSENT)
        out->key_hash = names_hash(out->key.text, out->key.length);
    else if (matters && (out->f == KAV_CAS || out->value.kind > SCALAR_NULL))
        out->style = KEYS_PLAIN;
    out->value.kind = (uint8_t)(out->value.kind * matters);
    out->expected.kind = (uint8_t)(out->expected.kind * matters);
    return true;
}

INLINE const char *scan_line(const char *at, event *out, primitives with) {
    /* In two halves, this is a few stores. Whole, it is a string instruction that is slow to start.
     */
    memset(out, 0, sizeof *out / 2);
    memset((char *)out + sizeof *out / 2, 0, sizeof *out / 2);
    out->index = -1;
    out->type = out->f = UNSET;
    int64_t weight = -1;
    if (*at != '{')
        return NULL;
    do
        at = scan_fields(skip_spaces(at + 1), out, &weight, with);
    while (at && *at == ',');
    if (!at || *at++ != '}')
        return NULL;
    at += *at == '\r';
    return *at == '\n' && interpret(out, weight) ? at + 1 : NULL;
}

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

const char *scan_line_portable(const char *line, event *out) {
    return scan_line(line, out, (primitives){find_stop_portable, read_digits_portable});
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

VECTOR static const char *scan_line_avx2(const char *line, event *out) {
    return scan_line(line, out, (primitives){find_stop_avx2, read_digits_avx2});
}
#endif

line_scanner *scanner_choose(void) {
#ifdef __x86_64__
    if (!getenv("KAV_PORTABLE") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
        return scan_line_avx2;
#endif
    return scan_line_portable;
}
