/* The least k that a register satisfies: the greatest that any of its chunks needs. */
#ifndef KAV_EVIDENCE_LEAST_K_H
#define KAV_EVIDENCE_LEAST_K_H

#include "checkers/evidence/settle.h"

typedef struct {
    uint64_t lower, upper; /* equal, unless the budget ran out */
} k_bounds;

/* `lower` is already proven. `order` gets an order that achieves the upper bound. */
k_bounds least_k(const kav_register *reg, bool weighted, uint64_t lower, uint32_t *order);

/* With CAS or repeated values, and no anomaly. An upper bound of 0 is none, and a lower bound of 0
 * means that no k holds. Unless it is patient, it stops after a fixed effort. */
k_bounds least_k_any(const model *m, k_bounds known, bool patient);

#endif
