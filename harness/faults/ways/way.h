/* The ways to reach a node, and the deeds that they carry out. */
#ifndef FAULTS_WAYS_WAY_H
#define FAULTS_WAYS_WAY_H

#include "harness/cluster/cluster.h"
#include "harness/driver/libcurl.h"
#include "harness/faults/journal.h"
#include "harness/faults/kinds.h"

/* What a run has for its faults to act on. Each part but the plan is NULL if it is not needed. */
typedef struct {
    const workload *plan;
    const libcurl *curl;
    store *embedded;
    local_cluster *cluster;
    journal *undo_log;
    void *state; /* the way's own */
} site;

/* A step with its nodes chosen and its sizes drawn. */
typedef struct {
    const fault_step *step;
    step_sizes sizes;
    const char *name;
    node_set nodes;
    const char *role;         /* that chose them, or NULL */
    const char *plain_target; /* in place of `nodes` */
    struct {
        node_set from, to;
    } links[2];  /* those it acts on; a pair that is not needed is empty */
    int64_t due; /* when it is to end, once it is on */

    /* For the way. */
    int64_t since;
    uint64_t handles[2];
    json_t *entries;
} deed;

/* Any thread may impose or lift a deed, and deeds may overlap. One that could not be imposed may
 * have half happened, so it is lifted all the same. */
struct way {
    /* Why it cannot do this kind, or NULL. The function too may be NULL, like those after `lift`.
     */
    const char *(*refusal)(const workload *plan, const fault_kind *kind);
    bool (*impose)(site *where, deed *what, kav_error *error);
    /* Returns once the nodes are back. */
    bool (*lift)(site *where, deed *what, kav_error *error);
    /* Called now and then during a ramp and at its end, for a way that cannot follow one itself. */
    bool (*adjust)(site *where, deed *what, kav_error *error);
    /* Adds a line for each command that it would run on a node not yet in `shown`, and the node. */
    void (*describe)(const workload *plan, const deed *what, node_set *shown, buffer *out);
    void (*open)(site *where);
    void (*close)(site *where);
};

extern const way embedded_way, local_way, staging_way, command_way;

static inline const way *way_for(const fault_plan *faults, const fault_kind *kind) {
    return kind->effects & EFFECT_COMMAND ? &command_way : faults->way;
}

static inline bool deed_has(const deed *self, unsigned effects) {
    return self->step->kind->effects & effects;
}

#endif
