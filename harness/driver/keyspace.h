/* The keys of a run. Each of the workload's keys is a place, which gets a fresh key whenever the
 * one in it is retired. Any thread may use it. */
#ifndef DRIVER_KEYSPACE_H
#define DRIVER_KEYSPACE_H

#include "harness/workload/workload.h"

typedef struct {
    const workload *plan;
    _Atomic uint64_t *uses; /* of each place */
} keyspace;

keyspace keyspace_new(const workload *plan);
void keyspace_free(keyspace *self);

/* These replace the buffer's text with a key's name. */
void keyspace_name(const keyspace *self, uint32_t place, uint64_t generation, buffer *out);
/* Counts an operation towards the key's retirement, and returns its generation. */
uint64_t keyspace_use(keyspace *self, uint32_t place, buffer *out);

/* How many keys the place has had: 0 if it was never used. */
uint64_t keyspace_generations(const keyspace *self, uint32_t place);

#endif
