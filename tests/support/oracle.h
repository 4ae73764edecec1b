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
tiny tiny_subset(const tiny *whole, const uint32_t *positions, size_t count);

bool oracle_holds(const tiny *history, uint64_t k, bool weighted);
/* 0 if no k holds. */
uint64_t oracle_min_k(const tiny *history, bool weighted);
/* Whether the operations that finish by `until` can be explained, with repeated values and CAS. */
bool oracle_linearizable(const tiny *history, int64_t until);

/* Checks with the library, and fails the test on an error. Free the result. */
kav_result *check_ops(const kav_op *ops, size_t count, const char *checker, uint64_t k);
kav_verdict verdict_of(const kav_op *ops, size_t count, const char *checker, uint64_t k);

#endif
