/* Prefix sums that can be updated: a Fenwick tree. */
#ifndef KAV_SUPPORT_SUMS_H
#define KAV_SUPPORT_SUMS_H

#include "checkers/support/arena.h"

typedef struct {
    int64_t *tree;
    uint32_t count;
} sums;

static inline sums sums_new(arena *memory, uint32_t count) {
    return (sums){ARENA_ZEROED(memory, int64_t, (size_t)count + 1), count};
}

static inline void sums_add(sums *self, uint32_t position, int64_t amount) {
    for (uint32_t i = position + 1; i <= self->count; i += i & -i)
        self->tree[i] += amount;
}

/* The sum over the positions below `end`. */
static inline int64_t sums_below(const sums *self, uint32_t end) {
    int64_t total = 0;
    for (uint32_t i = end; i > 0; i &= i - 1)
        total += self->tree[i];
    return total;
}

#endif
