/* The figures of a result that follow from a tally. */
#ifndef JUDGE_FIGURES_H
#define JUDGE_FIGURES_H

#include "harness/judge/tally.h"

typedef struct {
    uint64_t outcomes[3], operations, reads, writes, stale_reads, reads_of_writes;
} totals;

totals figures_totals(const tally *counted);

/* The time that a result's throughput is over: its duration, less the quiet period. */
int64_t figures_loaded_time(const json_t *result);

/* Adds outcomes, availability, throughput, latency, nodes, errors and over_time. */
void figures_add(json_t *result, const tally *counted, periods time);

/* `stale` may be NULL if it is empty. */
json_t *figures_versions_behind(const histogram *stale, uint64_t fresh_reads);
json_t *figures_latency_over_time(const tally *counted, periods time);

#endif
