/* The replicas, and the protocol between a coordinator and them. With R + W > N and write-back,
 * it is that of Attiya, Bar-Noy and Dolev, and atomic. */
#ifndef STORE_QUORUM_H
#define STORE_QUORUM_H

#include "harness/store/store.h"

#include <event2/event.h>

typedef struct replicas replicas;

typedef enum {
    QUORUM_VALUE,
    QUORUM_NONE,
    QUORUM_WRITTEN,
    QUORUM_MISMATCH,
    QUORUM_UNREACHED
} quorum_outcome;

typedef struct {
    quorum_outcome outcome;
    const char *tag; /* of the value that was read or written, or NULL */
    const char *value;
    size_t length;
} quorum_reply;

/* Called exactly once for each request, perhaps before replicas_serve() returns. */
typedef void quorum_answer(void *context, const quorum_reply *given);

/* The value and the conditions must last until the answer. */
typedef struct {
    uint32_t coordinator;
    quorum_rules rules;
    const char *key;
    bool writes;
    const char *value; /* NULL for a read or a delete */
    size_t length;
    const char *if_match, *if_none_match; /* a write's conditions, as in HTTP, or NULL */
    quorum_answer *answer;
    void *context;
} quorum_request;

replicas *replicas_new(const store_options *options, struct event_base *events);
/* Answers whatever is still pending. The events must not be run again. */
void replicas_free(replicas *self);
void replicas_serve(replicas *self, const quorum_request *request);

uint64_t replicas_impose(replicas *self, const store_fault *added);
void replicas_lift(replicas *self, uint64_t handle);

#endif
