#include "harness/cluster/link.h"

#include "generators/random.h"

bool link_rule_covers(const link_rule *self, node_set from, node_set to) {
    return (self->from & from) && (self->to & to) && from != to;
}

int64_t link_rule_delay(const link_rule *self, int64_t age) {
    if (self->effect != LINK_DELAY || age < 0)
        return 0;
    /* A function of the piece's arrival, so that asking again gives the same answer. */
    rng draw = rng_seeded(self->seed, (uint64_t)age);
    double full = (double)self->by + (2 * rng_unit(&draw) - 1) * (double)self->jitter,
           share = age < self->ramp ? (double)age / (double)self->ramp : 1;
    return full > 0 ? (int64_t)(full * share) : 0;
}
