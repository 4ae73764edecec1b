/* A priority queue: the item with the least time comes out first. */
#ifndef KAV_SUPPORT_HEAP_H
#define KAV_SUPPORT_HEAP_H

#include "checkers/support/sort.h"

typedef struct {
    timed *items; /* with room for all that it will hold */
    size_t count;
} heap;

static inline void heap_push(heap *self, timed added) {
    size_t at = self->count++;
    for (; at > 0 && self->items[(at - 1) / 2].time > added.time; at = (at - 1) / 2)
        self->items[at] = self->items[(at - 1) / 2];
    self->items[at] = added;
}

static inline uint32_t heap_pop(heap *self) {
    timed *items = self->items, least = items[0], moving = items[--self->count];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < self->count; at = child) {
        child += child + 1 < self->count && items[child + 1].time < items[child].time;
        if (items[child].time >= moving.time)
            break;
        items[at] = items[child];
    }
    items[at] = moving;
    return least.item;
}

#endif
