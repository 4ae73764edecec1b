/* A small Dynamo-style quorum store behind HTTP, for trying and testing kav. Its replicas are
 * simulated in one thread, and hold nothing on disk. */
#ifndef STORE_STORE_H
#define STORE_STORE_H

#include "checkers/support/error.h"

#include <jansson.h>

/* What one request may choose for itself. */
typedef struct {
    uint32_t r, w;
    bool write_back; /* a read makes sure that W replicas have what it returns */
} quorum_rules;

typedef struct {
    uint32_t n;
    quorum_rules rules;
    bool partial;  /* ask only R or W random replicas, instead of all */
    int64_t delay; /* the usual mean, for each message to or from a replica */
    double loss;
    uint64_t seed;
} store_options;

typedef enum { STORE_NO_FAULT, STORE_PARTITION, STORE_LAG, STORE_CRASH } store_fault;

typedef struct store store;

/* From the parameters of the builtin profile. */
bool store_options_parse(store_options *out, const json_t *set, uint64_t seed, kav_error *error);
/* A bit for each node in a list such as "n1,n3"; 0 if one is unknown. */
uint32_t store_nodes_named(const store_options *options, const char *list);

/* Serves on a thread of its own. `address` is HOST:PORT, and port 0 takes a free one. */
store *store_start(const store_options *options, const char *address, kav_error *error);
void store_stop(store *self);
/* With "/n2" added, a request goes through that node. */
const char *store_url(const store *self);

/* May be called from any thread. Each `on` must be followed by one that is not. */
void store_set_fault(store *self, store_fault kind, uint32_t nodes, int64_t lag, bool on);

#endif
