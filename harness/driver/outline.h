/* What the clients would do, in words, for --dry-run. */
#ifndef DRIVER_OUTLINE_H
#define DRIVER_OUTLINE_H

#include "harness/workload/workload.h"

/* Adds the section "Load" (clients, keys, length, rate, time-outs and seed), and a section for each
 * of the profile's requests that a run would send. Each starts with an empty line. */
void outline_load(const workload *plan, buffer *out);

#endif
