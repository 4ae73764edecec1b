/* A store's nodes, run by kav on loopback. Any thread may call any function between the launch and
 * the shut-down. No process outlives kav, however kav ends. */
#ifndef CLUSTER_CLUSTER_H
#define CLUSTER_CLUSTER_H

#include "harness/cluster/link.h"

typedef struct local_cluster local_cluster;

/* Returns once every node is ready. A node's output goes to `logs`/NAME.log, or with NULL to a
 * temporary file. A failure shows the end of the log, and leaves nothing behind. The plan must
 * outlive the cluster. */
local_cluster *cluster_launch(const cluster_plan *plan, const char *logs, kav_error *error);
/* Kills the nodes and removes their data. It takes NULL. */
void cluster_shut_down(local_cluster *self);
/* The same for a cluster that turned out to be of no use: the logs go too. If a node has exited,
 * that is the likely cause, and replaces the error. */
void cluster_abandon(local_cluster *self, kav_error *error);

/* The node's endpoint, to be freed. The node must have one. */
char *cluster_endpoint(const local_cluster *self, uint32_t node);

/* Faults may overlap, so they are counted: a node runs once each pause has had its resume and each
 * kill its restart. They reach every process of a node, and the descendants of those. */
void cluster_pause(local_cluster *self, node_set nodes);
void cluster_resume(local_cluster *self, node_set nodes);
/* SIGKILL. The processes are gone when it returns. */
void cluster_kill(local_cluster *self, node_set nodes);
/* Waits until the nodes accept connections, but not for those that another fault keeps down or
 * paused, nor for one that exits after a wipe. The count goes down even if it fails. */
bool cluster_restart(local_cluster *self, node_set nodes, kav_error *error);
/* Between a kill and its restart: puts {dir} back as it was before the first start. */
bool cluster_wipe(local_cluster *self, node_set nodes, kav_error *error);
/* Adds to the offset of the nodes' wall clocks; the opposite amount undoes it. The nodes must be
 * among the plan's `clocks`, and the launch fails if one of those does not allow libfaketime. */
bool cluster_shift_clock(local_cluster *self, node_set nodes, int64_t by, kav_error *error);

/* The rule is in force when it returns. Any number may overlap. */
link_handle cluster_impose(local_cluster *self, const link_rule *rule);
void cluster_lift(local_cluster *self, link_handle rule);

typedef struct {
    const char *node;
    bool excused;    /* it had been wiped, and a correct store may refuse to go on then */
    char text[2048]; /* how it ended, then the end of its log */
} node_death;

/* Gives each exit that kav did not cause, once. It does not wait, and is cheap. */
bool cluster_next_death(local_cluster *self, node_death *out);

#endif
