/* Seeded histories from a simulated store, with a known bound on how stale they are. */
#ifndef GENERATORS_SYNTHETIC_H
#define GENERATORS_SYNTHETIC_H

#include "checkers/kav.h"

typedef struct {
    uint64_t seed, operations;
    uint32_t keys, clients; /* with as many clients as keys or more, each client keeps to one key */
    double reads, cas;      /* shares of all operations; the rest are writes */
    uint32_t k;             /* a stale read returns one of the k latest writes */
    double stale;           /* the share of reads that may be stale */
    double unknown;         /* the share of writes that time out; half of those take effect */
    uint32_t values;        /* draw values from 1 to this; 0 makes them distinct */
    uint32_t max_weight;    /* give each write a weight up to this; 0 for none */
    double deletes;         /* a share of all operations, like `reads` and `cas` */
} synthetic_spec;

/* Gets each invocation and completion, in time order. Values are small numbers, and 0 is none. */
typedef void synthetic_sink(void *context, uint32_t key, const kav_op *op, bool completed);

/* Memory does not grow with the number of operations. False if there is too little. */
bool synthetic_run(const synthetic_spec *spec, synthetic_sink *sink, void *context);

/* The operations of a spec with one key, to be freed. NULL if memory runs out. */
kav_op *synthetic_ops(const synthetic_spec *spec);

#endif
