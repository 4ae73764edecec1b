/* A history in memory: operations by key, and the names behind their numbers.
 * Once it is read, every function that takes it as const may be called from any thread. */
#ifndef HISTORY_HISTORY_H
#define HISTORY_HISTORY_H

#include "checkers/kav.h"
#include "harness/base/arguments.h"

#include <jansson.h>

typedef struct history history;

/* Keys fall into `count` parts by a hash of their names. A count of 0 keeps them all. */
typedef struct {
    uint32_t index, count; /* index counts from 0 */
} key_part;

/* {0} reads any format, on all cores. */
typedef struct {
    const char *format;      /* --format; NULL to recognise it by content */
    const char *time_unit;   /* --time-unit */
    const char *encoding;    /* --encoding */
    const char *independent; /* --independent */
    unsigned threads;
    key_part shard, group; /* only keys in both are kept; the two hashes are unrelated */
    size_t memory_limit;   /* give up when the history outgrows this; 0 for no limit */
    /* If not NULL, set to an estimate of the bytes needed when the limit was the cause. */
    size_t *memory_needed;
} read_options;

/* The flags behind read_options, for every command that reads histories. */
extern const option_spec read_option_specs[];
read_options read_options_from(const arguments *args);

/* A path may be "-", a run folder or a Jepsen store folder. Several are one history with separate
 * processes, in which each file's indices are moved past those of the files before it. */
history *history_read(const char *const *paths, size_t count, const read_options *options,
                      kav_error *error);
void history_free(history *self);

/* Keys are numbered in order of first appearance. The one register of a file without keys is "". */
size_t history_key_count(const history *self);
const char *history_key_name(const history *self, size_t key, size_t *length);
size_t history_key_size(const history *self, size_t key);

/* Room for one key's operations. Start from {0}, reuse it from key to key, and free `ops`. */
typedef struct {
    kav_op *ops;
    size_t capacity;
} op_scratch;

/* The key's history_key_size() operations, valid until the scratch is used again. An `info`
 * operation's finish is the time of its completion, or KAV_NEVER if it has none. */
const kav_op *history_key_ops(const history *self, size_t key, op_scratch *scratch);

/* Each returns a new reference. */
json_t *history_value_json(const history *self, kav_value value);
json_t *history_process_json(const history *self, uint32_t process);
/* The value that --initial means by this text: a JSON scalar, or else a string. */
kav_value history_value_parse(history *self, const char *text);

/* Node 0 stands for none, and is named "". */
size_t history_node_count(const history *self);
const char *history_node_name(const history *self, uint16_t node);

/* The completion's error text, or NULL. */
const char *history_error(const history *self, const kav_op *op);

/* The rest describes the files whole, whichever keys were kept. */

/* False if the order of the lines is the clock. */
bool history_is_timed(const history *self);
void history_span(const history *self, int64_t *first, int64_t *last);
/* Nemesis events in order, borrowed: [{"time": 2600, "f": "start", "value": "pause-n2"}]. */
const json_t *history_nemesis(const history *self);
/* An array of strings, borrowed. */
const json_t *history_warnings(const history *self);

#endif
