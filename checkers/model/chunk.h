/* Stage 1 of FZF. A chunk is a run of overlapping forward zones with the backward zones strictly
 * inside it; any other cluster dangles. For every k, chunks can be ordered one at a time. */
#ifndef KAV_MODEL_CHUNK_H
#define KAV_MODEL_CHUNK_H

#include "checkers/kav.h"

typedef struct {
    uint32_t *members; /* clusters, by increasing f; reorder them in place */
    uint32_t size;
} chunk;

typedef struct {
    chunk *chunks; /* only those of two or more clusters: the rest have one order */
    uint32_t count;
} chunk_set;

/* Fills `order` with all the clusters in a valid order, each chunk's members together. */
chunk_set chunk_split(const kav_register *reg, uint32_t *order);

#endif
