/* A history in memory: operations by key, and the names behind their numbers.
 * Once it is read, every function that takes it as const may be called from any thread. */
#ifndef HISTORY_HISTORY_H
#define HISTORY_HISTORY_H

#include "harness/base/buffer.h"
#include "harness/history/event.h"
#include "harness/history/markers.h"
#include "harness/history/parts.h"

#include <jansson.h>

void history_free(history *self);
/* About how much memory it takes. */
size_t history_bytes(const history *self);

/* Keys are numbered in order of first appearance. The one register of a file without keys is "". */
size_t history_key_count(const history *self);
const char *history_key_name(const history *self, size_t key, size_t *length);
size_t history_key_size(const history *self, size_t key);

/* The key's history_key_size() operations, valid until the scratch is used again. An `info`
 * operation's finish is the time of its completion, or KAV_NEVER if it has none. */
const kav_op *history_key_ops(const history *self, size_t key, op_scratch *scratch);

scalar history_value(const history *self, kav_value value);
kav_value history_value_add(history *self, scalar value);
/* Absent for a row that named none. */
scalar history_process(const history *self, uint32_t process);

/* Node 0 stands for none, and is named "". */
size_t history_node_count(const history *self);
const char *history_node_name(const history *self, uint16_t node);

/* The completion's error text, or NULL. */
const char *history_error(const history *self, const kav_op *op);

/* For a history with a sink: remembers the operation's names for good. */
void history_keep(history *self, const kav_op *op);

/* Makes the reads that finish after `time` unknown, so that they prove nothing. */
void history_forget_reads_after(history *self, int64_t time);

/* The rest describes the files whole, whichever keys were kept. */

/* False if the order of the lines is the clock. */
bool history_is_timed(const history *self);
/* Whether rows had plain numbers for times, and nobody said their unit. */
bool history_unit_is_assumed(const history *self);
void history_span(const history *self, int64_t *first, int64_t *last);
/* The nemesis events, in the order of the files. */
const mark *history_marks(const history *self, size_t *count);

const history_file *history_files(const history *self, size_t *count);
/* An array of strings, borrowed. */
const json_t *history_warnings(const history *self);
void history_warn(history *self, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* The same for every shard of one history, and almost surely not for another history. Only a shard,
 * or a history that is read within a memory limit, has one. */
uint64_t history_fingerprint(const history *self);

/* The rest is for those who read one. */

/* With `forgets`, it is for a sink: see sink.h. */
history *history_new(bool forgets);
/* Valid until the next. Processes and marks are added to the last file. */
history_file *history_add_file(history *self, const char *path, int64_t first_index);
uint32_t history_add_process(history *self, scalar name);
const mark *history_add_mark(history *self, int64_t time, scalar f, scalar value, scalar node);
/* Multiplies the file's times. False, with nothing changed, if they would be out of range. */
bool history_scale_file(history *self, size_t file, int64_t factor);

#endif
