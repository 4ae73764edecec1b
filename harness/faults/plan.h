/* A workload's faults, checked. docs/faults.md has the format. A fault plays episodes, one after
 * another; an episode has steps, which may overlap; a step is of one kind. Text and JSON are
 * borrowed from the document. */
#ifndef FAULTS_PLAN_H
#define FAULTS_PLAN_H

#include "generators/episodes.h"
#include "harness/base/fields.h"
#include "harness/base/limits.h"

#define FAULTS_FIELDS "faults fault reach"

typedef struct fault_kind fault_kind;
typedef struct way way;
typedef struct reach reach;

typedef enum { DIRECTION_BOTH, DIRECTION_IN, DIRECTION_OUT } direction;

typedef struct {
    const fault_kind *kind;
    const json_t *nodes; /* NULL for the episode's target */
    const char *peers;   /* NULL for all the other nodes */
    direction toward;
    bool bridge;
    const json_t *start, *stop; /* a command's lists of arguments */
    int64_t timeout;
} fault_step;

typedef struct {
    const json_t *nodes; /* NULL for each node in turn */
    episode_ranges ranges;
    fault_step steps[LIMIT_STEPS];
} episode_plan;

typedef struct {
    char *name;         /* no other fault has it */
    bool has_steps;     /* as it was written */
    bool plain_targets; /* commands without a kind: a target is any text, and never a role */
    bool fallback;      /* if nobody leads, any node will do */
    fault_schedule schedule;
    int64_t until; /* it is not repeated if it would then end later; 0 for no limit */
    episode_plan *episodes;
    size_t episode_count;
} fault;

typedef struct {
    fault items[LIMIT_FAULTS];
    size_t count;
    unsigned effects; /* of all the steps: see kinds.h */
    const way *way;   /* to the nodes, or NULL if only commands can reach them */
    reach *staging;   /* or NULL */
    const char *nodes[LIMIT_FAULT_NODES];
    uint32_t node_count;
    bool paced; /* the load's rate is only there to give the faults time */
} fault_plan;

void fault_plan_free(fault_plan *self);

/* Whether a run must keep a journal, since its faults would outlast kav. */
bool fault_plan_needs_journal(const fault_plan *self);

/* The next episode of the fault's schedule, and its plan. NULL after the last. */
const episode_plan *fault_next_episode(const fault *self, episode_stream *stream, episode *out);

/* Whether `until` rules the episode out, now that the schedule has slipped by so much. */
bool fault_is_over(const fault *self, const episode *next, int64_t slip);

#endif
