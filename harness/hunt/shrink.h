/* From a trial that failed to the least that still fails. Failures are a matter of chance, so a
 * simpler plan is taken only once it has been seen to fail, twice. */
#ifndef HUNT_SHRINK_H
#define HUNT_SHRINK_H

#include "harness/hunt/trials.h"

typedef enum {
    STAGE_ISOLATE, /* find the episodes that did it */
    STAGE_DROP,    /* drop episodes and steps */
    STAGE_SHARPEN, /* if it fails seldom, lengthen it or aim it better */
    STAGE_EASE,    /* shorten the steps, and lighten the load */
    STAGE_MEASURE, /* see how often the result fails */
    STAGE_DONE,
} shrink_stage;

typedef struct {
    shrink_stage stage;
    trial_plan plan;     /* the simplest that is known to fail */
    int64_t trial;       /* that showed it to */
    int64_t first_trial; /* that failed; the folders of both are kept */
    int64_t begun;       /* how many episodes of that trial had begun when it failed */
    int64_t patience;    /* how many episodes a plan is given to fail in */
    bool second_go;      /* the final plan once failed too seldom, and was sharpened again */
                         /* Of the final plan, in trials that played no part in choosing it: */
    int64_t tries, fails, episodes;
} finding;

extern const schema finding_schema;

finding finding_of(const trial *failed, const menu *choices);
/* The episodes that are known to do it, or else the one that was on. */
trial_plan finding_suspects(const finding *self);
/* What found.json holds. */
trial_plan finding_final_plan(const finding *self);
/* Runs one round of trials, after which the finding is worth saving. */
void shrink_further(finding *self, trial_pool *pool);

#endif
