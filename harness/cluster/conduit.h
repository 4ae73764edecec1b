/* One connection through the relay. All of this is for the relay's thread. */
#ifndef CLUSTER_CONDUIT_H
#define CLUSTER_CONDUIT_H

#include "harness/base/events.h"
#include "harness/cluster/link.h"

#include <sys/queue.h>

typedef struct conduit conduit;

typedef struct {
    link_rule rule;
    link_handle handle;
    int64_t since;
} rule_in_force;

/* What all connections share. */
typedef struct {
    struct event_base *events;
    rule_in_force *rules;
    size_t rule_count, rule_capacity;
    LIST_HEAD(, conduit) open;
} conduits;

/* Joins the accepted socket, which it takes over, to a new connection to the port. */
void conduits_add(conduits *all, int accepted, node_set dialler, uint16_t port, node_set node);
/* Resets those that the rule covers in either direction, or with NULL, all. */
void conduits_reset(conduits *all, const link_rule *rule);
/* Sends what the rules no longer keep back. */
void conduits_reconsider(conduits *all);

#endif
