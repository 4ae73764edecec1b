/* A node that does not answer can show no staleness, so a run in which one never did, or stopped
 * for good, is no evidence for a pass. Errors during a fault, and scattered ones, are expected. */
#ifndef JUDGE_SILENCE_H
#define JUDGE_SILENCE_H

#include "harness/judge/facts.h"

/* Adds a doubt for each such silence, or a warning where the plan allows it. */
void silence_judge(facts *about, const history *from, const fault_log *log, const run_plan *plan);

#endif
