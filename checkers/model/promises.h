/* For a search that places items first to last, numbered by increasing f. Placing a write that is
 * read makes a promise: that its first b items will all be placed before the weight since reaches
 * k. A promise's slack is the weight that other items may still take. */
#ifndef KAV_MODEL_PROMISES_H
#define KAV_MODEL_PROMISES_H

#include "checkers/support/numbers.h"
#include "checkers/support/sums.h"

typedef struct {
    uint32_t b;
    int64_t slack;
} promise;

typedef struct {
    uint32_t oldest, count; /* the promises from `oldest` up to `count` are open */
} promise_range;

typedef struct {
    int64_t k;
    sums unplaced; /* weights, which the owner adds first */
    /* By increasing b. A later promise for no more items follows from an earlier one. */
    promise *list;
    promise_range open;
} promises;

/* What placing one item involves. One that nothing waits for has the number after the last. */
typedef struct {
    uint32_t item, b, weight;
} commitment;

static inline promises promises_new(arena *memory, uint32_t items, uint64_t k) {
    return (promises){(int64_t)MIN(k, INT64_MAX), sums_new(memory, items),
                      ARENA_ARRAY(memory, promise, items)};
}

static inline bool promises_are_open(const promises *self) {
    return self->open.oldest < self->open.count;
}

/* Whether its last read would have to wait for other items. `done` is the first unplaced one. */
static inline bool commitment_binds(commitment c, uint32_t done) {
    return c.b > done + (c.item == done);
}

static inline int64_t promises_slack(const promises *self, commitment c) {
    return self->k - sums_below(&self->unplaced, c.b) - (c.item >= c.b ? c.weight : 0);
}

static inline bool promises_allow(const promises *self, commitment c, uint32_t done) {
    for (uint32_t p = self->open.oldest; p < self->open.count && self->list[p].b <= c.item; p++)
        if (self->list[p].slack < c.weight)
            return false;
    return !commitment_binds(c, done) || promises_slack(self, c) >= 0;
}

static inline void promises_charge(promises *self, uint32_t item, int64_t weight) {
    for (uint32_t p = self->open.oldest; p < self->open.count && self->list[p].b <= item; p++)
        self->list[p].slack -= weight;
    sums_add(&self->unplaced, item, -weight);
}

static inline void promises_make(promises *self, commitment c, uint32_t done) {
    bool is_new = commitment_binds(c, done) &&
                  (!promises_are_open(self) || self->list[self->open.count - 1].b < c.b);
    promise made = {c.b, is_new ? promises_slack(self, c) : 0};
    promises_charge(self, c.item, c.weight);
    if (is_new)
        self->list[self->open.count++] = made;
}

/* Closes those that have been kept. */
static inline void promises_close(promises *self, uint32_t done) {
    while (promises_are_open(self) && self->list[self->open.oldest].b <= done)
        self->open.oldest++;
}

static inline void promises_undo(promises *self, commitment c, promise_range before) {
    self->open = before;
    promises_charge(self, c.item, -(int64_t)c.weight);
}

/* Writes three words for each open promise, and returns how many words that is. */
static inline uint32_t promises_describe(const promises *self, uint32_t *words) {
    uint32_t length = 0;
    for (uint32_t p = self->open.oldest; p < self->open.count; p++) {
        words[length++] = self->list[p].b;
        words[length++] = (uint32_t)self->list[p].slack;
        words[length++] = (uint32_t)(self->list[p].slack >> 32);
    }
    return length;
}

#endif
