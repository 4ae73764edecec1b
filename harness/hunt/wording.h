/* A trial's plan in words. */
#ifndef HUNT_WORDING_H
#define HUNT_WORDING_H

#include "harness/hunt/schedule.h"

typedef struct {
    char *kind, *target, *detail;
    int64_t start, ramp, end;
} step_row;
typedef LIST(step_row) step_rows;

extern const schema step_rows_schema;

/* The caller frees what these return. */

/* "pause", or "delay in". */
char *step_kind_text(const drawn_step *self, const menu *choices);
/* A row for each step, in one round of the episodes. */
step_rows trial_plan_rows(const trial_plan *self, const menu *choices);
/* "a delay into the leader, then a pause". */
char *trial_plan_sentence(const trial_plan *self, const menu *choices);

/* "the leader" for "leader", and a node's name as it is. */
const char *target_words(const char *target);

#endif
