/* One call of kav_check(). */
#ifndef KAV_JOB_H
#define KAV_JOB_H

#include "checkers/evidence/finding.h"
#include "checkers/evidence/order.h"

typedef struct {
    const kav_op *ops;
    uint32_t count;
    kav_options options;
    const kav_checker *checker;
    inquiry key;
    kept_order order;
    finding asked;  /* at the k of the options */
    finding atomic; /* at k = 1; its witness is found only for the guarantees */
    finding no_k;   /* at ANY_K */
    kav_result *result;
} job;

/* Each settles `asked` and the bounds on the least k. */
void job_judge_plain(job *self);
void job_judge_any(job *self);

/* Stale reads and versions behind, once. */
void job_measure(job *self);

/* Memory that outlives the arena, for the result. It is a copy of `from`, or else zeroed. */
void *job_result_array(const job *self, const void *from, size_t count, size_t size);

#endif
