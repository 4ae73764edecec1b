/* Counts of numbers: exact below 128, and in steps of at most 1/64 of the number above that.
 * Two histograms merge by adding them. Start from {0}. */
#ifndef JUDGE_HISTOGRAM_H
#define JUDGE_HISTOGRAM_H

#include <stddef.h>
#include <stdint.h>

enum { HISTOGRAM_BUCKETS = 58 * 64 };

typedef struct {
    uint64_t counts[HISTOGRAM_BUCKETS];
} histogram;

/* For a number below 2^63. */
static inline size_t histogram_bucket(uint64_t number) {
    int shift = 57 - __builtin_clzll(number | 64);
    return (size_t)shift * 64 + (number >> shift);
}

/* The least number in the bucket. */
static inline uint64_t histogram_floor(size_t bucket) {
    return bucket < 128 ? bucket : (64 + bucket % 64) << (bucket / 64 - 1);
}

/* The first of the counts by which this share of their total is reached; `length` if all are 0. */
static inline size_t counts_quantile(const uint64_t *counts, size_t length, double share) {
    uint64_t total = 0, seen = 0;
    for (size_t i = 0; i < length; i++)
        total += counts[i];
    size_t at = 0;
    while (at < length && ((seen += counts[at]) == 0 || (double)seen < share * (double)total))
        at++;
    return at;
}

#endif
