/* How stale, in time and in versions. */
#ifndef KAV_EVIDENCE_MEASURES_H
#define KAV_EVIDENCE_MEASURES_H

#include "checkers/kav.h"

/* Gamma: the least amount by which every operation must be lengthened to make the history atomic
 * (Golab, Rahman, AuYoung, Keeton and Gupta, ICDCS 2014). */
int64_t measure_gamma(const kav_register *reg);

typedef struct {
    uint64_t stale_reads;
    uint32_t stalest; /* the read that costs the most, or KAV_NOWHERE if none is stale */
    uint64_t cost;    /* its write's weight and the weight in between: no smaller k holds */
} staleness;

/* For each read, the weight of the writes that start after its write has finished and finish
 * before it starts. They lie in between in every valid order. `behind` is zeroed, or NULL. */
staleness measure_versions(const kav_register *reg, bool weighted, uint32_t *behind);

#endif
