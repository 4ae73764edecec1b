/* The header of a table: its delimiter, and which column holds which field. */
#ifndef FORMATS_HEADER_H
#define FORMATS_HEADER_H

#include "harness/formats/read/reader.h"
#include "harness/formats/syntax/cells.h"

enum { NO_COLUMN = -1, MOST_TITLE_LINES = 100 };

typedef struct {
    char delimiter;
    int column[FIELD_UNKNOWN];
    size_t width;
    bool rows; /* or else events, with Jepsen's field names */
} header;

static inline bool header_has(const header *self, field f) {
    return self->column[f] != NO_COLUMN;
}

/* Whether one of the first lines is a header, or so like one that it deserves a message about what
 * it lacks. */
bool header_recognise(span start, const mapping *given);
/* Consumes it and any title above it, and notes in the reader's conventions what it says. */
bool header_read(header *self, reader *in);

#endif
