/* The inside of a local cluster, for launch.c and cluster.c. */
#ifndef CLUSTER_STATE_H
#define CLUSTER_STATE_H

#include "harness/cluster/cluster.h"
#include "harness/cluster/family.h"
#include "harness/cluster/node.h"
#include "harness/cluster/relay.h"

#include <pthread.h>

enum { MOST_PROCESSES = LIMIT_CLUSTER_NODES * LIMIT_NODE_PROCESSES };

typedef struct {
    local_node node;
    unsigned pauses, kills;
    bool wiped;
    char exited[128]; /* how, if it has by itself since its last start */
    int64_t clock_offset;
} member;

struct local_cluster {
    const cluster_plan *plan;
    layout where;
    path_text folder, logs;
    keeper sweeper;
    int claims[2 * LIMIT_CLUSTER_NODES * LIMIT_NODE_PORTS];
    size_t claim_count;
    relay *links;

    pthread_mutex_t lock; /* for the next four */
    member members[LIMIT_CLUSTER_NODES];
    unsigned rules_in_force;
    node_death *exits;
    size_t exit_count, exit_capacity;

    uint32_t opened; /* how many nodes */
    /* A copy of the keepers' ids, since the relay must not wait for the lock. */
    _Atomic pid_t keepers[MOST_PROCESSES];
    family diallers; /* as the relay's thread last found them */
};

/* Under the lock, once other threads know of the cluster. */
bool cluster_start_node(local_cluster *self, uint32_t place, kav_error *error);
/* A member's `root` is its node's place times LIMIT_NODE_PROCESSES, plus its process's. */
void cluster_find_processes(const local_cluster *self, node_set nodes, family *out);
/* Waits until each of the nodes is ready, or is kept down or paused. */
bool cluster_await(local_cluster *self, node_set nodes, kav_error *error);

#endif
