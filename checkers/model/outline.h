/* A key with CAS or repeated values, as the search for any k sees it. A read whose source is
 * certain is no step: it has shortened its write, and leaves only the number b. */
#ifndef KAV_MODEL_OUTLINE_H
#define KAV_MODEL_OUTLINE_H

#include "checkers/model/register.h"
#include "checkers/model/steps.h"

typedef struct {
    uint32_t b;         /* this many steps must come before its last read */
    uint32_t successor; /* the step that must be the next write, or KAV_NOWHERE */
    /* Once this many steps are placed, its chain can be placed whole, and then nothing needs it. */
    uint32_t spent_at;
    bool is_read;
    uint32_t turn; /* among equally good moves */
} step_role;

typedef struct {
    /* A step's `op` is a cluster, or past those, a read in `reads`. The first step is the write of
     * the initial value. */
    step_set steps;
    step_role *roles; /* of the certain steps */
    uint32_t *step_in_turn;
    uint32_t *reads;
    bool *is_sought;     /* of each value: something needs it, from no write in particular */
    uint32_t *reads_end; /* of each value: the step after its last read, or 0 */
    uint32_t *read_values, read_value_count; /* the values that have such a read */
} outline;

/* The steps take turns by finish, or if there is a guide, in its order of the clusters. */
outline outline_of(const model *m, const uint32_t *guide);

#endif
