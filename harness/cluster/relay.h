/* Passes connections on from the ports that nodes advertise to those that they bind, on a thread of
 * its own. Within a connection, no byte is lost, repeated or reordered, so it does nothing that a
 * network cannot. Any thread may call these functions. */
#ifndef CLUSTER_RELAY_H
#define CLUSTER_RELAY_H

#include "harness/base/limits.h"
#include "harness/cluster/link.h"

typedef struct relay relay;

typedef struct {
    uint16_t address, listen;
    node_set node;
} relay_route;

/* Says who dialled the accepted socket: a node, NODE_CLIENTS, or each node that may have. It is
 * called on the relay's thread. */
typedef node_set relay_identify(void *context, int accepted);

relay *relay_start(const relay_route *routes, size_t count, relay_identify *identify, void *context,
                   kav_error *error);
/* Closes every connection. It takes NULL. */
void relay_stop(relay *self);

/* The change is in force when they return. */
link_handle relay_impose(relay *self, const link_rule *rule);
void relay_lift(relay *self, link_handle handle);

#endif
