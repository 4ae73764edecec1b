/* What --field says: where a log has each field, and its words for functions and outcomes. */
#ifndef FORMATS_MAPPING_H
#define FORMATS_MAPPING_H

#include "harness/formats/meaning/spelling.h"
#include "harness/formats/syntax/datum.h"

/* Each text has commas between alternatives, and is borrowed. NULL where nothing was said. */
typedef struct {
    const char *paths[FIELD_UNKNOWN];
    const char *type; /* of an event, or the function of a row */
    const char *functions[4], *types[4];
    bool says_rows, says_events;
} mapping;

/* Takes one NAME=TEXT. Start from {0}. */
bool mapping_add(mapping *self, const char *setting, kav_error *error);

/* In the rest, `self` may be NULL. */
const char *mapping_paths(const mapping *self, field wanted, bool is_row);
/* The name for a field in --field. */
const char *mapping_name(field wanted, bool is_row);
/* Whether the text is one of the alternatives. */
bool mapping_lists(const char *alternatives, span text);
/* What the first path leads to that leads to more than a blank. NULL if none leads anywhere. */
const datum *mapping_follow(const char *paths, const datum *from);

/* The event's `f` or its type, by the log's own words or else the usual ones; or -1. */
int mapping_function(const mapping *self, span name);
int mapping_type(const mapping *self, span name, bool is_row);

/* Adds the paths that a record has, for a message. */
void mapping_describe(buffer *out, const datum *record);

#endif
