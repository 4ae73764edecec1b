/* What the judge found, as every report and command takes it. docs/results.md says what each field
 * means, and document.c gives its JSON form. A result owns all its text. Figures are UNMEASURED
 * where they are not known, also in a result from a release that lacked them. */
#ifndef RESULT_RESULT_H
#define RESULT_RESULT_H

#include "checkers/support/error.h"
#include "harness/base/schema.h"
#include "harness/history/run_plan.h"

#define RESULT_FORMAT 1

/* Proven bounds on the least k. */
typedef struct {
    int64_t lower; /* 0 if no k holds */
    int64_t upper; /* 0 if none is known to */
} k_range;

/* The least k, or 0 if it is not known or there is none. */
static inline int64_t k_exact(k_range k) {
    return k.lower == k.upper ? k.lower : 0;
}

/* The first three equal kav_verdict. */
typedef enum { HOLDS, BROKEN, UNDECIDED, NOT_SHOWN } standing;

/* How stale one key was, or all of them. */
typedef struct {
    k_range k;
    int64_t gamma, age;
    int64_t operations, reads, stale_reads;
    bool partly_measured; /* the age and stale reads leave out reads whose write is uncertain */
    standing guarantees[KAV_GUARANTEE_COUNT];
} staleness;

typedef struct {
    int64_t behind, reads;
} behind_count;
typedef LIST(behind_count) behind_list;

typedef struct {
    char *kind, *value;
    int64_t index, write_index;
} anomaly;

typedef struct {
    buffer name;
    kav_verdict verdict; /* for the bound k */
    staleness stale;
    char *checker;
    char *reason; /* why it is unknown, or NULL */
    behind_list versions_behind;
    LIST(anomaly) anomalies; /* the first ones */
    int64_t anomaly_count;
    /* The rest is of a fail. */
    bool confirmed;
    char *cause;          /* the name of what happened, such as "resurrected-value", or NULL */
    integer_list witness; /* indices; empty with --verdict-only */
    bool witness_minimal;
    int64_t culprit;
    char *witness_file; /* from the result's folder, or NULL */
} key_result;
typedef LIST(key_result) key_results;

typedef enum { ROLE_SOURCE, ROLE_BETWEEN, ROLE_CULPRIT, ROLE_OTHER } witness_role;

/* An operation for people. Times count from the history's start. */
typedef struct {
    int64_t index, start, finish; /* the finish may be KAV_NEVER */
    char *process, *f;
    kav_outcome outcome;
    char *expected, *value, *node, *error; /* each may be NULL */
    int64_t weight, behind, age;           /* or 0 */
    witness_role role;
    integer_list zone; /* in a timeline: the two ends of a write's forward zone, if it has one */
} shown_op;
typedef LIST(shown_op) shown_ops;

typedef struct {
    buffer key;
    char *guarantee; /* or the gate that it breaks; NULL for the bound k */
    char *anomaly;   /* the name of what happened, such as "lost-update", or NULL */
    int64_t size;
    bool minimal, confirmed;
    char *explanation;
    text_list possible;   /* values that the culprit could have seen, where the checker says */
    char *clock_time;     /* when the culprit began, in UTC; NULL if the history does not say */
    text_list nodes;      /* of its operations, the culprit's first */
    text_list faults;     /* that were on during the culprit, or else the last one before it */
    bool after_faults;    /* it is the latter */
    shown_ops operations; /* by start; of a long one, both ends */
    char *file;           /* from the result's folder, or NULL */
} witness_story;
typedef LIST(witness_story) witness_stories;

/* One episode of a fault, and what the clients saw of it. */
typedef struct {
    char *name;
    char *kind, *node, *role, *detail; /* each may be NULL */
    int64_t start, end;                /* on the history's clock; the end may be KAV_NEVER */
    int64_t operations;                /* that overlapped it */
    int64_t errors;                    /* those of them that got no answer */
    int64_t stale_reads; /* that overlapped it, or came after it and before the next */
    int64_t slowest;     /* of the answers that overlapped it */
    int64_t recovery;    /* from its end until every node had answered again; UNMEASURED if never */
    bool unnoticed;      /* no errors, stale reads or slow answers: it had no visible effect */
} fault_row;
typedef LIST(fault_row) fault_rows;

