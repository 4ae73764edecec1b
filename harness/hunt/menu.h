/* What a hunt may draw from: the kinds of fault that the workload allows, and the parts of the load
 * that it leaves open. */
#ifndef HUNT_MENU_H
#define HUNT_MENU_H

#include "harness/base/list.h"
#include "harness/faults/kinds.h"

#define SHORTEST_STEP (10 * MILLISECOND)

typedef struct {
    char *name; /* the kind's, "bridge", or that of a fault with commands */
    const fault_kind *kind;
    double weight;
    json_t *stated;   /* the fields of a step that the workload fixes */
    json_t *nodes;    /* the only targets that it may have, or NULL */
    bool own_target;  /* its commands name a target that is no node of the workload */
    bool one_node;    /* it needs links to nodes that are not its target */
    bool turns;       /* the hunt draws its direction */
    direction toward; /* otherwise */
} menu_item;

typedef struct {
    json_t *base;     /* the workload that every trial starts from */
    json_t *identity; /* equal for two hunts of the same thing */
    char *name, *subject;
    int64_t seed; /* negative if none is given */
    bool staging; /* the cluster is not a trial's own */
    bool knows_leaders, needs_quiet;
    uint32_t nodes, endpoints;
    int64_t longest;
    int64_t clients, keys; /* 0 where the hunt chooses */
    LIST(menu_item) kinds;
    text_list warnings;
} menu;

/* Free it whatever this returns. */
bool menu_build(menu *self, const json_t *document, const origin *from, int64_t longest,
                kav_error *error);
void menu_free(menu *self);

/* The nearest time that one part of a step may take, in two digits. */
int64_t menu_fit(const menu *self, double time);
/* About so many clients, with a reader and a writer for each endpoint. */
int64_t menu_round_clients(const menu *self, int64_t wanted);

#endif
