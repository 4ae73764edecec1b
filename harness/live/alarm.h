/* Whether a window already breaks a gate, whatever comes after it. */
#ifndef LIVE_ALARM_H
#define LIVE_ALARM_H

#include "harness/judge/scene.h"
#include "harness/workload/bounds.h"

/* A sentence or two, to be freed; NULL if none is broken. `k` is what the window proves. */
char *alarm_raise(const checked_key *window, const bounds *limits, k_range k);

#endif
