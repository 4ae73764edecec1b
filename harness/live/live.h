/* Judging a history as it is written, in memory that does not grow with its length. The result is
 * the one that judge_files() gives. One thread may use it at a time. */
#ifndef LIVE_LIVE_H
#define LIVE_LIVE_H

#include "harness/judge/judge.h"

typedef struct live live;

typedef struct {
    int64_t operations, stale_reads;
    int64_t least_k;       /* proven so far; 0 if no k holds */
    const char *violation; /* the first that was proven, in words; NULL if none */
} live_status;

/* `spare` is how many operations the windows of all keys hold on to, at least; 0 for the default.
 * The options must outlive it. */
live *live_new(const char *path, const judge_options *options, size_t spare, kav_error *error);
void live_free(live *self);

/* Takes whole jsonl lines, as they are added to the path. */
bool live_take(live *self, const char *lines, size_t length, kav_error *error);
/* In place of that, reads the path until it ends, or until `pause` says false. That is called
 * often, and `idle` says that there was nothing to read. */
typedef bool live_pause(void *context, live *self, bool idle);
bool live_follow(live *self, live_pause *pause, void *context, kav_error *error);

/* Seeks a violation in all that has come. With `idle`, no more is coming for the latest time. */
bool live_look(live *self, bool idle, kav_error *error);
live_status live_status_of(const live *self);
/* The file that is being read, once it is. */
const char *live_file(const live *self);
/* Whether the history is a run's, and has its end. */
bool live_has_ended(const live *self);
/* The figures so far, without keys or witnesses. NULL on an error. */
result *live_snapshot(live *self, kav_error *error);

/* Reads the file again where the windows leave a figure in doubt. From a pipe, it gives bounds. */
bool live_conclude(live *self, judgement *out, kav_error *error);

#endif
