/* All that a hunt has done and learnt. It is saved as hunt.json after each trial, so that a hunt
 * can be resumed, and every report is made from it. docs/hunts.md says what the fields mean. */
#ifndef HUNT_STATE_H
#define HUNT_STATE_H

#include "harness/hunt/draw.h"
#include "harness/hunt/guide.h"
#include "harness/hunt/shrink.h"
#include "harness/hunt/wording.h"

#define HUNT_FORMAT 1

/* How many steps of one kind were aimed at one target, in trials with evidence. */
typedef struct {
    char *kind, *target;
    int64_t steps;
} coverage_row;

/* Trials without evidence, by cause. The folder of the first is kept. */
typedef struct {
    char *cause, *folder;
    int64_t trials;
} doubt_row;

/* The simplest schedule that is known to fail. */
typedef struct {
    char *takes;   /* "a delay into the leader, then a pause" */
    char *shows;   /* what the judge said of it */
    char *rate;    /* how often it fails, as a sentence */
    char *file;    /* found.json */
    int64_t after; /* how long the hunt took to its first fail */
    int64_t tries, fails, clients, keys;
    bool isolated; /* the steps have failed by themselves */
    bool shrunk;   /* and no simpler ones did */
    step_rows steps;
} found_summary;

/* What only a resumed hunt needs. */
typedef struct {
    json_t *document;
    int64_t last_number, draws;
    int64_t budget_from; /* what had elapsed when the budget was given */
    int64_t cpu, wall;   /* of its trials */
    pace learnt;
    leads promising;
    finding *shrinking; /* or NULL */
} hunt_progress;

typedef struct {
    int64_t format;
    kav_verdict verdict;
    char *headline, *workload, *target, *started;
    int64_t seed, budget, elapsed;
    bool guided, interrupted;
    int64_t trials, episodes, reads, writes; /* with evidence */
    int64_t without_evidence;
    LIST(coverage_row) coverage;
    LIST(doubt_row) doubts;
    text_list warnings;
    char *run; /* NULL unless a trial failed, like the next */
    found_summary *found;
    hunt_progress progress;
} hunt_state;

extern const schema found_summary_schema;

/* For --json, and for the page. */
json_t *hunt_state_summary(const hunt_state *self);
bool hunt_state_save(const hunt_state *self, const char *folder, kav_error *error);
bool hunt_state_load(hunt_state *self, const char *folder, kav_error *error);
void hunt_state_free(hunt_state *self);

#endif
