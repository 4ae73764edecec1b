/* A witness for people: who read what, when, and why no order can explain it. */
#ifndef JUDGE_WITNESS_H
#define JUDGE_WITNESS_H

#include "harness/judge/checked_key.h"
#include "harness/result/gates.h"

/* Operations of a key that break a gate on their own. */
typedef struct {
    const gate_kind *breaks;
    const uint32_t *positions;
    size_t count; /* 0 if there is no witness */
    uint32_t culprit;
    bool minimal, confirmed;
    const kav_anomaly *cause; /* or NULL */
} excerpt;

excerpt excerpt_of_bound(const checked_key *key);
excerpt excerpt_of_guarantee(const checked_key *key, kav_guarantee which);
/* The oldest read, its write, the write that replaced that, and the reads that date the two. */
enum { AGE_EXCERPT_OPERATIONS = 5 };
excerpt excerpt_of_age(const checked_key *key, uint32_t room[AGE_EXCERPT_OPERATIONS]);

/* Its operations are cut short if they are many. It has no file yet. */
witness_story witness_describe(const checked_key *key, excerpt part);

/* The witness as a history, and its path from a result's folder. */
#define WITNESS_FOLDER "witnesses"
void witness_export(const checked_key *key, excerpt part, buffer *out);
char *witness_file_name(const buffer *key, const gate_kind *breaks);
bool witness_is_file_name(const char *name);

#endif
