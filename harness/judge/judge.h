/* From history files to a result: all keys, on all cores, in as many passes as memory needs. */
#ifndef JUDGE_JUDGE_H
#define JUDGE_JUDGE_H

#include "harness/base/units.h"
#include "harness/formats/load.h"
#include "harness/result/result.h"
#include "harness/workload/bounds.h"

typedef struct {
    bounds limits;
    kav_options check; /* the judge sets the initial value, deadline, memory and threads */
    load_options load;
    const char *initial; /* as typed, or NULL */
    bool trusts_clocks;  /* a clock error of 0 was given, not assumed */
    size_t max_memory;   /* 0 for no limit */
    const char *folder;  /* where witnesses are saved; NULL for no files and no charts */
} judge_options;

typedef struct {
    result *found;
    json_t *charts; /* what the report draws beyond the result; NULL without a folder */
} judgement;

/* Finds or loads the checker. All else that the bounds do not state is zero. */
bool judge_options_from(judge_options *self, const bounds *limits, kav_error *error);

bool judge_files(const char *const *paths, size_t count, const judge_options *options,
                 judgement *out, kav_error *error);
/* Checks that the results are all the shards of one check, and takes from them what makes the
 * result of the whole. */
bool judge_merge(result *const *shards, char *const *paths, size_t count, judgement *out,
                 kav_error *error);
void judgement_free(judgement *self);

/* Whether a history that has been read can be judged with these options. */
bool judge_admits(history *from, const judge_options *options, kav_error *error);
/* False for a pipe. */
bool judge_can_read_again(const char *path);

#endif
