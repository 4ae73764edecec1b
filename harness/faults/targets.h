/* From a target such as "n1,n2" or "leader" to nodes, and from those to links. */
#ifndef FAULTS_TARGETS_H
#define FAULTS_TARGETS_H

#include "harness/faults/ways/way.h"

/* What roles depend on. */
typedef struct {
    const workload *plan;
    rng random;
    node_set leader;  /* 0 if it was not asked for */
    node_set episode; /* the episode's target, once it is chosen */
} casting;

/* Rejects the field unless each word of the target is a node, or a role that the workload has.
 * Returns the nodes that it might come to. */
node_set target_check(const workload *plan, const fields *from, const char *field,
                      const char *text);
bool target_needs_leader(const workload *plan, const char *text);
bool target_has_role(const workload *plan, const char *text);

/* The choice at that place in `nodes`, or without such a list, the node at that place. */
const char *target_at(const workload *plan, const fault *spec, const json_t *nodes, size_t place);
/* The step's own target in this episode, or NULL if it has the episode's. */
const char *target_of_step(const fault *spec, const fault_step *step, const episode *when,
                           const step_sizes *sizes);

/* Roles choose outside `taken`. Returns 0 if that leaves too few. */
node_set target_choose(casting *cast, const char *text, node_set taken);
/* Sets the links of a deed that has its nodes. False if it needs some, and there are none. */
bool target_choose_links(casting *cast, deed *what);

/* "n1,n3" */
void nodes_describe(const workload *plan, node_set nodes, buffer *out);
/* The endpoint of the node's name, or NULL. */
const endpoint *node_endpoint(const workload *plan, uint32_t node);

#endif
