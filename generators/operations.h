/* What each client does, and when. It depends only on the seed and the client's number. */
#ifndef GENERATORS_OPERATIONS_H
#define GENERATORS_OPERATIONS_H

#include "generators/random.h"

typedef enum { KEYS_UNIFORM, KEYS_ZIPF, KEYS_HOT } key_distribution;
enum { MOST_WEIGHTS = 16 };

typedef struct {
    uint64_t seed;
    uint32_t host;                      /* from 0, where several hosts drive the same keys */
    uint32_t clients, writers, readers; /* the first clients only write, and the next only read */
    double reads;                       /* the share among the other clients */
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
    bool write;
    uint32_t key, weight;
    int64_t value; /* of a write: positive, and distinct across clients and hosts */
    int64_t due;   /* nanoseconds from the start */
} operation;

typedef struct {
    const operation_mix *mix;
    const double *zipf; /* from zipf_table() */
    rng choices, timing;
    uint32_t client;
    uint64_t issued, written;
} operation_stream;

/* Fills in the cumulative share of each of the mix's keys. */
void zipf_table(const operation_mix *mix, double *table);

operation_stream operation_stream_new(const operation_mix *mix, const double *zipf,
                                      uint32_t client);
/* False once the client has had its share of the operations. */
bool operation_next(operation_stream *self, operation *out);

#endif
