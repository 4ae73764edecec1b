/* One key with its verdict, and the ways in which it is described. */
#ifndef JUDGE_CHECKED_KEY_H
#define JUDGE_CHECKED_KEY_H

#include "checkers/support/error.h"
#include "harness/history/history.h"

typedef struct {
    const history *from;
    size_t key;
    const kav_op *ops;
    size_t count;
    const kav_options *options;
    const kav_result *result;
} checked_key;

/* Its entry in the result's `keys`. */
json_t *key_describe(const checked_key *self);
/* A warning that suggests --initial, if that would explain its reads; otherwise NULL. */
json_t *key_suggest_initial(const checked_key *self);
/* One operation, as witnesses and timelines show it. Times count from the history's start. */
json_t *key_describe_op(const checked_key *self, uint32_t position);

/* The witness's operations, cut short if they are many, and a sentence or two about them. */
json_t *witness_describe(const checked_key *self);
/* Writes it as a history under `folder`, and returns its path from there. */
json_t *witness_save(const checked_key *self, const char *folder, kav_error *error);
#define WITNESS_FOLDER "witnesses"

/* The operations nearest to the violation, with the witness among them. */
json_t *timeline_describe(const checked_key *self);

#endif
