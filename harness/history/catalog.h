/* The kav_value that stands for each value of a history. Start from {0}. */
#ifndef HISTORY_CATALOG_H
#define HISTORY_CATALOG_H

#include "harness/base/names.h"
#include "harness/history/recent.h"

typedef struct {
    names strings, literals;
    /* In place of those, a token is a hash of the text, and only the latest texts are remembered.
     * Two values with one hash would pass for a repeated value, which raises no false alarm. */
    bool forgets;
    recent latest;
} catalog;

/* A token's two high bits say what the others are. Most values are small numbers, and need no
 * table. Counters stay counters, which libkav looks up fastest. */
typedef enum { TAG_NONE, TAG_INTEGER, TAG_STRING, TAG_LITERAL } token_tag;
enum { TAG_SHIFT = 62 };

static inline kav_value token_tagged(token_tag tag, uint64_t bits) {
    return (kav_value)tag << TAG_SHIFT | (bits & ((UINT64_C(1) << TAG_SHIFT) - 1));
}

kav_value catalog_add_text(catalog *self, scalar value);

static inline kav_value catalog_add(catalog *self, scalar value) {
    bool small = (uint64_t)value.integer + (1ULL << 61) < 1ULL << 62;
    if ((value.kind > SCALAR_INTEGER) | ((value.kind == SCALAR_INTEGER) & !small))
        return catalog_add_text(self, value);
    return token_tagged(TAG_INTEGER, (uint64_t)value.integer) * (value.kind == SCALAR_INTEGER);
}

scalar catalog_value(const catalog *self, kav_value token);
void catalog_free(catalog *self);

#endif
