/* Writing operations out again, as events in time order or as rows. */
#ifndef FORMATS_EXPORT_H
#define FORMATS_EXPORT_H

#include "harness/formats/write/writer.h"
#include "harness/history/history.h"

#include <stdio.h>

typedef struct {
    kav_op op;
    uint32_t key;
} keyed_op;

typedef struct {
    event_writer *write;
    bool rows;
    bool excerpt; /* keep the indices of the invocations, and leave out the nemesis */
    bool without_marks;
    const char *plan; /* for a MARK_RUN to begin with, which the history lacks; or NULL */
    buffer text;      /* the output, or with a stream, what is not yet written to it */
    FILE *stream;     /* may be NULL */
} exporter;

/* Reorders `ops`. With no history, values and processes are their own numbers, on one key. */
void export_ops(exporter *self, const history *from, keyed_op *ops, size_t count);

/* The invocation or completion of an operation, with numbers for its values and 0 for none. */
event event_of_numbers(const kav_op *op, bool completed);

#endif
