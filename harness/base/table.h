/* A map from 64-bit numbers to 32-bit ones. Start from {0}. */
#ifndef BASE_TABLE_H
#define BASE_TABLE_H

#include "checkers/support/numbers.h"

#include <stddef.h>

typedef struct {
    uint64_t key;
    uint32_t value; /* plus 1; 0 for an empty place */
} table_place;

typedef struct {
    table_place *places;
    size_t mask, count;
} table;

#define TABLE_MISSING UINT32_MAX

static inline table_place *table_locate(const table *self, uint64_t key) {
    size_t at = scramble(key) & self->mask;
    while (self->places[at].value && self->places[at].key != key)
        at = (at + 1) & self->mask;
    return &self->places[at];
}

static inline uint32_t table_get(const table *self, uint64_t key) {
    return self->places ? table_locate(self, key)->value - 1 : TABLE_MISSING;
}

void table_set(table *self, uint64_t key, uint32_t value);
/* Keeps its memory. */
void table_clear(table *self);
void table_free(table *self);

#endif
