/* The proof of a pass, kept for a caller who asked for it: an order of the operations. */
#ifndef KAV_EVIDENCE_ORDER_H
#define KAV_EVIDENCE_ORDER_H

#include "checkers/evidence/verify.h"

typedef struct kept_order {
    uint32_t *ops; /* with room for them all */
    uint32_t length;
    uint64_t k; /* that it holds for; 0 until there is one */
} kept_order;

/* Each takes a verified proof, and keeps it if it is the best so far. `self` may be NULL. */
void order_keep_writes(kept_order *self, const kav_register *reg, write_order proof, uint64_t k);
void order_keep_operations(kept_order *self, const uint32_t *ops, uint32_t length);

#endif
