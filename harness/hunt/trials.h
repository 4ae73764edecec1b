/* The trials that are running. Each is a child `kav run` of a generated workload, so that one that
 * goes wrong harms no other, and whatever it shows, `kav run` shows again. */
#ifndef HUNT_TRIALS_H
#define HUNT_TRIALS_H

#include "harness/base/files.h"
#include "harness/hunt/playback.h"

#include <sys/types.h>

typedef struct {
    trial_plan plan;
    int64_t number;
    size_t label;        /* the starter's own */
    bool checks_health;  /* it runs without faults, and `plan` waits for it to pass */
    int64_t began, took; /* by the clock */
    int64_t cpu;
    pid_t process;
    int messages; /* a file with its standard error */
    int64_t stopped_at;

    /* Once it has ended: */
    kav_verdict verdict;
    result *found; /* NULL if it was not judged */
    playback played;
    bool refused;    /* kav run exited with EXIT_TROUBLE */
    kav_error cause; /* of an unknown verdict */
} trial;

typedef struct {
    const menu *choices;
    const char *folder;
    uint64_t seed;
    int64_t deadline;
    size_t jobs;
    int64_t recover_within;
    int64_t *last_number; /* which the hunt saves */

    LIST(trial) running;
    bool needs_check; /* faults have been run on a staging cluster since it was last seen well */
    trial_plan last_run;
    int64_t checking_since;
    kav_error trouble; /* why no more trials can be run, or "" */
    bool unrecovered;  /* the trouble is the cluster's, and not kav's */
} trial_pool;

/* False once time is up, after a signal, and with trouble. */
bool trials_may_go_on(const trial_pool *self);
bool trials_have_room(const trial_pool *self);
void trials_start(trial_pool *self, const trial_plan *plan, size_t label);
/* Waits for one to end, and is false if none is running. When they may not go on, it asks them to
 * heal and stop. Give the trial back with trials_release(). */
bool trials_wait(trial_pool *self, trial *ended);
/* Stops those that are running, and discards them. */
void trials_abandon(trial_pool *self);
void trials_release(trial_pool *self, trial *ended, bool keep_folder);

short_text trial_name(int64_t number);
path_text trials_folder(const trial_pool *self, int64_t number);
/* Removes a trial's folder, unless it holds a fault that is still to be healed. That is trouble. */
void trials_remove(trial_pool *self, int64_t number);

#endif
