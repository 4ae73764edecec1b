/* Tiny random histories, and their answers by exhaustive search. The search follows the definition
 * and shares no code or idea with the checkers: no clusters, zones or shortening. */
#ifndef TESTS_ORACLE_H
#define TESTS_ORACLE_H

#include "checkers/kav.h"
#include "tests/support/process.h"

enum { TINY_OPS = 16 };

typedef struct {
    kav_op ops[TINY_OPS];
    size_t count;
} tiny;

/* Distinct values, with ties, failed operations and unknown outcomes. */
tiny tiny_random(uint64_t seed, unsigned max_weight);
/* A few values, and CAS. */
tiny tiny_random_cas(uint64_t seed);
/* As in kav's own runs: distinct values, CAS and deletes, from a few processes. Each operation
 * mostly sees the latest value. Without `mixed`, there are only reads and writes. */
tiny tiny_random_store(uint64_t seed, bool mixed);
tiny tiny_subset(const tiny *whole, const uint32_t *positions, size_t count);

bool oracle_holds(const tiny *history, uint64_t k, bool weighted);
/* 0 if no k holds. */
uint64_t oracle_min_k(const tiny *history, bool weighted);
/* Whether the operations that finish by `until` can be explained, with repeated values and CAS. */
bool oracle_linearizable(const tiny *history, int64_t until);

/* The least k with repeated values and CAS, or 0 if none holds. */
uint64_t oracle_min_k_any(const tiny *history);
/* Whether the order has all that ended ok, respects real time, and is k-atomic. */
bool oracle_accepts(const kav_op *ops, size_t count, const uint32_t *order, size_t length,
                    uint64_t k);

/* Checks with the library, and fails the test on an error. Free the result. */
kav_result *check_with(const kav_op *ops, size_t count, kav_options options);
kav_result *check_ops(const kav_op *ops, size_t count, const char *checker, uint64_t k);
kav_verdict verdict_of(const kav_op *ops, size_t count, const char *checker, uint64_t k);

#endif
