/* How stale, in time and in versions. */
#ifndef KAV_EVIDENCE_MEASURES_H
#define KAV_EVIDENCE_MEASURES_H

#include "checkers/model/register.h"
#include "checkers/support/sort.h"

/* Gamma: the least amount by which every operation must be lengthened to make the history atomic
 * (Golab, Rahman, AuYoung, Keeton and Gupta, ICDCS 2014). */
int64_t measure_gamma(const kav_register *reg);
/* Of a key with CAS or repeated values that is not atomic, but holds some k. It is -1 if that would
 * take a search, or too many tries. */
int64_t measure_gamma_any(const model *m, bool patient);

typedef struct {
    uint64_t stale_reads;
    uint32_t stalest; /* the read that costs the most, or KAV_NOWHERE if none is stale */
    uint64_t cost;    /* its write's weight and the weight in between: no smaller k holds */
} staleness;

/* For each read, the weight of the writes that start after its write has finished and finish
 * before it starts. They lie in between in every valid order. `behind` is zeroed, or NULL. */
staleness measure_versions(const model *m, bool weighted, uint32_t *behind);

/* For each stale read, its start less the least f among the writes that began after its own write's
 * f. `ages` is zeroed. Returns the greatest. */
int64_t measure_ages(const model *m, const uint32_t *behind, int64_t *ages);

typedef struct {
    timed *by_finish; /* the writes that ended ok */
    uint32_t count;
    uint32_t *before;       /* for each read, how many of them finish before it starts */
    uint32_t first_unknown; /* the write of unknown outcome that starts first, or KAV_NOWHERE */
} write_times;

/* For each read, how long after the latest acknowledged write it began, or else -1. */
write_times measure_since_write(const model *m, int64_t *since_write);

#endif
