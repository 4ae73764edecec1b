/* Deciding k for any key: with CAS, deletes or repeated values too. */
#ifndef KAV_DECIDE_H
#define KAV_DECIDE_H

#include "checkers/evidence/verify.h"
#include "checkers/model/register.h"

/* As a k: reads may be any way behind, so that only a CAS or an anomaly can fail. */
#define ANY_K UINT64_MAX

typedef struct {
    kav_verdict verdict; /* a pass is verified */
    uint32_t stuck;      /* the operation that a search could not get past, or KAV_NOWHERE */
} decision;

/* Runs a checker, and believes a pass only once its order is verified. */
kav_verdict decide_with(const model *m, const kav_checker *checker, uint64_t k);
/* What can be decided in about n log n. */
kav_verdict decide_directly(const model *m, uint64_t k);
/* It gives up once it has fallen `patience` steps behind. */
decision decide_by_search(const model *m, uint64_t k, int64_t patience);
/* The one, and if need be the other. */
kav_verdict decide(const model *m, uint64_t k, int64_t patience);

/* k = 1, or with `any_k` whether the CAS can be ordered, in which case there is no proof. Unknown
 * if more than one value repeats, or a CAS writes it. The model has no anomaly. */
kav_verdict chains_decide(const model *m, bool any_k, write_order *proof);
/* Any k, by search. The model has no anomaly. `guide` is an order of its clusters, or NULL. */
decision lookback_search(const model *m, uint64_t k, int64_t patience, const uint32_t *guide,
                         write_order *proof);

#endif
