/* Runs a workload's faults to their schedules. Each has a thread, so that a slow command holds up
 * neither the clients nor another fault. */
#ifndef FAULTS_NEMESIS_H
#define FAULTS_NEMESIS_H

#include "harness/driver/recorder.h"
#include "harness/faults/ways/way.h"

typedef struct nemesis nemesis;

nemesis *nemesis_start(site where, recorder *tape);
bool nemesis_is_active(nemesis *self);
/* Adds what is on, as in "pause-n1 (2.1s left)", or nothing. The text is fit for a terminal. */
void nemesis_describe_now(nemesis *self, buffer *out);
/* Stops whatever is on, and frees it. */
void nemesis_finish(nemesis *self);

#endif
