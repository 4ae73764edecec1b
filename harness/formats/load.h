/* Reading history files, of any format, into a history. */
#ifndef FORMATS_LOAD_H
#define FORMATS_LOAD_H

#include "harness/base/arguments.h"
#include "harness/history/history.h"

typedef struct {
    double fitted; /* the share of the input that was read by then; 0 for a pipe */
    size_t keys;
    bool happened;
} overflow;

/* {0} reads any format, on all cores. */
typedef struct {
    const char *format, *time_unit, *encoding, *independent; /* as the flags give them, or NULL */
    const json_t *fields;                                    /* the strings of --field, or NULL */
    unsigned threads;
    key_part shard, group; /* only keys in both are kept; the two hashes are unrelated */
    size_t memory_limit;   /* give up when the history outgrows this; 0 for no limit */
    overflow *overflowed;  /* if not NULL, set when the limit is why it gave up */
} load_options;

/* The flags behind load_options, for every command that reads histories. */
extern const option_spec load_option_specs[];
load_options load_options_from(const arguments *args);

/* A path may be "-", a run folder or a Jepsen store folder. Several are one history with separate
 * processes, in which each file's indices are moved past those of the files before it. */
history *history_load(const char *const *paths, size_t count, const load_options *options,
                      kav_error *error);

/* Whether the folder is a run folder or a Jepsen store folder. */
bool history_folder_has_one(const char *folder);

/* A value on the command line: a JSON scalar, or else a string. */
kav_value history_value_parse(history *self, const char *text);

#endif
