/* The evidence for a pass. These trust nothing that a checker computed: they test its order
 * against the times and values of the operations themselves. */
#ifndef KAV_EVIDENCE_VERIFY_H
#define KAV_EVIDENCE_VERIFY_H

#include "checkers/kav.h"

/* Each returns what is wrong, or NULL. */
const char *verify_write_order(const kav_register *reg, const uint32_t *order, uint64_t k,
                               bool weighted);
const char *verify_linearization(const kav_register *reg, const uint32_t *order, uint32_t length);

#endif
