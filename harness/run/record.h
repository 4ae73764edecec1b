/* The recorded part of a run: the load under faults, the quiet period and the final reads. */
#ifndef RUN_RECORD_H
#define RUN_RECORD_H

#include "harness/faults/journal.h"
#include "harness/run/connection.h"

/* However it ends, every fault has been stopped and the history is closed. `label` is for the
 * progress line. */
bool record_history(const workload *plan, connection *target, journal *undo_log, const char *folder,
                    const char *label, kav_error *error);

#endif
