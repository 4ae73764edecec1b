/* Everything that is counted across keys. Tallies of threads, passes and shards just add up. */
#ifndef JUDGE_TALLY_H
#define JUDGE_TALLY_H

#include "harness/base/names.h"
#include "harness/judge/effects.h"
#include "harness/judge/histogram.h"
#include "harness/judge/scene.h"

enum {
    MOST_PERIODS = 101,
    COARSE_WIDTH = 8, /* buckets of a histogram in one of the charts' */
    COARSE_BUCKETS = HISTOGRAM_BUCKETS / COARSE_WIDTH,
};

/* Of the operations that start in one period. */
typedef struct {
    uint64_t outcomes[3], mismatches, reads, stale_reads;
} period_counts;

typedef uint32_t period_latencies[2][COARSE_BUCKETS];

typedef struct {
    uint64_t operations, ok, reads, stale_reads;
} node_counts;

typedef struct {
    histogram latency[2];         /* of reads, then of writes */
    histogram behind, ages;       /* of the stale reads */
    histogram since_write[2];     /* of the fresh reads, then of the stale ones */
    uint64_t reads_of_writes;     /* that returned some value */
    uint64_t contested, replaced; /* keys that got two writes or more, and where two succeeded */

    int64_t step; /* the length of a period; the first begins with the history */
    size_t period_count;
    period_counts *periods;
    period_latencies *latencies; /* only for the report's charts, and not kept by a shard */

    names node_names, error_texts;
    LIST(node_counts) nodes;
    integer_list errors;
    effects faults;
} tally;

/* For a history of that duration. With UNMEASURED, tally_settle() says it later. */
tally *tally_new(int64_t duration, bool for_charts);
void tally_settle(tally *self, int64_t duration);
void tally_free(tally *self);

/* Counts the key's operations from `first` up to `end`. */
void tally_add_ops(tally *self, const checked_key *key, size_t first, size_t end);
/* Counts a key once, by how many of its writes were tried and how many succeeded. */
void tally_add_writes(tally *self, uint64_t tried, uint64_t succeeded);
void tally_add(tally *self, const tally *other);

json_t *tally_save(const tally *self);
bool tally_add_saved(tally *self, const json_t *saved);

#endif
