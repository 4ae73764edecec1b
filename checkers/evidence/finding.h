/* A verdict with its evidence: a pass was verified, and a fail has a witness that was put to the
 * test. A witness that is refuted is an internal error. */
#ifndef KAV_EVIDENCE_FINDING_H
#define KAV_EVIDENCE_FINDING_H

#include "checkers/evidence/witness.h"

typedef struct {
    kav_verdict verdict;
    const char *reason; /* why it is unknown, if not for lack of time or memory */
    witness shown;
    bool confirmed;
    bool has_cause;
    kav_anomaly cause;
} finding;

/* One key that is being looked into. */
typedef struct {
    model m;
    ledger key;
    bool patient;
    bool is_measured;
    staleness worst; /* by number, once it is measured */
} inquiry;

inquiry inquiry_of(model m, bool patient);

/* For a key that is known to fail k. */
finding finding_of_fail(inquiry *self, uint64_t k, bool weighted, ruling failed);
finding finding_at(inquiry *self, uint64_t k, effort most);
/* For a fail whose witness was tested in another way. */
finding finding_tested(const inquiry *self, witness shown, confirmation result);

/* Frees all that was allocated since the mark, unless the witness is large. */
finding finding_kept(inquiry *self, finding found, size_t mark);

/* Names what the witness shows, if it can. */
void finding_name(finding *self, const model *m);
/* For a fail of ANY_K with none of the model's anomalies: the CAS that is to blame. */
kav_anomaly finding_stale_cas(const finding *self, const model *m);
/* The values that the culprit could have seen in place of its own. Returns how many. */
uint32_t finding_possible_values(const finding *self, const model *m, uint64_t k,
                                 kav_value **values);

#endif
