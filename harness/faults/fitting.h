/* Faults that give a kind and no times: schedules for them that fit the run. */
#ifndef FAULTS_FITTING_H
#define FAULTS_FITTING_H

#include "harness/workload/workload.h"

/* Turns "fault" into entries of "faults", and writes the times and targets into the document, so
 * that a replay has the same. It may give the load a rate. */
void faults_fit(workload *plan, const fields *top);

#endif
