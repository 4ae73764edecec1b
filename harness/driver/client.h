/* One client, on its thread's loop. Only driver.c uses this. */
#ifndef DRIVER_CLIENT_H
#define DRIVER_CLIENT_H

#include "harness/driver/call.h"
#include "harness/driver/driver.h"
#include "harness/driver/loop.h"
#include "harness/driver/recall.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct {
    const endpoint *list[LIMIT_ENDPOINTS];
    size_t count;
} endpoint_set;

/* What all clients share. */
typedef struct {
    const workload *plan;
    keyspace *keys;
    recorder *tape;
    double *zipf;
    endpoint_set nodes[2]; /* for reads, and for changes */
    drive_phase phase;
    int64_t started;
    _Atomic int64_t stopped; /* when; 0 until then */
    _Atomic uint64_t next_final_read;
    _Atomic int64_t silent_since[LIMIT_ENDPOINTS]; /* to final reads; 0 while it answers */
    atomic_bool warned_of_timeout;

    pthread_mutex_t lock; /* guards the status */
    drive_status status;
} campaign;

/* What the clients of one thread share. */
typedef struct {
    campaign *all;
    loop io;
    size_t active;
    _Atomic uint64_t outcomes[3], mismatches;
} squad;

typedef struct {
    squad *home;
    uint32_t number;
    int64_t process, slip;
    operation_stream stream;
    rng route;
    recall seen;
    call asking;
    struct event *timer;

    operation op;
    const endpoint *node;
    uint64_t generation; /* of the key */
    int64_t expected;    /* 0 for none */
    buffer key, value, expected_value;
    bool is_under_way, is_invoked;
} client;

/* The client must not move afterwards. Free it even if this fails. */
bool client_init(client *self, squad *home, uint32_t number);
void client_free(client *self);

/* It goes on until the phase has no more for it, and then leaves the squad's active clients. */
void client_start(client *self);
/* For the squad's loop. */
void client_take_reply(exchange *finished, CURLcode code);
/* Ends a client that is waiting for its timer. */
void client_stop_if_idle(client *self);
/* Drops whatever is under way. */
void client_abandon(client *self);

/* Whether the clients that do this kind are too few to reach its endpoints by keeping to one each.
 */
bool clients_take_turns(const campaign *all, operation_kind kind);

#endif
