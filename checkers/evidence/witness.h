/* Witnesses: a few operations that fail on their own, and prove that the whole does. A witness is
 * minimal when it passes without any one read, or any one write and its reads. */
#ifndef KAV_EVIDENCE_WITNESS_H
#define KAV_EVIDENCE_WITNESS_H

#include "checkers/confirm/confirm.h"
#include "checkers/evidence/measures.h"
#include "checkers/evidence/settle.h"

/* How long minimising may go on, in operations looked at. A witness can be as long as the history,
 * and then proving each part of it necessary takes quadratic time. */
static inline int64_t witness_effort(const kav_register *reg, bool patient) {
    return patient ? INT64_MAX : 4000000 + 8 * (int64_t)reg->op_count;
}

/* For a plain key without anomalies that fails k. */
witness witness_find(const kav_register *reg, uint64_t k, bool weighted, staleness worst,
                     bool patient);
/* For one with repeated values or CAS. Its culprit is the first operation with no explanation. */
witness witness_find_any(const model *m, uint64_t k, ruling failed, bool patient);

/* A witness that is put together from its reasons. An operation may be added twice. */
typedef struct {
    const model *m;
    witness shown;
    uint32_t room;
} sketch;

sketch sketch_new(const model *m, uint32_t culprit);
void sketch_add(sketch *self, uint32_t op);
/* The cluster's write, and what shows that it had taken effect before the moment. */
void sketch_add_write(sketch *self, uint32_t cluster, int64_t before);
/* The read, and each write that could have supplied it, likewise. */
void sketch_add_read(sketch *self, uint32_t read, int64_t before);

/* Sorts the operations, and drops repeats. */
void witness_tidy(witness *self);
bool witness_holds(witness self, uint32_t op);

#endif
