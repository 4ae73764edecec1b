/* The least k that a register satisfies: the greatest that any of its chunks needs. */
#ifndef KAV_EVIDENCE_LEAST_K_H
#define KAV_EVIDENCE_LEAST_K_H

#include "checkers/kav.h"

typedef struct {
    uint64_t lower, upper; /* equal, unless the budget ran out */
} k_bounds;

/* `lower` is already proven. `order` gets an order that achieves the upper bound. */
k_bounds least_k(const kav_register *reg, bool weighted, uint64_t lower, uint32_t *order);

#endif
