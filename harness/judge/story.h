/* A witness's operations with the part that each plays, and the sentences that are told of them. */
#ifndef JUDGE_STORY_H
#define JUDGE_STORY_H

#include "harness/judge/witness.h"

typedef struct {
    const kav_op *op;
    int64_t settled; /* for a write, when it finished or was first seen */
    witness_role role;
} actor;

typedef struct {
    const checked_key *key;
    excerpt part;
    const kav_op *culprit;
    LIST(actor) cast; /* by start */
} story;

/* To be freed. */
char *story_tell(const story *self);

#endif
