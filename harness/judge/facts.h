/* What was asked, and what a history says as a whole, whichever keys were kept: its sources, its
 * faults, and any doubt about the run. It is the same in all the shards of a check. */
#ifndef JUDGE_FACTS_H
#define JUDGE_FACTS_H

#include "harness/judge/fault_log.h"
#include "harness/judge/judge.h"

typedef struct {
    char *fingerprint;

    int64_t k, clock_error;
    char *checker, *initial;
    bool weighted, verdict_only, nil_matches_any;
    bool k_is_no_gate;
    int64_t max_gamma, max_age; /* UNMEASURED for no gate, like the next two */
    double max_stale_share, min_availability;
    text_list required;

    text_list sources;
    run_summary *run; /* NULL unless it is one */
    bool timed;
    int64_t start, duration, quiet;
    int64_t epoch;            /* the wall clock at time 0; KAV_NEVER if it is not known */
    int64_t final_reads_from; /* KAV_NEVER if there are none */
    fault_rows faults;
    node_exits exits;
    text_list warnings;
    text_list doubts;   /* each keeps a pass from being one */
    text_list silences; /* likewise: nodes that did not answer */
} facts;

extern const schema facts_schema;

/* Of the history so far, whose marks the log has taken in. Release it by its schema. */
facts facts_gather(const history *from, const fault_log *log, const judge_options *options);

#endif
