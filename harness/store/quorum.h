/* The replicas, and the protocol between a coordinator and them. With R + W > N and write-back,
 * it is that of Attiya, Bar-Noy and Dolev, and atomic. */
#ifndef STORE_QUORUM_H
#define STORE_QUORUM_H

#include "harness/store/store.h"

#include <event2/event.h>

typedef struct cluster cluster;

typedef enum { QUORUM_VALUE, QUORUM_NONE, QUORUM_WRITTEN, QUORUM_UNREACHED } quorum_outcome;
/* Called exactly once for each read or write, perhaps before that returns. */
typedef void quorum_answer(void *context, quorum_outcome outcome, const char *value, size_t length);

typedef struct {
    uint32_t coordinator;
    quorum_rules rules;
    const char *key;
    const char *value; /* NULL for a read */
    size_t length;
    quorum_answer *answer;
    void *context;
} quorum_request;

cluster *cluster_new(const store_options *options, struct event_base *events);
/* Answers whatever is still pending. The events must not be run again. */
void cluster_free(cluster *self);
void cluster_serve(cluster *self, const quorum_request *request);
void cluster_set_fault(cluster *self, store_fault kind, uint32_t nodes, int64_t lag, bool on);

#endif
