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

typedef enum {
    STORE_PAUSE, /* requests and messages wait at the nodes */
    STORE_DOWN,  /* they are lost, and the data is kept */
    STORE_WIPE,  /* the data is lost, once */
    STORE_CLOCK, /* the nodes stamp writes with a clock that is off */
    STORE_CUT,   /* messages that are sent over the links are lost */
    STORE_RESET, /* so are those that were under way */
    STORE_DELAY,
} store_effect;

typedef struct {
    store_effect effect;
    uint32_t nodes, to; /* a bit for each node; a link leads from one of `nodes` to one of `to` */
    int64_t by, jitter, ramp;
} store_fault;

typedef struct store store;

/* From the parameters of the builtin profile. */
bool store_options_parse(store_options *out, const json_t *set, uint64_t seed, kav_error *error);

/* Serves on a thread of its own. `address` is HOST:PORT, and port 0 takes a free one. */
store *store_start(const store_options *options, const char *address, kav_error *error);
void store_stop(store *self);
/* With "/n2" added, a request goes through that node. */
const char *store_url(const store *self);

/* Any thread may call these, and faults may overlap. The first returns a handle for the second. */
uint64_t store_impose(store *self, const store_fault *added);
void store_lift(store *self, uint64_t handle);

#endif
