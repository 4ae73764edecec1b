/* How a run's history begins. */
#ifndef RUN_OPENING_H
#define RUN_OPENING_H

#include "harness/driver/recorder.h"
#include "harness/workload/workload.h"

/* Opens the history, and records the run's plan as its first event. `tap` may be NULL. */
recorder *opening_record(const workload *plan, const char *path, recorder_tap *tap, void *context,
                         kav_error *error);

/* Fails if the workload allows a node to be down that it does not have. */
bool opening_check(const workload *plan, kav_error *error);

#endif
