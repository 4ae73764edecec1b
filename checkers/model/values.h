/* Numbers the distinct values of one key from 0, in order of arrival. */
#ifndef KAV_MODEL_VALUES_H
#define KAV_MODEL_VALUES_H

#include "checkers/support/arena.h"
#include "checkers/support/numbers.h"

typedef struct {
    uint32_t *table; /* number + 1, or 0 for an empty place */
    kav_value *values;
    size_t mask;
    uint32_t count;
} value_set;

static inline value_set value_set_new(arena *memory, size_t most) {
    size_t size = 8;
    while (size < 2 * most)
        size *= 2;
    return (value_set){ARENA_ZEROED(memory, uint32_t, size), ARENA_ARRAY(memory, kav_value, most),
                       size - 1, 0};
}

static inline uint32_t *value_set_place(const value_set *self, kav_value value) {
    /* Values are mostly counters, and reads are mostly of recent ones. So the first place keeps
     * neighbours together, and only a collision scatters them. */
    size_t at = value & self->mask;
    while (self->table[at] != 0 && self->values[self->table[at] - 1] != value)
        at = (at + (scramble(value) | 1)) & self->mask;
    return &self->table[at];
}

/* KAV_NOWHERE if it was never added. */
static inline uint32_t value_set_find(const value_set *self, kav_value value) {
    return *value_set_place(self, value) - 1;
}

static inline uint32_t value_set_add(value_set *self, kav_value value) {
    uint32_t *place = value_set_place(self, value);
    if (*place == 0) {
        self->values[self->count] = value;
        *place = ++self->count;
    }
    return *place - 1;
}

#endif
