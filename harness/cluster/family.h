/* The processes that descend from one, as /proc shows them. */
#ifndef CLUSTER_FAMILY_H
#define CLUSTER_FAMILY_H

#include <stddef.h>
#include <sys/types.h>

typedef struct {
    pid_t pid, parent;
    char state;  /* as ps shows it */
    size_t root; /* the place of its ancestor among those that were asked for */
} relative;

/* Start from {0}, and free `members`. */
typedef struct {
    relative *members;
    size_t count, capacity;
} family;

/* Replaces the members with the roots' descendants, parents first. A root of 0 is skipped. */
void family_find(family *self, const pid_t *roots, size_t root_count);

#endif
