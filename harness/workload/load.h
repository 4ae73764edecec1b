/* The part of a workload that says what the clients do. */
#ifndef WORKLOAD_LOAD_H
#define WORKLOAD_LOAD_H

#include "generators/operations.h"
#include "harness/base/arguments.h"
#include "harness/base/fields.h"

#define LOAD_FIELDS                                                                                \
    "clients readers writers reads keys distribution zipf_exponent hot_share ops_per_key "         \
    "value_size weights ops duration rate timeout give_up_after seed threads compress max_reply "  \
    "cleanup read_timeout write_timeout cas deletes roam"

typedef struct {
    operation_mix mix;
    uint64_t ops_per_key;
    size_t value_size, max_reply;
    int64_t duration, give_up_after;
    int64_t timeout, read_timeout, write_timeout; /* the first is for the requests around a run */
    unsigned threads;
    bool compress, cleanup;
    bool roam;     /* each operation goes to an endpoint at random */
    bool narrated; /* by kav probe: the requests before the load are printed */
} load_shape;

extern const option_spec load_shape_option_specs[];

/* `fresh_seed` is for a workload that states none. */
load_shape load_shape_parse(const fields *top, int64_t fresh_seed);

/* The kinds of operation that the load will issue: bit `f` for each, where `f` is an event's. */
unsigned load_kinds(const load_shape *self);

#endif
