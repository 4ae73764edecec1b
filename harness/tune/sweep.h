/* A sweep: every setting of a grid, run in interleaved rounds. Its whole state is sweep.json, which
 * is saved after each run, so an interrupted sweep resumes. */
#ifndef TUNE_SWEEP_H
#define TUNE_SWEEP_H

#include "harness/run/run.h"
#include "harness/tune/summary.h"

typedef struct {
    json_t *document; /* the workload that all settings share */
    origin from;
    json_t *grid; /* for each parameter, its values */
    int64_t rounds;
    measure cost;
    path_text folder;
    sweep_runs runs; /* those that are finished */
} sweep;

/* Adds a --vary, such as "r=1,2,3". */
bool settings_vary(json_t *grid, const char *text, kav_error *error);
size_t settings_count(const json_t *grid);
/* The parameters of one setting. The last parameter changes fastest. */
json_t *settings_at(json_t *grid, size_t number);

/* The workload of one run. Within a round, all settings share a seed, and so faults too. */
json_t *sweep_document(const sweep *self, size_t setting, int64_t round);
/* Creates the folder, or takes up the same sweep in it. */
bool sweep_open(sweep *self, const char *requested, kav_error *error);
/* Does the runs that could still change the outcome. False if it was interrupted or could not go
 * on. */
bool sweep_run(sweep *self, kav_error *error);

/* Release it with sweep_summary_schema. */
sweep_summary sweep_summarise(const sweep *self);

#endif
