#include "harness/store/network.h"

uint64_t network_impose(network *self, const store_fault *added) {
    *LIST_ADD(self->faults) = (imposed_fault){*added, ++self->handles, kav_now()};
    return self->handles;
}

void network_lift(network *self, uint64_t handle) {
    for (size_t i = self->faults.count; i-- > 0;)
        if (self->faults.items[i].handle == handle)
            self->faults.items[i] = self->faults.items[--self->faults.count];
}

static bool hits_node(const imposed_fault *on, store_effect effect, uint32_t node) {
    return on->what.effect == effect && (on->what.nodes >> node & 1);
}

static bool hits_link(const imposed_fault *on, store_effect effect, uint32_t from, uint32_t to) {
    return from != to && hits_node(on, effect, from) && (on->what.to >> to & 1);
}

bool network_node_is(const network *self, store_effect effect, uint32_t node) {
    LIST_EACH (on, self->faults)
        if (hits_node(on, effect, node))
            return true;
    return false;
}

bool network_link_is(const network *self, store_effect effect, uint32_t from, uint32_t to) {
    LIST_EACH (on, self->faults)
        if (hits_link(on, effect, from, to))
            return true;
    return false;
}

int64_t network_clock_offset(const network *self, uint32_t node) {
    int64_t offset = 0;
    LIST_EACH (on, self->faults)
        if (hits_node(on, STORE_CLOCK, node))
            offset += on->what.by;
    return offset;
}

static int64_t draw_delay(network *self, const imposed_fault *on) {
    int64_t age = kav_now() - on->since;
    double grown = age < on->what.ramp ? (double)age / (double)on->what.ramp : 1;
    double full = (double)on->what.by + (double)on->what.jitter * (2 * rng_unit(&self->random) - 1);
    return (int64_t)(grown * MAX(full, 0));
}

bool network_carry(network *self, uint32_t from, uint32_t to, int64_t *delay) {
    if (network_node_is(self, STORE_DOWN, from) || network_node_is(self, STORE_DOWN, to) ||
        network_link_is(self, STORE_CUT, from, to) ||
        network_link_is(self, STORE_RESET, from, to) || rng_chance(&self->random, self->loss))
        return false;
    *delay = 0;
    LIST_EACH (on, self->faults)
        if (hits_link(on, STORE_DELAY, from, to))
            *delay += draw_delay(self, on);
    /* Real networks have a long tail, and that is where most staleness comes from. */
    if (self->usual_delay > 0) {
        double mean = (double)self->usual_delay * (rng_chance(&self->random, 0.05) ? 20 : 1);
        *delay += (int64_t)rng_exponential(&self->random, mean);
    }
    return true;
}
