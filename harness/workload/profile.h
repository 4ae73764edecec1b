/* A target profile: how to ask a store, and how to understand it. docs/targets.md has the format.
 * Text here is borrowed from the profile's document. */
#ifndef WORKLOAD_PROFILE_H
#define WORKLOAD_PROFILE_H

#include "generators/operations.h"
#include "harness/workload/request.h"
#include "harness/workload/tokens.h"

#define PROFILE_FORMAT 1
#define PROFILE_FIELDS                                                                             \
    "format name description embedded endpoints parameters headers login setup write read cas "    \
    "delete cleanup leader timeout_warning"

typedef struct {
    request *requests;
    size_t count;
} request_list;

/* A capture's source says for how long it holds, and for whom. */
typedef enum {
    FROM_LOGIN,   /* for an endpoint, until the token is renewed */
    FROM_SETUP,   /* for the run */
    FROM_READ,    /* for one operation, which reads first to get it */
    FROM_SESSION, /* for a client, until another of its replies has a new one */
    CAPTURE_SOURCES
} capture_source;

typedef struct {
    const char *name;
    bool embedded;
    request operations[OP_KINDS];
    request login;
    request leader; /* ok if the node leads; its value is the term */
    request_list setup, cleanup;
    const char *timeout_warning; /* for the result, if a request timed out; may be NULL */

    const char *slot_names[SLOT_COUNT];
    slot_set captures[CAPTURE_SOURCES], secret_captures;
    int64_t token_lifetime;   /* 0 if the profile does not know it */
    reply_part lifetime_from; /* where the log-in's reply has it, in seconds, if it does */

    /* What the store says during the run. */
    token_table *tokens;
    buffer *constants; /* by capture: those of set-up, which ends before any client starts */
} profile;

/* Adds the profile's default for each parameter that `set` lacks, and checks the values.
 * `others` has the names that `set` may hold besides. */
bool profile_settle_parameters(json_t *document, json_t *set, json_t *others, kav_error *error);
bool profile_parse(profile *self, json_t *document, json_t *set, kav_error *error);
void profile_free(profile *self);

/* Whether the request uses something that a read of its key must capture first. */
static inline bool profile_reads_first(const profile *self, const request *asked) {
    return !asked->is_read && (asked->uses & self->captures[FROM_READ]);
}

#endif
