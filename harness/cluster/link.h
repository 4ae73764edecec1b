/* What the relay can do to the bytes between nodes. */
#ifndef CLUSTER_LINK_H
#define CLUSTER_LINK_H

#include "harness/cluster/plan.h"

typedef enum {
    LINK_HOLD,  /* bytes wait until the rule is lifted, and so does the end of a connection */
    LINK_DELAY, /* overlapping delays add up; lifting one lets go what waits only for it */
    LINK_RESET, /* closes each open connection between the sets, and then any that carries a byte */
} link_effect;

/* It applies to bytes that go from a node in `from` to another node in `to`, whoever dialled.
 * Clients' links are left alone unless a set has NODE_CLIENTS, and even then only an endpoint with
 * an {address.P} passes through the relay. */
typedef struct {
    link_effect effect;
    node_set from, to;
    int64_t by, jitter; /* each piece waits for `by`, give or take up to `jitter`, but in order */
    int64_t ramp;       /* both grow evenly from 0 over this time */
    uint64_t seed;
} link_rule;

/* Never 0. */
typedef uint64_t link_handle;

bool link_rule_covers(const link_rule *self, node_set from, node_set to);
/* How long it delays a piece that arrives `age` after the rule came into force. */
int64_t link_rule_delay(const link_rule *self, int64_t age);

#endif
