/* Which episodes are worth varying. For each sign that the store has shown, the guide keeps the
 * episode that showed most of it, so that variations climb toward the store's limits. */
#ifndef HUNT_GUIDE_H
#define HUNT_GUIDE_H

#include "generators/random.h"
#include "harness/hunt/playback.h"

typedef struct {
    sign seen;
    trial_plan plan; /* with that episode alone */
    int64_t tries;   /* trials that have varied it since it was last bettered */
    /* A step that the store endured is first tried with every kind of fault on top. */
    int64_t pairs_left;
} lead;
typedef LIST(lead) leads;

extern const schema leads_schema;

void guide_learn(leads *self, const trial_plan *plan, const playback *played, const menu *choices);
/* The one to follow next, or NULL to draw blindly. */
lead *guide_choose(leads *self, rng *random);

#endif
