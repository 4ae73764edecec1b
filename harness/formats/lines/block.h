/* Some lines of a file, and the events of those that can be read without the lines before them.
 *
 * That is a guess: such a line may be in the middle of a record. So the format's own reader still
 * goes through the text in order, and takes a stretch only when it finds itself at its start.
 * Errors, comments and records of several lines are all left to it. */
#ifndef FORMATS_BLOCK_H
#define FORMATS_BLOCK_H

#include "harness/formats/lines/scanner.h"
#include "harness/formats/meaning/record.h"

/* How a format reads one line. Any thread may call the functions. */
typedef struct {
    dialect written;
    /* Where the scanner should start on the line, or NULL if nowhere. It may be NULL itself. */
    const char *(*find_start)(span line);
    /* For a line that the scanner declines. False unless it is one whole record. */
    bool (*parse)(const void *context, span line, conventions *agreed, pool *memory, record *out);
    const void *context;
} line_method;

/* Lines that follow one another, with an event each. Any of its traits that the stretch just
 * before it lacks is on its first line. */
typedef struct {
    size_t start, end; /* in the text */
    size_t first, count;
    unsigned traits;
} stretch;

typedef struct {
    buffer text;        /* with SCANNER_PADDING after it */
    conventions agreed; /* as it was scanned */
    event *events;
    stretch *stretches;
    size_t capacity, stretch_count, stretch_capacity;
    pool memory, scratch;
} block;

void block_scan(block *self, const line_method *how);
void block_free(block *self);

#endif
