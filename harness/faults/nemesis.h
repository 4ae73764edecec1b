/* Runs a workload's faults to their schedules. Each has a thread, so that a slow command holds up
 * neither the clients nor another fault. */
#ifndef FAULTS_NEMESIS_H
#define FAULTS_NEMESIS_H

#include "harness/driver/recorder.h"
#include "harness/faults/journal.h"
#include "harness/workload/workload.h"

typedef struct nemesis nemesis;

/* `embedded` and `undo_log` may be NULL if no fault needs them. */
nemesis *nemesis_start(const workload *plan, store *embedded, journal *undo_log, recorder *tape);
bool nemesis_is_active(const nemesis *self);
/* Stops whatever is on, and frees it. With `expect_all`, a fault that was never fully on under
 * load is recorded as a doubt about the run. */
void nemesis_finish(nemesis *self, bool expect_all);

const char *fault_node(const workload *plan, const fault *spec, uint32_t node);

#endif
