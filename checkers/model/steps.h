/* Operations as the search sees them: steps that need one value, leave another, or both. */
#ifndef KAV_MODEL_STEPS_H
#define KAV_MODEL_STEPS_H

#include "checkers/kav.h"

/* What a write needs. Values are numbered, and the initial one is 0. */
#define ANY_VALUE KAV_NOWHERE

typedef struct {
    uint32_t needs, leaves; /* equal for a read */
    uint32_t op;
    uint32_t after; /* this many of the certain steps must come first */
} step;

/* Timed-out steps that do the same. They never finish, so once they have started, one is as good
 * as another, and only the number used matters. */
typedef struct {
    const step *members; /* by start */
    uint32_t size;
} step_class;

typedef struct {
    step *certain; /* those that ended ok, by finish */
    uint32_t certain_count;
    step_class *classes; /* by the value they need, writes last */
    uint32_t class_count, uncertain_count;
    uint32_t *first_class; /* that needs each value; [value_count] is the first of the writes */
    uint32_t value_count;
} step_set;

/* Leaves out what cannot matter: failed operations, unknown reads, and unknown writes of a value
 * that nothing needs. */
step_set steps_build(const kav_register *reg);

/* If timed-out writes could be repeated at will, a step that needs such a value could have it at
 * any moment. In this copy, those steps need nothing. */
step_set steps_relaxed(const kav_register *reg, step_set steps);

#endif
