/* What the fields of a record mean. Every format comes through here. */
#ifndef FORMATS_RECORD_H
#define FORMATS_RECORD_H

#include "harness/formats/datum.h"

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
    FIELD_FINISH,   /* rows only, like the next */
    FIELD_EXPECTED, /* the old value of a CAS */
    FIELD_UNKNOWN,
} field;

/* Letter case, spaces and punctuation in a name do not matter. */
field field_of_event(const char *name, size_t length);
/* Takes the usual spellings. `unit` starts as 0. It gets the nanoseconds that a name such as
 * start_ms states, or UNITS_DIFFER if an earlier name stated others. */
field field_of_row(const char *name, size_t length, int64_t *unit);
enum { UNITS_DIFFER = -1 };
/* What a name may stand for, when that is too uncertain to act on. */
field field_hinted(const char *name, size_t length);

typedef enum { INDEPENDENT_AUTO, INDEPENDENT_YES, INDEPENDENT_NO } independence;

typedef struct {
    const datum *fields[FIELD_UNKNOWN + 1]; /* NULL where absent */
    const datum *map;                       /* that they came from, or NULL */
    bool is_row;
    int64_t unit; /* that a field's name stated, or 0 */
} record;

/* Whether a map has the fields of a row, not of an event. */
bool record_looks_like_row(const datum *map);
bool record_from_map(record *self, const datum *map, bool is_row, kav_error *error);
/* The event borrows from the datums and the pool. Its line is left to the caller. */
bool record_to_event(const record *self, independence independent, pool *memory, event *out,
                     kav_error *error);

/* The event_type that a word such as "ok" or "timeout" stands for, or -1. */
int record_type_of(const char *text, size_t length, bool is_row);

#endif
