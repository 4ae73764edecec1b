/* The recorded part of a run: the load under faults, the quiet period and the final reads. */
#ifndef RUN_RECORD_H
#define RUN_RECORD_H

#include "harness/base/files.h"
#include "harness/faults/journal.h"
#include "harness/run/connection.h"

/* Somebody who follows the history as it is written. It is all that recording knows of judging. */
typedef struct {
    void *context;
    recorder_tap *take;
    /* Called many times a second. Says whether the run has failed for certain. */
    bool (*has_failed)(void *context);
    void (*add_progress)(void *context, buffer *out);
} spectator;

typedef struct {
    const workload *plan;
    connection *target;
    journal *undo_log; /* may be NULL if no fault needs one */
    const char *folder;
    const char *label;        /* for the progress line */
    const spectator *follows; /* or NULL */
} venue;

path_text record_path(const workload *plan, const char *folder);
/* However it ends, every fault has been stopped and the history is closed. */
bool record_history(venue at, kav_error *error);

#endif
