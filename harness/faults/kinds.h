/* The kinds of fault. Each is a set of effects, and each way to reach a node brings those about. */
#ifndef FAULTS_KINDS_H
#define FAULTS_KINDS_H

#include "harness/workload/workload.h"

typedef enum {
    EFFECT_PAUSE = 1 << 0,
    EFFECT_KILL = 1 << 1,
    EFFECT_WIPE = 1 << 2,
    EFFECT_CLOCK = 1 << 3,
    EFFECT_HOLD = 1 << 4,
    EFFECT_DELAY = 1 << 5,
    EFFECT_RESET = 1 << 6,
    EFFECT_COMMAND = 1 << 7,
    EFFECTS_ON_LINKS = EFFECT_HOLD | EFFECT_DELAY | EFFECT_RESET,
} effect;

struct fault_kind {
    const char *name;
    unsigned effects;
    const char *fields; /* its own, with single spaces between them */
    void (*parse)(const fields *from, fault_step *step, step_ranges *ranges); /* or NULL */
};

#define BUILT_KIND_NAMES "pause kill partition delay reset clock wipe"
#define KIND_NAMES BUILT_KIND_NAMES " command"
#define KIND_FIELDS "direction peers bridge by jitter ramp start stop timeout"
#define STEP_FIELDS "kind nodes at for " KIND_FIELDS
#define FAULT_FIELDS                                                                               \
    "name every rest until count random fallback steps episodes builtin lag " STEP_FIELDS

/* NULL if there is none of that name. */
const fault_kind *fault_kind_named(const char *name);

/* Why the workload cannot use the kind, or NULL if it can. */
const char *faults_refusal(const workload *plan, const fault_kind *kind);
bool faults_can_use(const workload *plan, const char *kind);
bool faults_can_find_leader(const workload *plan);

/* A duration, or two with ".." between them. Like the other fields, it states its default. */
time_range field_range(const fields *from, const char *name, time_range otherwise, int64_t least);
/* A list of arguments, which must be there. */
json_t *field_command(const fields *from, const char *name);

#define COMMAND_TIMEOUT (30 * SECOND)

#endif
