/* The inside of a history, for the code that builds one. */
#ifndef HISTORY_CONTENTS_H
#define HISTORY_CONTENTS_H

#include "harness/base/names.h"
#include "harness/base/table.h"
#include "harness/history/shelves.h"

struct history {
    names keys, nodes, errors, strings, literals;
    shelves store;
    shelf_chain *chains; /* of each key */
    size_t chains_capacity;
    kav_value *processes; /* the name of each; process 0 has none */
    size_t process_count, processes_capacity;
    table error_of; /* by the index of the operation */
    mark *marks;
    size_t mark_count, marks_capacity;
    history_file *files; /* those that have been read whole */
    size_t file_count, files_capacity;
    json_t *warnings;
    bool timed, unit_assumed;
    int64_t first_time, last_time;
    uint64_t fingerprint;
};

/* A value's two high bits say what the others are. Most values are small numbers, and need no
 * table. Counters stay counters, which libkav looks up fastest. */
typedef enum { TAG_INTEGER = 1, TAG_STRING, TAG_LITERAL } value_tag;
enum { TAG_SHIFT = 62 };

static inline kav_value value_tagged(value_tag tag, uint64_t bits) {
    return (kav_value)tag << TAG_SHIFT | (bits & ((UINT64_C(1) << TAG_SHIFT) - 1));
}

static inline bool value_fits_token(scalar value) {
    bool small = (uint64_t)value.integer + (1ULL << 61) < 1ULL << 62;
    return (value.kind <= SCALAR_NULL) | ((value.kind == SCALAR_INTEGER) & small);
}

/* history_value_add(), with the usual case inline. */
static inline kav_value history_value_of(history *self, scalar value) {
    if (!value_fits_token(value))
        return history_value_add(self, value);
    return value_tagged(TAG_INTEGER, (uint64_t)value.integer) * (value.kind == SCALAR_INTEGER);
}

history *history_new(void);
uint32_t history_add_process(history *self, kav_value name);
void history_each_op(history *self, void (*visit)(kav_op *, void *), void *context);

#endif
