/* Seeded draws of what a trial does: from nothing, or as variations on an earlier episode. */
#ifndef HUNT_DRAW_H
#define HUNT_DRAW_H

#include "generators/random.h"
#include "harness/hunt/schedule.h"

/* What the trials so far say about how fast the store is. */
typedef struct {
    int64_t recovery; /* from the end of a fault until every node answers */
    int64_t overhead; /* of a trial beyond its load: starting, stopping and judging */
    int64_t latency;  /* of an ordinary answer */
} pace;

/* `parent` has one episode, or is NULL for a blind draw. The trial takes about `time_left` at most,
 * and has no episode if none fits. */
trial_plan draw_trial(rng *random, const menu *choices, const trial_plan *parent, pace learnt,
                      int64_t time_left);
/* How many kinds and directions there are, to put on top of a step. */
int64_t draw_pair_count(const menu *choices);
/* The one step of `parent` under each of the next of those, as far as they fit into a trial. It
 * counts `*left` down. */
trial_plan draw_pairs(const menu *choices, const trial_plan *parent, int64_t *left, pace learnt,
                      int64_t time_left);
/* The episode of `parent`, with all its times doubled. */
trial_plan draw_doubled(const menu *choices, const trial_plan *parent, pace learnt,
                        int64_t time_left);
/* No faults, and a plain load for `length`. */
trial_plan draw_calm_trial(const menu *choices, int64_t length);

#endif
