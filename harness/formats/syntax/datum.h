/* A parsed value from any format, and the short-lived memory that holds it. */
#ifndef FORMATS_DATUM_H
#define FORMATS_DATUM_H

#include "checkers/support/error.h"
#include "harness/base/buffer.h"
#include "harness/base/span.h"
#include "harness/history/event.h"

/* Start from {0}. Clearing it frees all that was taken from it. */
typedef struct {
    struct pool_block *blocks;
    char *free;
    size_t room;
} pool;

void pool_extend(pool *self, size_t bytes);

static inline void *pool_take(pool *self, size_t bytes) {
    bytes = (bytes + sizeof(void *) - 1) & ~(sizeof(void *) - 1);
    if (bytes >= self->room)
        pool_extend(self, bytes);
    self->room -= bytes;
    return (self->free += bytes) - bytes;
}

scalar pool_copy(pool *self, const char *text, size_t length, scalar_kind kind);
void pool_clear(pool *self);
void pool_free(pool *self);

typedef enum { DATUM_SCALAR, DATUM_KEYWORD, DATUM_LIST, DATUM_MAP, DATUM_SET } datum_kind;

/* A keyword is a string that keeps its colon. A map's items are names and values in turn. */
typedef struct datum {
    scalar value;
    datum_kind kind;
    uint32_t count;
    struct datum *first, *next;
} datum;

static inline bool datum_is_text(const datum *self) {
    return self && self->kind <= DATUM_KEYWORD && self->value.kind == SCALAR_STRING;
}

/* Of one that is text. */
static inline span datum_span(const datum *self) {
    return (span){self->value.text, self->value.length};
}

/* Not missing, and not null. */
static inline bool datum_is_there(const datum *self) {
    return self && (self->kind > DATUM_KEYWORD || self->value.kind > SCALAR_NULL);
}

/* Missing, null or "". */
static inline bool datum_is_blank(const datum *self) {
    return !datum_is_there(self) || (datum_is_text(self) && self->value.length == 0);
}

static inline bool scalar_is_keyword(scalar value) {
    return value.kind == SCALAR_STRING && value.length > 0 && value.text[0] == ':';
}

bool datum_same_scalar(const datum *a, const datum *b);

static inline datum *datum_new(pool *memory, datum_kind kind, scalar value) {
    datum *self = pool_take(memory, sizeof *self);
    *self = (datum){.value = value, .kind = kind};
    return self;
}

/* `*tail` starts as &parent->first. */
void datum_append(datum *parent, datum ***tail, datum *item);

/* Anything as a scalar: a collection becomes a literal. */
scalar datum_flatten(pool *memory, const datum *self);
/* Anything as a string: a keyword loses its colon. */
scalar datum_name(pool *memory, const datum *self);

/* Reads a number in JSON's syntax, and gives equal numbers one form. False if it is none. */
bool scalar_parse_number(pool *memory, const char *text, size_t length, scalar *out);

#endif
