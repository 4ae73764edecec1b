/* A doubly linked list of the numbers below `end`, in arrays. A removed item keeps its links, so
 * removals can be undone in reverse order. */
#ifndef KAV_SUPPORT_LINKS_H
#define KAV_SUPPORT_LINKS_H

#include "checkers/support/arena.h"

typedef struct {
    uint32_t *next, *previous;
    uint32_t end; /* stands before the first item and after the last */
} links;

static inline links links_new(arena *memory, uint32_t end) {
    links self = {ARENA_ARRAY(memory, uint32_t, (size_t)end + 1),
                  ARENA_ARRAY(memory, uint32_t, (size_t)end + 1), end};
    self.next[end] = self.previous[end] = end;
    return self;
}

static inline void links_restore(links *self, uint32_t item) {
    self->next[self->previous[item]] = self->previous[self->next[item]] = item;
}

static inline void links_append(links *self, uint32_t item) {
    self->previous[item] = self->previous[self->end];
    self->next[item] = self->end;
    links_restore(self, item);
}

static inline void links_remove(links *self, uint32_t item) {
    self->next[self->previous[item]] = self->next[item];
    self->previous[self->next[item]] = self->previous[item];
}

#endif
