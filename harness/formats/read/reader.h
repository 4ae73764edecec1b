/* What the readers of all formats share: a window on the text, and a way to hand on events. */
#ifndef FORMATS_READER_H
#define FORMATS_READER_H

#include "harness/formats/lines/lookahead.h"
#include "harness/formats/syntax/remarks.h"
#include "harness/history/assembler.h"
#include "harness/history/history.h"

typedef struct {
    const char *path;
    source *from;
    assembler *to;
    conventions agreed;
    unsigned threads;
    kav_error *error;

    span rest;     /* the text not yet consumed: the end of `window`, or of the block's */
    uint64_t line; /* at its start */
    bool ended;    /* it is all that is left */
    bool broken;   /* a function here set the error, and the reader must stop */
    buffer window;
    remarks around;
    pool memory;

    line_method lines; /* set by a format whose lines can be read ahead, for as long as it reads */
    lookahead *ahead;
    const block *current;
    size_t next_stretch;

    unsigned traits;
    uint64_t first_line[TRAIT_COUNT]; /* with each trait, or 0 */
} reader;

typedef struct {
    const char *name;
    bool (*recognise)(span start, const mapping *given); /* from the first lines */
    bool (*read)(reader *in);
} history_format;

extern const history_format jsonl_format, json_format, edn_format, text_format, watca_format,
    csv_format;

/* Widens the window, which moves it. False at the end, and past the limit on one record. */
bool reader_more(reader *self);
void reader_consume(reader *self, size_t length);
/* Between records: hands on and consumes any lines from here on that were read ahead. Returns
 * whether that moved the window. */
bool reader_skim(reader *self);
/* After those, the next line, not yet consumed, with its line feed if it has one. False at the end.
 */
bool reader_line(reader *self, span *line);
/* Stops the threads, which use `lines`. Nothing more can be read. */
void reader_stop(reader *self);

/* Hands on the record that starts at the current line. */
bool reader_emit(reader *self, record *fields);
/* For a last line with no line feed, in a format where a cut `ending` field still parses. */
bool reader_emit_last(reader *self, record *fields, field ending);
/* Warns if an ignored field seems to hold the key, the time or the outcome, which is absent. */
void reader_check_name(const reader *self, span name, field absent);
/* Puts the file and line before the message in `error`, and returns false. */
bool reader_fail(reader *self, uint64_t line);
/* Warns that the rest is torn, and drops it. */
bool reader_drop_torn(reader *self, uint64_t line);
bool reader_too_long(kav_error *error);

/* The text as UTF-8: stray bytes are taken as Windows-1252. */
span span_repair(pool *memory, span text);
span reader_repair(reader *self, span text);

#endif
