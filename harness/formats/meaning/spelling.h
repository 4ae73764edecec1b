/* The names that logs have for fields, functions and outcomes. Letter case does not matter. */
#ifndef FORMATS_SPELLING_H
#define FORMATS_SPELLING_H

#include "harness/base/span.h"

#include <stdint.h>

typedef enum {
    FIELD_INDEX,
    FIELD_TIME, /* a row's start */
    FIELD_PROCESS,
    FIELD_TYPE, /* a row's outcome */
    FIELD_F,
    FIELD_KEY,
    FIELD_VALUE,
    FIELD_NODE,
    FIELD_ERROR,
    FIELD_WEIGHT,
    FIELD_FINISH,   /* of a row */
    FIELD_EXPECTED, /* with the next, a CAS's values if they are not a pair */
    FIELD_NEW,
    FIELD_OUTPUT, /* what came back: a read's value, or an outcome */
    FIELD_UNKNOWN,
} field;

typedef struct {
    field meaning;
    int rank;     /* below 64. Of two names for a field the lower wins, and its own name has 0. */
    int64_t unit; /* the nanoseconds that a name such as start_ms states, or 0 */
} spelling;

/* Jepsen's names, and the short ones for a key and a value. */
spelling spelling_of_event(span name);
/* In a row, spaces and punctuation do not matter either. */
spelling spelling_of(span name, bool is_row);
/* What a name may stand for, when that is too uncertain to act on. */
field spelling_hinted(span name);

/* The event's `f`, or -1. */
int spelling_of_function(span name);
/* The event_type, or -1. */
int spelling_of_type(span name, bool is_row);
bool spelling_is_nemesis(span process);
/* Whether it says that the key was not there. */
bool spelling_is_absence(span name);

#endif
