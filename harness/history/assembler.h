/* Turns one file's events, in order, into operations: it pairs each completion with its
 * invocation, and holds the file to one clock and one way of naming keys. */
#ifndef HISTORY_ASSEMBLER_H
#define HISTORY_ASSEMBLER_H

#include "harness/history/contents.h"

typedef struct {
    kav_op op;
    uint64_t key_hash;
    uint64_t line; /* 0 when the process has nothing pending */
    uint32_t key;  /* or one of the special keys in assembler.c */
    uint8_t f;     /* as its events have it */
} pending_op;

typedef struct {
    /* Set by the caller. */
    history *out;
    const char *path;
    int64_t unit;        /* nanoseconds in one unit of time; 0 if nobody said */
    int64_t first_index; /* this file's indices start here */
    key_part shard, group;
    key_style style;     /* KEYS_EITHER until a record or --independent shows which */
    bool may_abandon;    /* a process may invoke again, and leave its last operation unknown */
    size_t memory_limit; /* 0 for none */
    bool is_run;         /* or it is found to be one */

    vitals pulses; /* of a run; the caller takes them over */

    uint32_t *small_processes; /* the history's number for each process, by its own */
    table process_numbers;     /* the same for all others */
    pending_op *pending;       /* of each process, from `first_process` on */
    size_t pending_capacity, first_process;
    uint64_t events, style_line, clock_line;
    int64_t next_index, first_time, last_time;
    uint8_t clock;       /* time_kind, once `clock_line` is set */
    unsigned read_kinds; /* a bit for each scalar_kind that a successful read had */
    bool over_limit, has_values;
} assembler;

/* Messages start with the file and line. */
bool assembler_add(assembler *self, const event *events, size_t count, kav_error *error);
/* Whether the key has a write whose value, as text, starts with this read's and is longer. */
bool assembler_may_be_cut(assembler *self, const event *read);
/* Operations still pending become `info`. Frees the assembler's own memory. */
void assembler_finish(assembler *self);

#endif
