/* Judging all the keys of a history that is in memory. */
#ifndef JUDGE_PASS_H
#define JUDGE_PASS_H

#include "harness/judge/judge.h"
#include "harness/judge/result.h"

/* What carries over from one pass to the next. */
typedef struct {
    const judge_options *options;
    findings found;
    json_t *timelines; /* of the worst keys, each with its entry under "entry" */
    int64_t budget_left;
    size_t witnesses_saved;
} trial;

/* About how much memory judging the history takes, beyond the history itself. */
size_t pass_memory(const history *from, const judge_options *options);
bool pass_run(trial *self, history *from, kav_error *error);

#endif
