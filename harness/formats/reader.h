/* What the readers of all formats share: a window on the text, and a way to hand on events. */
#ifndef FORMATS_READER_H
#define FORMATS_READER_H

#include "harness/base/source.h"
#include "harness/base/span.h"
#include "harness/formats/record.h"
#include "harness/history/assembler.h"

typedef struct {
    const char *path;
    source *from;
    assembler *to;
    independence independent;
    unsigned threads;
    kav_error *error;

    buffer window;
    size_t start;                 /* of the text not yet consumed */
    uint64_t line;                /* at `start` */
    bool ended;                   /* the window holds all that is left */
    bool broken;                  /* a function here set the error, and the reader must stop */
    uint64_t legacy_line;         /* the first that was not UTF-8 */
    uint64_t ok_line, blank_line; /* the last rows that said ok, and that were taken as ok unsaid */
    pool memory;
} reader;

typedef struct {
    const char *name;
    bool (*recognise)(span start); /* from the first lines */
    bool (*read)(reader *in);
} history_format;

extern const history_format jsonl_format, json_format, edn_format, text_format, watca_format,
    csv_format;

static inline span reader_rest(const reader *self) {
    return (span){buffer_text(&self->window) + self->start, self->window.length - self->start};
}

/* Widens the window, which moves it. False at the end, and past the limit on one record. */
bool reader_more(reader *self);
void reader_consume(reader *self, size_t length);
/* The next line, not yet consumed, with its line feed if it has one. False at the end. */
bool reader_line(reader *self, span *line);

/* Hands on the record that starts at the current line. */
bool reader_emit(reader *self, const record *fields);
/* For a last line with no line feed, in a format where a cut `ending` field still parses. */
bool reader_emit_last(reader *self, const record *fields, field ending);
/* Warn if an ignored field seems to hold the key, the time or the outcome, which are absent. */
void reader_check_name(const reader *self, span name, field absent);
void reader_check_names(const reader *self, const record *fields);
/* Puts the file and line before the message in `error`, and returns false. */
bool reader_fail(reader *self, uint64_t line);
/* Warns that the rest is torn, and drops it. */
bool reader_drop_torn(reader *self, uint64_t line);
bool reader_too_long(kav_error *error);

/* The text as UTF-8: stray bytes are taken as Windows-1252. Sets *repaired if there were any. */
span span_repair(pool *memory, span text, bool *repaired);
span reader_repair(reader *self, span text);

#endif
