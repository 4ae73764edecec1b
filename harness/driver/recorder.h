/* Writes the history. An event gets its time and its place in the file under one lock, so the file
 * is always a prefix in time order, however many threads record and whenever the process dies. */
#ifndef DRIVER_RECORDER_H
#define DRIVER_RECORDER_H

#include "checkers/support/error.h"
#include "harness/history/event.h"

typedef struct recorder recorder;

/* The file must not exist. `first_time` is the time that stands for now. */
recorder *recorder_open(const char *path, bool compress, int64_t first_time, kav_error *error);
/* False if anything could not be written. What was written before that is kept. */
bool recorder_close(recorder *self, kav_error *error);

/* Sets the event's time and index. */
void recorder_add(recorder *self, event *e);
/* A nemesis event. `node` may be NULL. */
void recorder_mark(recorder *self, const char *f, const char *value, const char *node);
bool recorder_failed(const recorder *self);

#endif
