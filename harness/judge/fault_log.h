/* When each fault was on, from a history's nemesis events: kav's own, or Jepsen's. Start from {0}.
 */
#ifndef JUDGE_FAULT_LOG_H
#define JUDGE_FAULT_LOG_H

#include "harness/history/markers.h"
#include "harness/result/result.h"

#define NO_FAULT (-1)

typedef struct {
    int64_t time;
    int64_t fault;
} fault_end;

typedef struct {
    fault_rows rows;        /* by start, with their effects UNMEASURED */
    integer_list enclosing; /* for each, the latest earlier one that was still on at its start */
    LIST(fault_end) ends;   /* by time */
    size_t marks_read;
    bool foreign; /* the events are not kav's own */
} fault_log;

/* Takes in the marks that have come since the last call. */
void fault_log_update(fault_log *self, const mark *marks, size_t count);
void fault_log_free(fault_log *self);

/* The faults that were on at some time from `start` to `finish`, latest first:
 *   for (int64_t f = fault_log_last(log, start, finish); f != NO_FAULT; f = fault_log_earlier(log,
 * f, start)) */
int64_t fault_log_last(const fault_log *self, int64_t start, int64_t finish);
int64_t fault_log_earlier(const fault_log *self, int64_t fault, int64_t start);

/* How many faults had ended before the time. */
size_t fault_log_ended_before(const fault_log *self, int64_t time);
/* For how long no fault was on between the two times. */
int64_t fault_log_calm(const fault_log *self, int64_t start, int64_t finish);

#endif
