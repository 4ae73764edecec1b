/* What a run set out to do. It is the value of the history's first event, so that the judge can
 * tell a run that went as planned from one that did not, from the events alone. */
#ifndef HISTORY_RUN_PLAN_H
#define HISTORY_RUN_PLAN_H

#include "harness/base/schema.h"

/* What a report says of a run. Nothing here bears on the verdict. */
typedef struct {
    char *workload, *target, *started; /* "" if the history does not say */
    char *cluster;                     /* or NULL */
    char *variant;                     /* the flags that changed the workload, or NULL */
    json_t *set;                       /* the parameters, for showing; may be NULL */
    int64_t clients, seed;
    bool final_reads, replay;
    char *ending;   /* an END_ of markers.h, "killed", "running", or NULL from an older release */
    text_list logs; /* of nodes, from the run's folder */
} run_summary;

typedef struct {
    run_summary summary;
    int64_t epoch;     /* the wall clock at the history's time 0, in nanoseconds since 1970 */
    text_list readers; /* the nodes that get reads */
    text_list faults;  /* each must be on at some time: see MARK_ON */
    text_list allow_down;
} run_plan;

extern const schema run_summary_schema, run_plan_schema;

#endif
