/* What the embedded store's nodes and links are like, under the faults that are on. */
#ifndef STORE_NETWORK_H
#define STORE_NETWORK_H

#include "generators/random.h"
#include "harness/base/list.h"
#include "harness/store/store.h"

typedef struct {
    store_fault what;
    uint64_t handle;
    int64_t since;
} imposed_fault;

typedef struct {
    int64_t usual_delay;
    double loss;
    rng random;
    LIST(imposed_fault) faults;
    uint64_t handles;
} network;

uint64_t network_impose(network *self, const store_fault *added);
void network_lift(network *self, uint64_t handle);

bool network_node_is(const network *self, store_effect effect, uint32_t node);
bool network_link_is(const network *self, store_effect effect, uint32_t from, uint32_t to);
int64_t network_clock_offset(const network *self, uint32_t node);

/* How long a message that is sent now takes. False if it is lost. */
bool network_carry(network *self, uint32_t from, uint32_t to, int64_t *delay);

#endif
