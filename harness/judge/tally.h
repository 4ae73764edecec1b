/* Everything that is counted across keys. Tallies of threads, passes and shards just add up. */
#ifndef JUDGE_TALLY_H
#define JUDGE_TALLY_H

#include "harness/history/history.h"
#include "harness/judge/histogram.h"

enum { MOST_PERIODS = 101, COARSE_BUCKETS = HISTOGRAM_BUCKETS / 8 };

/* The history's span, cut into periods of a round length. Operations count where they start. */
typedef struct {
    int64_t start, step;
    size_t count;
} periods;

periods periods_over(int64_t first, int64_t last);

typedef struct {
    uint64_t operations, ok, reads, stale_reads;
} node_counts;

typedef struct {
    histogram latency[2], behind; /* latency of reads, then of writes */
    uint64_t outcomes[3][MOST_PERIODS], reads[MOST_PERIODS], stale_reads[MOST_PERIODS];
    uint64_t reads_of_writes; /* that returned some value */
    json_t *nodes;            /* by name: the four node_counts */
    json_t *errors;           /* by text: how many */
    /* Only for the report's charts, and not kept in a shard's result. */
    uint64_t (*latency_over_time)[2][COARSE_BUCKETS];
    /* By number, until tally_name_nodes(). */
    node_counts *numbered;
} tally;

tally *tally_new(bool for_charts);
void tally_free(tally *self);

/* `behind` is that of the key's result. */
void tally_add_key(tally *self, const history *from, periods time, const kav_op *ops, size_t count,
                   const uint32_t *behind);
/* Call it before the history is freed, and before any of the functions below. */
void tally_name_nodes(tally *self, const history *from);
void tally_add(tally *self, const tally *other);

json_t *tally_save(const tally *self);
bool tally_add_saved(tally *self, const json_t *saved);

#endif
