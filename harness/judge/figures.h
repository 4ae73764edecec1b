/* The figures of a result that follow from a tally. */
#ifndef JUDGE_FIGURES_H
#define JUDGE_FIGURES_H

#include "harness/judge/tally.h"

/* The result must have its times, its faults and what its keys show together. */
void figures_add(result *to, const tally *counted);

behind_list figures_versions_behind(const histogram *stale, int64_t fresh_reads);
/* For the report's charts. */
json_t *figures_latency_over_time(const tally *counted);

#endif
