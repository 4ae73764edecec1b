/* What one client last read or wrote in each key, which is what its next CAS expects. It takes room
 * only for the places that the client has used. Start from {0}. */
#ifndef DRIVER_RECALL_H
#define DRIVER_RECALL_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t generation;
    int64_t value;
    uint32_t place; /* from 1; 0 marks a free entry */
} recollection;

typedef struct {
    recollection *entries;
    size_t count, capacity;
} recall;

/* A value of 0 is none, which is also what a key that was never seen holds. */
int64_t recall_get(const recall *self, uint32_t place, uint64_t generation);
void recall_put(recall *self, uint32_t place, uint64_t generation, int64_t value);
void recall_free(recall *self);

#endif
