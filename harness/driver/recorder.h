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

/* Gets each block of whole jsonl lines, in order and uncompressed, once it is in the file. It runs
 * on the recorder's own thread, about ten times a second or every 256 KB, and last within
 * recorder_close(). While it runs, events pile up to a limit, and then the clients wait, as they do
 * for a slow disk. So it must record nothing itself. The text is only lent. */
typedef void recorder_tap(void *context, const char *lines, size_t length);
/* Before the first event. */
void recorder_set_tap(recorder *self, recorder_tap *tap, void *context);

/* Sets the event's time and index. */
void recorder_add(recorder *self, event *e);
/* A nemesis event. `node` may be NULL. */
void recorder_mark(recorder *self, const char *f, const char *value, const char *node);
bool recorder_failed(const recorder *self);

#endif
