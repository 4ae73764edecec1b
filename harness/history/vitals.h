/* Whether each node was still answering each kind of operation when a run ended. This needs the
 * operations in the order of their completions, and of all keys, so it is noted as they are read.
 * Start from {0}. */
#ifndef HISTORY_VITALS_H
#define HISTORY_VITALS_H

#include "harness/base/limits.h"
#include "harness/history/event.h"

enum { VITAL_KINDS = 4 }; /* an event's functions */

/* One node and one kind. The silence is the errors since its last answer, but for those of older
 * operations. */
typedef struct {
    uint64_t answers, mismatches; /* a mismatch is an answer too */
    uint64_t errors, silent_errors;
    int64_t last_answer, last_answered_start;
    int64_t first_start, first_finish, last_start, last_finish; /* of the silence's errors */
    /* The cause of most of the silence, by Boyer and Moore's majority vote. */
    uint64_t cause_lead;
    char cause[LIMIT_ERROR_BYTES + 1];
} pulse;

typedef struct {
    pulse (*nodes)[VITAL_KINDS]; /* by the history's numbers */
    size_t count, capacity;
} vitals;

void vitals_note(vitals *self, uint16_t node, const event *completion, int64_t start,
                 int64_t finish);
void vitals_free(vitals *self);

#endif
