/* One call of kav_check(). */
#ifndef KAV_JOB_H
#define KAV_JOB_H

#include "checkers/evidence/finding.h"
#include "checkers/evidence/least_k.h"
#include "checkers/evidence/order.h"

typedef struct {
    const kav_op *ops;
    uint32_t count;
    kav_options options;
    const kav_checker *checker;
    inquiry key;
    kept_order order;
    finding asked;      /* at the k of the options */
    finding atomic;     /* at k = 1; its witness is found only for the guarantees */
    finding no_k;       /* at ANY_K */
    bool needs_least_k; /* of a plain key */
    k_bounds bounds;
    kav_result *result;
} job;

/* Each settles `asked`, and `bounds` unless it sets `needs_least_k`. */
void job_judge_plain(job *self);
void job_judge_any(job *self);

/* The least k and gamma of a plain key. It touches little, so that it can run beside the rest. */
void job_find_least_k(arena *memory, void *context);
/* Afterwards, holds the verdict against them. */
void job_reconcile(job *self);

/* Stale reads and versions behind, once. */
void job_measure(job *self);

/* Memory that outlives the arena, for the result. It is a copy of `from`, or else zeroed. */
void *job_result_array(const job *self, const void *from, size_t count, size_t size);

#endif
