/* Seeded random numbers (SplitMix64). Stored workloads replay through these: keep the sequence. */
#ifndef GENERATORS_RANDOM_H
#define GENERATORS_RANDOM_H

#include "checkers/support/numbers.h"

#include <math.h>
#include <stdbool.h>

typedef struct {
    uint64_t state;
} rng;

/* Streams of one seed are independent: give each client or purpose its own. */
static inline rng rng_seeded(uint64_t seed, uint64_t stream) {
    return (rng){scramble(scramble(seed + 1) + stream)};
}

static inline uint64_t rng_next(rng *self) {
    return scramble(self->state += UINT64_C(0x9e3779b97f4a7c15));
}

/* In [0, bound). */
static inline uint64_t rng_below(rng *self, uint64_t bound) {
    return (uint64_t)(((unsigned __int128)rng_next(self) * bound) >> 64);
}

/* In [0, 1). */
static inline double rng_unit(rng *self) {
    return (double)(rng_next(self) >> 11) * 0x1p-53;
}

static inline bool rng_chance(rng *self, double probability) {
    return rng_unit(self) < probability;
}

static inline double rng_exponential(rng *self, double mean) {
    return -mean * log(1 - rng_unit(self));
}

#endif
