/* A cluster's description, checked: what kav would start. docs/clusters.md has the format. Text and
 * JSON are borrowed from the document. */
#ifndef CLUSTER_PLAN_H
#define CLUSTER_PLAN_H

#include "harness/base/fields.h"
#include "harness/base/limits.h"

#define CLUSTER_FORMAT 1
#define CLUSTER_ROLE_FIELDS                                                                        \
    "nodes ports files setup start env clock_env ready endpoint read_endpoint write_endpoint"
#define CLUSTER_FIELDS                                                                             \
    "format name description target packages base parameters lists prepare roles "                 \
    "start_timeout " CLUSTER_ROLE_FIELDS

/* Bit i stands for the node at place i, which is named n(i+1). */
typedef uint64_t node_set;
#define NODE_BIT(place) ((node_set)1 << (place))
/* In a link rule: whoever dials a node and is none itself. */
#define NODE_CLIENTS NODE_BIT(63)

typedef struct {
    char name[8];
    const char *role; /* "" if the cluster has none */
    json_t *endpoint; /* a template, or NULL if clients do not talk to this node */
    bool reads, writes;
    uint32_t relayed; /* a bit for each port whose {address.P} is used */
    json_t *ports, *files, *setup, *env, *clock_env, *ready; /* each may be NULL */
    json_t *start; /* a command, or an object of them by name */
} node_plan;

typedef struct {
    const char *name;
    const char *base; /* the folder in which commands run, or NULL for the node's own */
    json_t *parameters, *set, *lists, *prepare, *packages;
    int64_t start_timeout;
    node_plan nodes[LIMIT_CLUSTER_NODES];
    uint32_t node_count;
    bool relayed;    /* some template has an {address.P}; otherwise link rules touch nothing */
    node_set clocks; /* the nodes to start under libfaketime; whoever plans a clock fault adds it */
} cluster_plan;

/* `set` has a value for each of the cluster's parameters. `nodes` replaces the cluster's own count,
 * unless it is 0. Release it with free(). */
cluster_plan *cluster_plan_parse(json_t *document, json_t *set, uint32_t nodes, kav_error *error);
/* Adds a line for each command, file and variable: all that starting it asks the user to trust. */
void cluster_plan_describe(const cluster_plan *self, buffer *out);

/* The node "n2", or the nodes of one of the cluster's own roles, such as "replica". Else 0. */
node_set cluster_plan_select(const cluster_plan *self, const char *name);

static inline node_set cluster_plan_all(const cluster_plan *self) {
    return NODE_BIT(self->node_count) - 1;
}

#endif
