#include "harness/formats/lines/scanner.h"

#include "harness/base/names.h"
#include "harness/formats/lines/lexemes.h"

enum { UNSET = 0xff };

typedef enum { SHAPE_SCALAR, SHAPE_PAIR, SHAPE_KEYED_PAIR } value_shape;

/* An event, while it is not yet known what its value's shape means. */
typedef struct {
    event *out;
    const conventions *agreed;
    int64_t weight;
    value_shape shape;
    scalar lead; /* the first item of a pair, as a key */
    bool has_strangers;
} draft;

/* [a b] and [key [a b]] leave a as the expected value, and b as the value. */
INLINE const char *scan_pair(const char *at, draft *self, dialect with) {
    event *out = self->out;
    const char *first = ++at;
    if (!(at = scan_scalar(at, &out->expected, with)))
        return NULL;
    bool quoted = *first == '"';
    first += quoted || *first == ':';
    bool names_key = out->expected.kind == SCALAR_STRING || is_digit(*first);
    self->lead = names_key ? scalar_string(first, (size_t)(at - first) - quoted) : (scalar){0};
    if (!(at = scan_gap(at, with)))
        return NULL;
    self->shape = *at == '[' ? SHAPE_KEYED_PAIR : SHAPE_PAIR;
    if (*at == '[' &&
        (!(at = scan_scalar(at + 1, &out->expected, with)) || !(at = scan_gap(at, with))))
        return NULL;
    if (!(at = scan_scalar(at, &out->value, with)) || *at++ != ']')
        return NULL;
    return self->shape == SHAPE_PAIR ? at : *at == ']' ? at + 1 : NULL;
}

INLINE const char *scan_value(const char *at, draft *self, dialect with) {
    if (self->shape != SHAPE_SCALAR) /* the field is there twice */
        return NULL;
    return *at == '[' ? scan_pair(at, self, with) : scan_scalar(at, &self->out->value, with);
}

INLINE const char *scan_time(const char *at, draft *self) {
    moment *time = &self->out->time;
    if (time->kind != TIME_ABSENT)
        return NULL;
    time->kind = TIME_NUMBER;
    return scan_natural(at, &time->whole);
}

INLINE const char *scan_process(const char *at, event *out) {
    if (LIKELY(*at != '"')) {
        out->process.kind = SCALAR_INTEGER;
        return scan_natural(at, &out->process.integer);
    }
    at = scan_string(at, &out->process);
    return at && !spelling_is_nemesis((span){out->process.text, out->process.length}) ? at : NULL;
}

/* Which of the two usual words comes is as good as random, so that is decided without a branch. */
INLINE const char *scan_type(const char *at, event *out, dialect with) {
    bool invoke = BEGINS_WORD(at, "invoke"), ok = BEGINS_WORD(at, "ok");
    out->type = (uint8_t)(invoke * EVENT_INVOKE + ok * EVENT_OK);
    if (LIKELY(invoke != ok))
        return at + WORD_LENGTH("ok") + 4 * (size_t)invoke;
    out->type = TAKE_WORD(at, "fail") ? EVENT_FAIL : TAKE_WORD(at, "info") ? EVENT_INFO : UNSET;
    return out->type == UNSET ? NULL : at;
}

INLINE const char *scan_function(const char *at, event *out, dialect with) {
    bool read = BEGINS_WORD(at, "read"), write = BEGINS_WORD(at, "write");
    out->f = (uint8_t)(read * KAV_READ + write * KAV_WRITE);
    if (LIKELY(read != write))
        return at + WORD_LENGTH("read") + write;
    out->f = TAKE_WORD(at, "cas")      ? KAV_CAS
             : TAKE_WORD(at, "get")    ? KAV_READ
             : TAKE_WORD(at, "put")    ? KAV_WRITE
             : TAKE_WORD(at, "delete") ? EVENT_DELETE
                                       : UNSET;
    return out->f == UNSET ? NULL : at;
}

INLINE const char *skip_unknown_field(const char *at, draft *self, dialect with) {
    scalar name, ignored;
    at = IS_JSON ? scan_string(at, &name) : *at == ':' ? scan_keyword(at, &name) : NULL;
    if (!at || *at != (IS_JSON ? ':' : ' '))
        return NULL;
    spelling spelt = spelling_of_event((span){name.text, name.length});
    if (spelt.meaning != FIELD_UNKNOWN && !(self->agreed->beaten[spelt.meaning] >> spelt.rank & 1))
        return NULL;
    self->has_strangers = true;
    at = skip_spaces(at + 1);
    return TAKE(at, "true") || TAKE(at, "false") ? at : scan_scalar(at, &ignored, with);
}

/* Takes the fields in any order, but fastest in that in which kav writes them. */
INLINE const char *scan_fields(const char *at, draft *self, dialect with) {
    event *out = self->out;
#define FIELD(name, ...)                                                                           \
    if (LIKELY(IS_JSON ? TAKE(at, "\"" name "\":") : TAKE(at, ":" name " "))) {                    \
        at = skip_spaces(at);                                                                      \
        at = (__VA_ARGS__);                                                                        \
        if (!at || *at == '}')                                                                     \
            return at;                                                                             \
        if (!(at = scan_gap(at, with)))                                                            \
            return NULL;                                                                           \
    }
    for (const char *start = at - 1;;) {
        if (at == start && (!(at = skip_unknown_field(at, self, with)) || *at == '}' ||
                            !(at = scan_gap(at, with))))
            return at;
        start = at;
        FIELD("index", scan_natural(at, &out->index))
        FIELD("time", scan_time(at, self))
        FIELD("process", scan_process(at, out))
        FIELD("type", scan_type(at, out, with))
        FIELD("f", scan_function(at, out, with))
        FIELD("key", scan_name(at, &out->key, with))
        FIELD("value", scan_value(at, self, with))
        FIELD("weight", scan_natural(at, &self->weight))
        FIELD("node", scan_name(at, &out->node, with))
        FIELD("error", scan_name(at, &out->error, with))
    }
#undef FIELD
}