typedef struct {
    char *node;
    int64_t time; /* on the history's clock */
    char *log;    /* a line on how it exited, then the end of its log */
} node_exit;
typedef LIST(node_exit) node_exits;

typedef struct {
    char *name;
    int64_t operations, ok, reads, stale_reads;
} node_row;

typedef struct {
    char *text;
    int64_t count;
} error_row;

typedef struct {
    int64_t p50, p90, p99, max;
} percentiles;

typedef struct {
    percentiles all, read, write;
} latencies;

/* Counts for each period of `step`. */
typedef struct {
    int64_t step;
    integer_list outcomes[3], mismatches, reads, stale_reads;
} time_series;

/* The reads that began from `after` until `until` after the latest write finished. */
typedef struct {
    int64_t after, until, reads, stale_reads;
} freshness_point;

typedef struct {
    int64_t reads;
    LIST(freshness_point) curve;
    /* From `after` on, `share` of the reads were fresh. It is the highest of 99.9%, 99% and 90%
     * that `supporting_reads`, those from then on, can show. UNMEASURED if none. */
    double share;
    int64_t after, supporting_reads;
} freshness;

typedef struct gate_kind gate_kind; /* see gates.h */

typedef struct {
    const gate_kind *kind;
    long double limit, value; /* exact for any count; UNMEASURED if there is none */
    kav_verdict verdict;
} gate;

/* What kav merge needs. Only the judge looks inside. */
typedef struct {
    int64_t index, count;
    json_t *facts, *hints, *tally;
} shard_state;

typedef struct {
    int64_t format;
    kav_verdict verdict;
    LIST(gate) gates;
    text_list reasons, warnings;

    int64_t k, clock_error;
    char *checker, *initial;
    bool weighted;

    staleness stale;
    int64_t writes;
    double stale_share;
    behind_list versions_behind;  /* empty if it is not known */
    percentiles ages, stale_ages; /* of all reads, and of the stale ones */
    freshness *fresh;             /* NULL without times */
    bool confirmed;               /* some key failed, and each such fail was confirmed */

    text_list sources;
    run_summary *run; /* NULL unless it is one */
    bool timed;
    int64_t start, duration, quiet;
    fault_rows faults;
    node_exits exits;

    int64_t outcomes[3];
    int64_t mismatches; /* failed CAS that met another value: answers, and no errors */
    double availability, throughput;
    latencies *latency; /* NULL without times */
    LIST(node_row) nodes;
    LIST(error_row) errors;
    time_series over_time;

    witness_story *smallest_witness; /* for the bound k, or NULL */
    witness_stories breaches; /* the smallest for each broken guarantee and for the oldest read, if
                                 its gate failed */
    key_results keys;
    shard_state *shard; /* or NULL */
    int64_t tries;      /* of a replay, or 0 */
} result;

extern const schema result_schema, staleness_schema, k_range_schema, verdict_schema,
    latencies_schema, freshness_schema, witness_schema, shown_op_schema, key_result_schema,
    key_results_schema, fault_rows_schema, node_exits_schema, gate_schema;

json_t *result_to_json(const result *self);
result *result_from_json(const json_t *document);
/* `path` is result.json or its folder. */
result *result_read(const char *path, kav_error *error);
void result_free(result *self);

/* The time that throughput is over: the duration, less the quiet period. */
int64_t result_loaded_time(const result *self);

/* Shorter names first, so that k2 comes before k10. */
int key_names_compare(const buffer *a, const buffer *b);
/* For qsort() of key_result: failing keys first, and the stalest first among them. */
int key_results_worst_first(const void *left, const void *right);

#endif
