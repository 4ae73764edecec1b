/* The scalars that were noted last, by number, in bounded memory. Start from {0}. */
#ifndef HISTORY_RECENT_H
#define HISTORY_RECENT_H

#include "harness/base/buffer.h"
#include "harness/base/table.h"
#include "harness/history/event.h"

typedef struct {
    table offsets;
    buffer bytes; /* each scalar, then its text and a NUL */
} generation;

/* When the young generation is full, it takes the place of the old one. */
typedef struct {
    generation young, old, kept;
} recent;

void recent_note(recent *self, uint64_t number, scalar value);
/* Absent if it is forgotten. Its text ends with a NUL, and is valid until the next change. */
scalar recent_find(const recent *self, uint64_t number);
/* It will not be forgotten. */
void recent_keep(recent *self, uint64_t number);
void recent_free(recent *self);

#endif
