/* The operations of all keys in one block of memory. Each key has a chain of shelves in it, so no
 * operation is ever moved, and the operations of a lone key lie side by side. Start from {0}. */
#ifndef HISTORY_SHELVES_H
#define HISTORY_SHELVES_H

#include "harness/history/parts.h"

typedef struct {
    size_t start, end;
    size_t next;
} shelf;

/* One key's shelves. Start from {0}. */
typedef struct {
    size_t free, end; /* the room on the last shelf */
    size_t count;
    uint32_t first, last;
} shelf_chain;

typedef struct {
    kav_op *ops;
    size_t used, capacity;
    shelf *list;
    size_t count, list_capacity;
} shelves;

void shelves_extend(shelves *self, shelf_chain *chain);

static inline void shelves_add(shelves *self, shelf_chain *chain, const kav_op *op) {
    if (chain->free == chain->end)
        shelves_extend(self, chain);
    kav_op *place = &self->ops[chain->free++];
    __builtin_prefetch(place + 2, 1); /* there are more keys than the processor tracks by itself */
    chain->count++;
    *place = *op;
}

const kav_op *shelves_gather(const shelves *self, const shelf_chain *chain, op_scratch *scratch);
void shelves_each(shelves *self, const shelf_chain *chain, void (*visit)(kav_op *, void *),
                  void *context);
void shelves_free(shelves *self);

#endif
