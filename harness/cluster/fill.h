/* The {placeholders} in a cluster's templates. */
#ifndef CLUSTER_FILL_H
#define CLUSTER_FILL_H

#include "harness/cluster/plan.h"

#define CLUSTER_HOST "127.0.0.1"
/* Names that a parameter or a list cannot have. */
#define FILL_OWN_NAMES "node number role dir nodes shared base user"

/* Where a cluster's things are. Until it is launched, only the plan is known, and a port or a
 * folder is filled in as a placeholder that names its node. */
typedef struct {
    const cluster_plan *plan;
    const char *folder; /* it holds "shared", and a folder for each node */
    uint16_t listen[LIMIT_CLUSTER_NODES][LIMIT_NODE_PORTS];
    uint16_t address[LIMIT_CLUSTER_NODES][LIMIT_NODE_PORTS];
    /* If not NULL, each {address.P} sets the port's bit in its node's item. */
    uint32_t *addresses_used;
} layout;

/* A copy of the value, with each string in it filled in for the node, which may be NULL. */
json_t *layout_fill(const layout *self, const node_plan *node, const json_t *value,
                    kav_error *error);

#endif
