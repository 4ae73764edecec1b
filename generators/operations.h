/* What each client does, and when. It depends only on the seed and the client's number. */
#ifndef GENERATORS_OPERATIONS_H
#define GENERATORS_OPERATIONS_H

#include "generators/random.h"

typedef enum { KEYS_UNIFORM, KEYS_ZIPF, KEYS_HOT } key_distribution;
enum { MOST_WEIGHTS = 16 };

/* Each equals the `f` of its events. */
typedef enum { OP_READ, OP_WRITE, OP_CAS, OP_DELETE, OP_KINDS } operation_kind;

typedef struct {
    const char *name;  /* also that of its request in a profile */
    const char *title; /* for a heading */
    bool changes;      /* so it goes to a write endpoint, at most once, and may end unknown */
    bool has_value;    /* a new one, of its own */
    bool expects;      /* what its client last saw */
} operation_traits;

extern const operation_traits operation_kinds[OP_KINDS];

typedef struct {
    uint64_t seed;
    uint32_t host;                      /* from 0, where several hosts drive the same keys */
    uint32_t clients, writers, readers; /* the first clients only write, and the next only read */
    double reads;                       /* the share among the other clients */
    double cas, deletes;                /* shares of all operations */
    uint32_t keys;
    key_distribution distribution;
    double zipf_exponent, hot_share;
    struct {
        double share;
        uint32_t weight;
    } weights[MOST_WEIGHTS]; /* ends at the first with no weight */
    uint64_t operations;     /* in all; 0 for no limit */
    double rate;             /* a second, in all; 0 for a closed loop */
} operation_mix;

typedef struct {
    operation_kind kind;
    uint32_t key, weight;
    int64_t value; /* if it has one: positive, and distinct across clients and hosts */
    int64_t due;   /* nanoseconds from the start */
} operation;

typedef struct {
    const operation_mix *mix;
    const double *zipf;           /* from zipf_table() */
    rng choices, timing, changes; /* apart, so that CAS and deletes only replace writes */
    uint32_t client;
    uint64_t issued, written;
} operation_stream;

/* The share of all operations that are of this kind, if the clients keep pace with each other. */
double operation_share(const operation_mix *mix, operation_kind kind);

/* Fills in the cumulative share of each of the mix's keys. */
void zipf_table(const operation_mix *mix, double *table);

operation_stream operation_stream_new(const operation_mix *mix, const double *zipf,
                                      uint32_t client);
/* For a client that roams. Its route is apart from its operations, and leaves them as they are. */
rng operation_route(const operation_mix *mix, uint32_t client);
/* False once the client has had its share of the operations. */
bool operation_next(operation_stream *self, operation *out);

#endif
