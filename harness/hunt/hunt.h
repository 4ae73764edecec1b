/* A hunt: seeded trials until one fails or time is up, and then the shrinking of what failed. */
#ifndef HUNT_HUNT_H
#define HUNT_HUNT_H

#include "harness/hunt/state.h"

typedef struct {
    const char *out; /* or NULL for a dated folder */
    int64_t budget, recover_within;
    int64_t seed; /* negative for any */
    size_t jobs;  /* 0 for as many as the machine can take */
    bool guided, shrinks;
} hunt_options;

typedef struct {
    hunt_options options;
    menu *choices;
    path_text folder;
    hunt_state state;
    trial_pool pool;
    int lock;
    int64_t began; /* on the clock, as if the hunt had never stopped */
    int64_t last_shown;
} hunt;

/* Creates the folder, or takes up the same hunt in it. Close it whatever this returns. */
bool hunt_open(hunt *self, menu *choices, hunt_options options, kav_error *error);
void hunt_close(hunt *self);
/* Brings the verdict up to date, and writes hunt.json. A failure is the pool's trouble. */
void hunt_save(hunt *self);

/* Sets how many trials run side by side, from what those so far have cost. */
void hunt_fit_jobs(hunt *self);

/* Each returns when its work is done, time is up, a signal has come, or the pool has trouble. */
void hunt_search(hunt *self);
void hunt_shrink(hunt *self);

/* Writes found.json, and says in the state what it holds. */
void hunt_note_finding(hunt *self);

#endif
