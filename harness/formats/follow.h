/* Reading a history while it is being written, in memory that does not grow with its length.
 * Indices, process numbers and warnings are those that history_load() would give. Everything
 * happens on the caller's thread. */
#ifndef FORMATS_FOLLOW_H
#define FORMATS_FOLLOW_H

#include "harness/formats/load.h"
#include "harness/history/sink.h"

typedef struct follower follower;

/* The path is as for history_load(). The options and the sink are copied, but not their texts. */
follower *follower_new(const char *path, const load_options *options, const history_sink *sink,
                       kav_error *error);
/* Its keys have no operations. It is whole after follower_finish(), and freed with the follower. */
history *follower_history(follower *self);

/* Called before each read, when all whole lines so far have gone to the sink. `idle` says that
 * there was nothing to read, and comes about ten times a second for as long as that lasts. False
 * takes the text to end there. */
typedef bool follower_pause(void *context, bool idle);

/* Reads the path until a pipe ends, or `pause` says to stop. A regular file has no end but that.
 * `pause` gets the sink's context. */
bool follower_read(follower *self, follower_pause *pause, kav_error *error);
/* In place of that: takes whole jsonl lines as the recorder adds them to the path. */
bool follower_take(follower *self, const char *lines, size_t length, kav_error *error);

/* Completes what is pending, and adds the warnings about the file as a whole. */
bool follower_finish(follower *self, kav_error *error);
void follower_free(follower *self);

#endif
