/* What a sweep found: a row for each setting, and the advice. It is what --json prints, and what
 * the reports show. document.c gives its JSON form. */
#ifndef TUNE_SUMMARY_H
#define TUNE_SUMMARY_H

#include "harness/result/gates.h"

/* The operations that overlapped the faults of one kind. */
typedef struct {
    char *fault;
    int64_t operations, errors;
    double availability;
} fault_exposure;
typedef LIST(fault_exposure) fault_exposures;

/* What a sweep keeps of one run. */
typedef struct {
    int64_t setting, round;
    char *folder;   /* from the sweep's; NULL if it never began */
    char *rejected; /* why the profile or the store would not take the setting, or NULL */
    char *doubt;    /* why it is unknown, or NULL */
    kav_verdict verdict;
    int64_t k;
    LIST(gate) gates;
    staleness stale;
    double stale_share, throughput, availability;
    latencies *latency;
    freshness *fresh;
    fault_exposures under_faults;
} sweep_run_figures;
typedef LIST(sweep_run_figures) sweep_runs;

/* The figures that vary from round to round. */
typedef enum {
    MEASURE_P50,
    MEASURE_P99,
    MEASURE_READ_P50,
    MEASURE_READ_P99,
    MEASURE_WRITE_P50,
    MEASURE_WRITE_P99,
    MEASURE_THROUGHPUT,
    MEASURE_AVAILABILITY,
    /* A row has the median of those above, and the worst of those below. */
    MEASURE_LEAST_K,
    MEASURE_AGE,
    MEASURE_GAMMA,
    MEASURE_STALE_SHARE,
    MEASURE_COUNT
} measure;

typedef struct {
    const char *name; /* in JSON */
    const char *by;   /* for --by, or NULL */
    gate_unit unit;
} measure_kind;

extern const measure_kind measure_kinds[MEASURE_COUNT];

/* Each is UNMEASURED if no round has the figure. */
typedef struct {
    double value, least, most;
} varying;

typedef struct {
    json_t *params;
    kav_verdict verdict;
    char *rejected, *doubt;
    text_list runs;   /* their folders */
    text_list broken; /* the names of gates that failed in some round */
    staleness stale;  /* the worst of the rounds, with their counts added up */
    varying figures[MEASURE_COUNT];
    freshness *fresh; /* of all rounds together */
    fault_exposures under_faults;
    bool refuses;  /* it answered so few requests that its speed does not count */
    bool outpaced; /* it is so much slower than the best that more rounds would not change it */
    bool pareto;
} setting_row;

typedef struct {
    json_t *params;
    bool within_noise;
} runner_up;

typedef struct {
    int64_t format;
    kav_verdict verdict;
    LIST(setting_row) settings;
    json_t *recommended, *nearest; /* parameters, or NULL */
    runner_up *second;
    text_list notes;
    json_t *vary;
    int64_t rounds, k;
    char *by;
    measure cost;
    char *workload, *target, *cluster; /* the last two may be NULL */
    text_list goals;                   /* the gates, in words */
} sweep_summary;

extern const schema sweep_summary_schema, sweep_runs_schema;

bool measure_by(const char *by, measure *out, kav_error *error);

/* Takes the figures from the run's result. */
void sweep_run_note(sweep_run_figures *self, const result *found);
/* The row of the runs of one setting. It takes over `params`. */
setting_row setting_row_of(const sweep_runs *runs, size_t setting, json_t *params);

/* Ranks the rows, and sets the verdict, the recommendation and the notes. */
void summary_advise(sweep_summary *self, bool has_availability_gate);
/* Whether a further round of the setting could change the recommendation. */
bool setting_could_win(const setting_row *row);

#endif