/* A map, perhaps among others in an array. */
INLINE const char *scan_map(const char *at, draft *self, dialect with) {
    at = skip_spaces(at);
    if (!IS_JSON && *at == '#' && !TAKE(at, "#jepsen.history.Op"))
        return NULL;
    if (*at != '{' || !(at = scan_fields(skip_spaces(at + 1), self, with)))
        return NULL;
    return at + 1 + (at[1] == ',');
}

/* Process, type, function and value, with no error after them. */
INLINE const char *scan_columns(const char *at, draft *self, dialect with) {
    event *out = self->out;
    out->process.kind = SCALAR_INTEGER;
    bool ok = (at = scan_natural(at, &out->process.integer)) && (at = scan_gap(at, with)) &&
              (at = scan_type(at, out, with)) && (at = scan_gap(at, with)) &&
              (at = scan_function(at, out, with)) && (at = scan_gap(at, with));
    return ok ? scan_value(at, self, with) : NULL;
}

/* For an event with no key field. */
INLINE bool interpret_keyless(draft *self, bool matters) {
    event *out = self->out;
    independence independent = self->agreed->independent;
    if (self->shape == (out->f == KAV_CAS ? SHAPE_KEYED_PAIR : SHAPE_PAIR)) {
        out->key = self->lead;
        out->style = independent == INDEPENDENT_AUTO ? KEYS_IN_VALUE : KEYS_EITHER;
        out->expected.kind = (uint8_t)(out->expected.kind * (out->f == KAV_CAS));
        return independent != INDEPENDENT_NO && out->key.kind != SCALAR_ABSENT;
    }
    bool plain = matters && (out->f == KAV_CAS || out->value.kind > SCALAR_NULL);
    out->style = plain && independent == INDEPENDENT_AUTO ? KEYS_PLAIN : KEYS_EITHER;
    return self->shape == (out->f == KAV_CAS ? SHAPE_PAIR : SHAPE_SCALAR) &&
           !(plain && independent == INDEPENDENT_YES) &&
           !(out->f == EVENT_DELETE && out->value.kind > SCALAR_NULL);
}

/* Kept apart, or the compiler would test the type first, which is as good as random. */
__attribute__((noinline)) static bool stranger_may_hold_value(const event *e,
                                                              const conventions *agreed) {
    return e->type == EVENT_OK && e->f <= KAV_WRITE && e->value.kind <= SCALAR_NULL &&
           (!agreed->strangers[e->f][0] || (e->f == KAV_READ && e->value.kind == SCALAR_ABSENT));
}

/* What record_to_event() would conclude from these fields. */
INLINE bool interpret(draft *self) {
    event *out = self->out;
    if (out->type == UNSET || out->f == UNSET || out->process.kind == SCALAR_ABSENT ||
        out->index > LIMIT_INDEX || self->weight == 0 || self->weight > KAV_MAX_WEIGHT)
        return false;
    if (self->weight > 0 && (out->f == KAV_WRITE || out->f == EVENT_DELETE))
        out->weight = (uint32_t)self->weight;
    bool has_value = (out->f != EVENT_DELETE) & ((out->f != KAV_READ) | (out->type == EVENT_OK));
    bool settled = (out->type == EVENT_OK) | (out->type == EVENT_INVOKE);
    if (out->key.kind != SCALAR_ABSENT
            ? self->shape != (out->f == KAV_CAS ? SHAPE_PAIR : SHAPE_SCALAR)
            : !interpret_keyless(self, has_value & settled))
        return false;
    if (!LIKELY(settled) && scalar_is_keyword(out->value))
        out->value = out->expected = (scalar){0};
    if (self->has_strangers && stranger_may_hold_value(out, self->agreed))
        return false;
    if (out->key.kind != SCALAR_ABSENT)
        out->key_hash = names_hash(out->key.text, out->key.length);
    out->value.kind = (uint8_t)(out->value.kind * has_value);
    return true;
}

INLINE const char *scan_line(const char *at, const conventions *agreed, event *out,
                             unsigned *traits, dialect with) {
    /* In two halves, this is a few stores. Whole, it is a string instruction that is slow to start.
     */
    memset(out, 0, sizeof *out / 2);
    memset((char *)out + sizeof *out / 2, 0, sizeof *out / 2);
    out->index = -1;
    out->type = out->f = UNSET;
    draft self = {.out = out, .agreed = agreed, .weight = -1};
    at = with == DIALECT_TEXT ? scan_columns(at, &self, with) : scan_map(at, &self, with);
    if (!at)
        return NULL;
    at += *at == '\r';
    if (*at != '\n' || !interpret(&self))
        return NULL;
    *traits = traits_of_operation(out);
    return at + 1;
}

#define SCANNER(name, written)                                                                     \
    static const char *name(const char *line, const conventions *agreed, event *out,               \
                            unsigned *traits) {                                                    \
        return scan_line(line, agreed, out, traits, written);                                      \
    }

SCANNER(scan_json, DIALECT_JSON)
SCANNER(scan_edn, DIALECT_EDN)
SCANNER(scan_text, DIALECT_TEXT)

line_scanner *scanner_choose(dialect written, const conventions *agreed) {
    static line_scanner *const scanners[] = {
        [DIALECT_JSON] = scan_json, [DIALECT_EDN] = scan_edn, [DIALECT_TEXT] = scan_text};
    return agreed->given || agreed->rows || agreed->versioned ? NULL : scanners[written];
}
