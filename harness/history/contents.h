/* The inside of a history, for the code that builds one. */
#ifndef HISTORY_CONTENTS_H
#define HISTORY_CONTENTS_H

#include "harness/history/catalog.h"
#include "harness/history/markers.h"
#include "harness/history/shelves.h"

#include <jansson.h>

struct history {
    names keys, nodes, errors;
    catalog values;
    names versions; /* see versions.h */
    shelves store;
    shelf_chain *chains; /* of each key */
    size_t chains_capacity;
    kav_value *processes; /* the name of each; process 0 has none */
    size_t process_count, processes_capacity;
    table error_of; /* by the index of the operation */
    mark *marks;
    size_t mark_count, marks_capacity;
    history_file *files; /* the last may still be being read */
    size_t file_count, files_capacity;
    json_t *warnings;
    bool timed, unit_assumed;
    uint64_t fingerprint;
};

/* A history that forgets has no `processes` or `error_of`. It notes both beside its latest values,
 * under numbers that no token has. */
static inline uint64_t note_of_process(uint32_t process) {
    return token_tagged(TAG_NONE, 2 * (uint64_t)process);
}

/* Most processes need no note: they are named by a small number, which is added to this. */
#define NUMBERED_PROCESSES (UINT32_C(1) << 31)

static inline uint64_t note_of_error(const kav_op *op) {
    return token_tagged(TAG_NONE, 2 * (uint64_t)op->index + 1);
}

#endif
