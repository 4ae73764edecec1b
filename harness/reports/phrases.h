/* The words for a result's figures, shared by every report. */
#ifndef REPORTS_PHRASES_H
#define REPORTS_PHRASES_H

#include "harness/result/gates.h"

typedef struct {
    char text[400];
} phrase;

phrase phrase_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Each is "-" for a figure that is not known. */
phrase phrase_figure(long double figure, gate_unit unit);
phrase phrase_count(int64_t count);
phrase phrase_duration(int64_t nanoseconds);
phrase phrase_share(double share);
phrase phrase_counted(int64_t count, const char *noun);  /* "1 key", "2 keys" */
phrase phrase_least_k(k_range k);                        /* "3", "3 to 7", "2 or more", "none" */
phrase phrase_stale_reads(int64_t stale, int64_t reads); /* "31 of 2,460 (1.26%)" */
phrase phrase_key(const buffer *name);
/* An object of parameters, as "r=1 w=2". */
phrase phrase_parameters(json_t *parameters);
/* "a, b and c", and only the first few of many. */
phrase phrase_list(const text_list *items);
/* The oldest read, and those percentiles of the stale ones that their count can support. */
phrase phrase_ages(const result *found);
phrase phrase_freshness(const freshness *fresh);
/* What it promises, as a clause. */
const char *phrase_guarantee(kav_guarantee guarantee);

/* Whether code that shares nothing with the checker agreed with a fail. */
const char *phrase_confirmation(bool confirmed);

/* These are sentences. */
phrase phrase_gate(const result *found, const gate *asked);
/* The verdict's reason, and the age of the oldest read. */
void phrase_add_headline(buffer *out, const result *found);
/* Which values were possible, and when, where and under which faults it happened. It may be "". */
void phrase_add_circumstances(buffer *out, const witness_story *witness);

#endif
