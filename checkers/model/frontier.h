/* The edge of a search that places items, first to last, in an order that respects time.
 * Items are numbered by increasing finish, and the first a[i] of them must precede item i. */
#ifndef KAV_MODEL_FRONTIER_H
#define KAV_MODEL_FRONTIER_H

#include "checkers/support/links.h"

typedef struct {
    uint32_t n;
    const uint32_t *a;
    uint32_t done; /* the first item not yet placed: the most urgent one */
    bool *placed;
    links waiting; /* the others, by increasing a */
} frontier;

frontier frontier_new(arena *memory, const uint32_t *a, uint32_t n);

/* Lists the items that may come next, and returns how many. With `done`, they identify the set
 * of placed items. */
static inline uint32_t frontier_ready(const frontier *self, uint32_t *ready) {
    uint32_t count = 0;
    for (uint32_t i = self->waiting.next[self->n]; i != self->n && self->a[i] <= self->done;
         i = self->waiting.next[i])
        ready[count++] = i;
    return count;
}

static inline void frontier_place(frontier *self, uint32_t item) {
    links_remove(&self->waiting, item);
    self->placed[item] = true;
    while (self->placed[self->done])
        self->done++;
}

/* Of the item placed last. */
static inline void frontier_undo(frontier *self, uint32_t item) {
    links_restore(&self->waiting, item);
    self->placed[item] = false;
    self->done = item < self->done ? item : self->done;
}

#endif
