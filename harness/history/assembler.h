/* Turns one file's events, in order, into operations: it pairs each completion with its
 * invocation, and holds the file to one clock and one way of naming keys. */
#ifndef HISTORY_ASSEMBLER_H
#define HISTORY_ASSEMBLER_H

#include "harness/history/backlog.h"
#include "harness/history/contents.h"
#include "harness/history/roster.h"
#include "harness/history/sink.h"

typedef struct {
    /* Set by the caller. */
    history *out;
    const history_sink *sink; /* takes the operations in place of the history; may be NULL */
    const char *path;
    int64_t unit;        /* nanoseconds in one unit of time; 0, if nobody said, counts as 1 */
    int64_t first_index; /* this file's indices start here */
    key_part shard, group;
    key_style style;     /* KEYS_EITHER until a record or --independent shows which */
    bool may_abandon;    /* a process may invoke again, and leave its last operation unknown */
    size_t memory_limit; /* 0 for none */
    bool is_run;         /* or it is found to be one */

    history_file *file;
    roster processes;
    backlog rows;
    uint64_t events, line, style_line, clock_line, fingerprint;
    int64_t next_index, first_time, last_time;
    size_t longest_written; /* as text; kept only for a sink */
    uint32_t unsaid_key;    /* of operations that name none; KEY_UNSAID before the first */
    uint8_t clock;          /* time_kind, once `clock_line` is set */
    bool over_limit;
} assembler;

/* Adds the file to the history. */
void assembler_begin(assembler *self);
/* The events are on one line each, from `line` on. Messages start with the file and line. */
bool assembler_add(assembler *self, const event *events, size_t count, uint64_t line,
                   kav_error *error);
/* Gives a unit to a file that had none, and to its times so far. False if they are too large. */
bool assembler_set_unit(assembler *self, int64_t unit);
/* Operations still pending become `info`. */
void assembler_finish(assembler *self);
void assembler_free(assembler *self);

#endif
