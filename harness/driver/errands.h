/* The requests around a run, which are not part of its history. */
#ifndef DRIVER_ERRANDS_H
#define DRIVER_ERRANDS_H

#include "harness/driver/keyspace.h"
#include "harness/driver/libcurl.h"

/* Everything before the load: makes sure of enough open files, reaches the endpoints, logs in, sets
 * up and tries the profile. Each endpoint must have its URL, even in kav's own store. */
bool errand_prepare(const workload *plan, const libcurl *curl, kav_error *error);

/* Connects to each endpoint, and sends nothing. It warns of one that cannot be reached, and fails
 * if that leaves none for reads or none for writes. */
bool errand_reach(const workload *plan, const libcurl *curl, kav_error *error);
bool errand_set_up(const workload *plan, const libcurl *curl, kav_error *error);
/* A run id that the user chose may have been used before, and old values would look like anomalies.
 * This leaves a key that says the id is taken, and fails if it finds one. */
bool errand_claim_run_id(const workload *plan, const libcurl *curl, kav_error *error);
/* Warns if it cannot finish. */
void errand_clean_up(const workload *plan, const libcurl *curl, const keyspace *keys);

#endif
