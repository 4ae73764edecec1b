/* What one trial does, in the form that a hunt varies and shrinks. Times are relative to each
 * other, so that steps still overlap after one of them has changed. */
#ifndef HUNT_SCHEDULE_H
#define HUNT_SCHEDULE_H

#include "harness/base/schema.h"
#include "harness/hunt/menu.h"

enum { MOST_STEPS = 3, MOST_EPISODES = 24, MOST_CLIENTS = 64 };

typedef enum {
    TARGET_ANY,
    TARGET_LEADER,
    TARGET_FOLLOWER,
    TARGET_MINORITY,
    TARGET_MAJORITY,
    TARGET_ALL,
    TARGET_COUNT
} episode_target;

typedef enum { AT_TARGET, AT_ANOTHER, AT_OTHERS, AIM_COUNT } step_aim;

/* Each step is on at least until the next one starts. */
typedef struct {
    int64_t choice; /* its place in the menu */
    step_aim aim;
    direction toward;
    int64_t wait; /* from when the step before it is fully on */
    int64_t ramp, hold;
    int64_t by; /* it and the ramp count only for kinds that have them */
    bool stays; /* for a while after the next step is over, so a node comes back under it */
} drawn_step;

typedef struct {
    episode_target target;
    int64_t pick; /* among the targets of a menu item that lists them */
    size_t step_count;
    drawn_step steps[MOST_STEPS];
} drawn_episode;

typedef struct {
    int64_t clients, keys;
    bool apart;                          /* half of the clients only read, and half only write */
    int64_t read_timeout, write_timeout; /* 0 for the default */
    int64_t least_timeout;
} drawn_load;

typedef struct {
    int64_t scale; /* which its times were drawn near */
    drawn_load load;
    int64_t gap, tail; /* before each episode, and after the last */
    int64_t repeats;   /* of all its episodes in turn; without any, of the tail */
    size_t episode_count;
    drawn_episode episodes[MOST_EPISODES];
} trial_plan;

typedef struct {
    int64_t start, end;
} step_time;

extern const schema trial_plan_schema;
/* As a workload spells them. */
extern const char *const target_names[], *const direction_names[];

static inline const menu_item *step_item(const drawn_step *self, const menu *choices) {
    return &choices->kinds.items[self->choice];
}

/* Of a step on clocks. It is some times the store's time-outs, and its direction gives the sign. */
static inline int64_t step_offset(const drawn_step *self) {
    return (self->toward == DIRECTION_OUT ? 4 : -4) * self->by;
}

/* When each step is on, from the episode's start. Returns the episode's length. */
int64_t episode_times(const drawn_episode *self, const menu *choices, step_time times[MOST_STEPS]);
/* The other steps stay as long as they were. */
void episode_drop_step(drawn_episode *self, size_t place, const menu *choices);
/* Makes it one that the cluster and the workload allow. */
void episode_fit_menu(drawn_episode *self, const menu *choices);
bool step_ramps(const drawn_step *self, const menu *choices);
/* A role, or what the workload lists for the kind. */
const char *step_target(const drawn_episode *whole, size_t place, const menu *choices);

int64_t trial_plan_length(const trial_plan *self, const menu *choices);
/* Multiplies its times, the clients' time-outs included. */
void trial_plan_stretch(trial_plan *self, double factor, const menu *choices);
trial_plan trial_plan_without_faults(const trial_plan *self);
/* For one that was loaded from a file. */
bool trial_plan_is_valid(const trial_plan *self, const menu *choices);
json_t *trial_plan_workload(const trial_plan *self, const menu *choices);

#endif
