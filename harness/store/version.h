/* One write to the embedded store, shared by the replicas and messages that hold it. NULL stands
 * for the state before any write. */
#ifndef STORE_VERSION_H
#define STORE_VERSION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The last write wins, by the clock of its coordinator. A conditional write has the time of the
 * version that it replaces and the next turn, so that no plain write can come between the two. */
typedef struct {
    int64_t time;
    uint64_t turn;
    uint64_t serial; /* no two writes share one */
} stamp;

typedef struct {
    stamp when;
    char tag[24]; /* the ETag, with its quotes */
    bool deletes;
    size_t references, length;
    char bytes[];
} version;

/* With one reference. A NULL value makes a delete. */
version *version_new(stamp when, const char *value, size_t length);
/* Counts the references. */
void version_assign(version **place, version *value);

stamp version_stamp(const version *self);
bool version_is_newer(const version *self, const version *other);
bool version_has_value(const version *self);
/* Whether it is in a header's list of tags, where "*" is any value. */
bool version_is_among(const version *self, const char *tags);

#endif
