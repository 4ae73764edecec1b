/* What happened in a trial, read from its history: the steps that ran, and how the store took them.
 */
#ifndef HUNT_PLAYBACK_H
#define HUNT_PLAYBACK_H

#include "harness/hunt/schedule.h"
#include "harness/result/result.h"

/* A node that is cut off cannot know that it is up to date, so each answer that it gives rests on
 * an assumption: a lease, or messages from before the cut. The longer it goes on, the more likely
 * that is to break. Anything else only shows that a fault was felt, or borne without an error. */
enum { FELT = 1, ENDURED = 5, RISKY = 100, SUSPECT = 400 };

/* Something that a store did under a fault, short of failing. */
typedef struct {
    char *text;           /* "a read finished on the leader under partition out" */
    int64_t size;         /* a time, where more is nearer to the store's limits; or 0 */
    int64_t interest;     /* how much such a thing suggests that a fail is near */
    size_t episode, step; /* their places in the plan */
} sign;

typedef struct {
    char *kind, *target; /* in words */
    char *name, *nodes;  /* as the history has them */
    size_t number;       /* of its episode, counting on through the repeats */
    size_t place;        /* in that */
    bool on_leader, delays;
    bool cuts_off;      /* it keeps its nodes from a majority, at least one way */
    int64_t start, end; /* the end is the planned one at the latest: its mark follows the healing */
    int64_t felt;       /* when the first operation began that it held up on its nodes */
} played_step;

typedef struct {
    LIST(played_step) steps;
    size_t episodes; /* that began; on a fail, no later than the operation that shows it */
    LIST(sign) signs;
} playback;

extern const schema sign_schema;

/* It is empty if the history cannot be read. */
playback playback_read(const char *folder, const trial_plan *plan, const result *judged,
                       const menu *choices);
void playback_free(playback *self);

#endif
