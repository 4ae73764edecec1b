/* The result document, which every report is made from. docs/results.md describes it. */
#ifndef JUDGE_RESULT_H
#define JUDGE_RESULT_H

#include "checkers/support/error.h"
#include "harness/judge/tally.h"

#define RESULT_FORMAT 1

/* What is known once keys have been judged, in a form that several shards can add to. */
typedef struct {
    json_t
        *setting; /* the bounds, and facts about the history as a whole: the same in all shards */
    json_t *keys;
    json_t *witness; /* the smallest, or NULL */
    json_t *hints;   /* warnings that come from single keys */
    tally *counted;
} findings;

findings findings_new(bool for_charts);
void findings_free(findings *self);
/* Whether a witness of this size, on this key, would be the smallest. */
bool findings_want_witness(const findings *self, size_t size, const json_t *key);
periods findings_periods(const findings *self);

/* With a count in `shard`, the result carries what merging needs. */
json_t *result_build(findings *from, key_part shard);
/* Checks that the results are all the shards of one check, and builds the result of the whole. */
json_t *result_merge(const json_t *results, char *const *paths, kav_error *error);

/* `path` is result.json or its folder. */
json_t *result_load(const char *path, kav_error *error);
kav_verdict verdict_in(const json_t *object);

/* Shorter names first, so that k2 comes before k10. */
int compare_key_names(const json_t *a, const json_t *b);
/* For json_array_sort(): failing keys first, and the stalest first among them. */
int compare_keys_worst_first(const void *left, const void *right);

#endif
