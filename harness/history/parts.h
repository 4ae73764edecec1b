/* Small types that a history's readers and its builders share. */
#ifndef HISTORY_PARTS_H
#define HISTORY_PARTS_H

#include "harness/history/vitals.h"

typedef struct history history;

/* Keys fall into `count` parts by a hash of their names. A count of 0 keeps them all. */
typedef struct {
    uint32_t index, count; /* index counts from 0 */
} key_part;

/* Room for one key's operations. Start from {0}, reuse it from key to key, and free `ops`. */
typedef struct {
    kav_op *ops;
    size_t capacity;
} op_scratch;

typedef struct {
    char *path;
    int64_t start, end;  /* the times of its first and last events; the wrong way round if none */
    int64_t first_index; /* its operations' indices start here */
    bool is_run;         /* it has a MARK_RUN, or is the history beside a workload.json */
    vitals pulses;       /* noted only while it is known to be a run */
} history_file;

#endif
