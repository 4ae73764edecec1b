/* From history files to a result: all keys, on all cores, in as many passes as memory needs. */
#ifndef JUDGE_JUDGE_H
#define JUDGE_JUDGE_H

#include "harness/base/units.h"
#include "harness/formats/load.h"

#define DEFAULT_BUDGET (60 * SECOND)

typedef struct {
    kav_options check; /* the judge sets the initial value, deadline, memory and threads */
    load_options load;
    const char *initial; /* as typed, or NULL */
    int64_t budget;
    bool trusts_clocks; /* a clock error of 0 was given, not assumed */
    int64_t max_gamma;  /* negative for no gate, like the next */
    double max_stale_share;
    size_t max_memory;  /* 0 for no limit */
    const char *folder; /* where witnesses are saved; NULL for no files and no charts */
} judge_options;

typedef struct {
    json_t *result;
    json_t *charts; /* what the report draws beyond the result; NULL without a folder */
} judgement;

/* The flags that state the bounds. `check`, `run` and `tune` share them. */
extern const option_spec gate_option_specs[];

judge_options judge_defaults(void);
/* Sets the checker, by name or by the path of a shared object, and k, or its default for 0. */
bool judge_choose_checker(judge_options *self, const char *name, uint64_t k, kav_error *error);

bool judge_files(const char *const *paths, size_t count, const judge_options *options,
                 judgement *out, kav_error *error);
void judgement_free(judgement *self);

#endif
