/* Histories that are hard on purpose. Each is a chain with no slack, in which every write is read
 * k - 1 writes later, and some slow writes that have to be fitted around it. */
#ifndef GENERATORS_FAMILIES_H
#define GENERATORS_FAMILIES_H

#include "checkers/kav.h"

typedef struct {
    const char *name;
    uint32_t slow_writes;
    bool mirrored; /* they run to the very end, not from the very start */
    bool read;     /* each has a read that is as slow */
    bool stuck;    /* they stop short of the end of the chain, so it needs k + 1 */
} family;

/* Ends with a NULL name. */
extern const family families[];

/* The operations, to be freed, with a chain of `writes` writes. NULL if memory runs out. */
kav_op *family_ops(const family *self, uint32_t writes, uint32_t k, size_t *count);

#endif
