/* What describing a key needs, beyond its operations and the library's result for them. */
#ifndef JUDGE_SCENE_H
#define JUDGE_SCENE_H

#include "harness/history/history.h"
#include "harness/judge/fault_log.h"

typedef struct {
    const history *from;
    const fault_log *faults;
    int64_t origin, end; /* the history's first and last times */
    int64_t epoch;       /* the wall clock at time 0, or KAV_NEVER */
    bool timed;
} scene;

/* All of a key's operations, or a window on them. */
typedef struct {
    const scene *in;
    size_t key;
    const kav_op *ops;
    size_t count;
    const kav_options *options;
    const kav_result *checked;
} checked_key;

#endif
