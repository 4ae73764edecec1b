/* The evidence for a fail: a few operations that fail on their own, and prove that the whole does.
 * A witness is minimal when it passes without any one read, or any one write and its reads. */
#ifndef KAV_EVIDENCE_WITNESS_H
#define KAV_EVIDENCE_WITNESS_H

#include "checkers/evidence/measures.h"

typedef struct {
    uint32_t *ops; /* in the arena, in no order */
    uint32_t count;
    uint32_t culprit;
    bool minimal;
} witness;

/* How long minimising may go on, in operations looked at. A witness can be as long as the history,
 * and then proving each part of it necessary takes quadratic time. */
static inline int64_t witness_effort(const kav_register *reg, bool patient) {
    return patient ? INT64_MAX : 4000000 + 8 * (int64_t)reg->op_count;
}

/* For a register with clusters that fails k. */
witness witness_find(const kav_register *reg, uint64_t k, bool weighted, staleness worst,
                     bool patient);

/* For one with repeated values or CAS, where the search stuck at `culprit`. */
witness witness_find_any(const kav_register *reg, uint32_t culprit, bool patient);

#endif
