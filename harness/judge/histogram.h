/* Counts of numbers: exact below 128, and in steps of at most 1/64 of the number above that.
 * Start from {0}, and free `items`. It has buckets only up to the highest that was used. */
#ifndef JUDGE_HISTOGRAM_H
#define JUDGE_HISTOGRAM_H

#include "harness/base/list.h"

enum { HISTOGRAM_BUCKETS = 58 * 64 }; /* at most */

typedef LIST(uint64_t) histogram;

/* For a number below 2^63. */
static inline size_t histogram_bucket(uint64_t number) {
    int shift = 57 - __builtin_clzll(number | 64);
    return (size_t)shift * 64 + (number >> shift);
}

/* The least number in the bucket. */
static inline uint64_t histogram_floor(size_t bucket) {
    return bucket < 128 ? bucket : (64 + bucket % 64) << (bucket / 64 - 1);
}

void histogram_extend(histogram *self, size_t buckets);

static inline void histogram_add(histogram *self, size_t bucket, uint64_t times) {
    if (bucket >= self->count)
        histogram_extend(self, bucket + 1);
    self->items[bucket] += times;
}

static inline void histogram_note(histogram *self, uint64_t number) {
    histogram_add(self, histogram_bucket(number), 1);
}

static inline uint64_t histogram_count(const histogram *self, size_t bucket) {
    return bucket < self->count ? self->items[bucket] : 0;
}

void histogram_merge(histogram *self, const histogram *other);
/* The first bucket by which this share of the total is reached; `count` if all are empty. */
size_t histogram_quantile(const histogram *self, double share);

#endif
