/* A workload's "reach": how to get at the nodes of a cluster that kav did not start. */
#ifndef FAULTS_WAYS_STAGING_REACH_H
#define FAULTS_WAYS_STAGING_REACH_H

#include "harness/faults/ways/way.h"

typedef struct transport transport;

typedef struct {
    char name[72];
    const char *host;    /* what the transport's program calls it: a host, a container or a pod */
    const char *address; /* from which its peers hear from it, or NULL */
} reach_node;

/* Text is NULL where it is not given. A path, a unit and a command may hold "{node}". */
struct reach {
    const transport *via;
    const json_t *options; /* for the transport's program */
    reach_node nodes[LIMIT_FAULT_NODES];
    uint32_t node_count;
    const json_t *ports; /* between the nodes, or NULL for all */
    const json_t *kinds; /* that may be used, or NULL for all */
    const char *data, *clock_file;
    int64_t timeout;
    uint32_t mark; /* tells this run's tables and files on a node from another's */

    const char *unit, *pid_file;
    const json_t *start;
    bool sudo;
    int64_t grace; /* a fault that is this much overdue ends by itself; 0 if it never does */
    const char *image, *container, *process;
};

/* Mistakes go to `top`. Release it with free(). */
reach *reach_parse(const workload *plan, const fields *top);
const char *reach_refusal(const workload *plan, const fault_kind *kind);

/* Text that cannot pass for an option or a pattern. NULL if it is absent. */
const char *field_name(const fields *from, const char *name);
/* An absolute path on a node. NULL if it is absent. */
const char *field_remote_path(const fields *from, const char *name);

#endif
