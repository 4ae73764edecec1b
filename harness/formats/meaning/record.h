/* What the fields of a record mean. Every format comes through here. */
#ifndef FORMATS_RECORD_H
#define FORMATS_RECORD_H

#include "harness/formats/meaning/conventions.h"

typedef struct {
    const datum *fields[FIELD_UNKNOWN + 1]; /* NULL where absent; the last is any unknown one */
    const datum *whole;                     /* that they came from, or NULL */
    unsigned traits;
    bool output_is_value; /* a read's value is its output, and nothing else */
    bool nested;          /* as Porcupine has it, in an input and an output */
} record;

/* The event borrows from the datums and the pool. Adds to the record's traits. */
bool record_to_event(record *self, conventions *agreed, pool *memory, event *out, kav_error *error);

#endif
