/* Faults in words. */
#ifndef FAULTS_DESCRIBE_H
#define FAULTS_DESCRIBE_H

#include "harness/faults/ways/way.h"

/* The section "Faults" of --dry-run, with the first episodes of each; or nothing. */
void faults_describe(const workload *plan, buffer *out);
/* A line for each command that the faults might run. */
void faults_describe_commands(const workload *plan, buffer *out);

/* The fault's name, and if it has steps, what tells this one from the others. */
void step_name(const fault *spec, const episode_plan *plan, size_t place, buffer *out);
/* Such as "in, by 3s", or nothing. */
void deed_describe(const workload *plan, const deed *what, buffer *out);

#endif
