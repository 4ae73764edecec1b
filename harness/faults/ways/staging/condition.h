/* What the faults that are on make of one node. */
#ifndef FAULTS_WAYS_STAGING_CONDITION_H
#define FAULTS_WAYS_STAGING_CONDITION_H

#include "harness/faults/ways/way.h"

/* Each is set and undone by commands of its own. This is their order for a node that goes down. */
typedef enum {
    ASPECT_PAUSED,
    ASPECT_CLOCK,
    ASPECT_LINKS,
    ASPECT_DOWN,
    ASPECT_WIPED,
    ASPECT_COUNT
} aspect;

/* A node drops what it receives, and delays what it sends. */
typedef struct {
    int64_t until[ASPECT_COUNT]; /* when each is due to end; 0 if it is not on */
    int64_t clock_offset;
    node_set held_from, held_to, reset_from;
    int64_t delay_to[LIMIT_FAULT_NODES], jitter_to[LIMIT_FAULT_NODES];
} condition;

/* Adds a deed as it is at that time. */
void condition_add(condition *self, uint32_t node, const deed *what, int64_t now);
/* The nodes whose condition it bears on. */
node_set deed_reaches(const deed *what);

#endif
