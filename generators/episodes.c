#include "generators/episodes.h"

episode_stream episode_stream_new(fault_schedule schedule, uint64_t seed, uint32_t fault) {
    return (episode_stream){.schedule = schedule,
                            .random = rng_seeded(seed, 1000 + (uint64_t)fault)};
}

static int64_t vary(episode_stream *self, int64_t length) {
    return self->schedule.random ? (int64_t)((double)length * (0.5 + rng_unit(&self->random)))
                                 : length;
}

bool episode_next(episode_stream *self, episode *out) {
    const fault_schedule *plan = &self->schedule;
    if (self->issued > 0 && (plan->every == 0 || self->issued == plan->count))
        return false;
    out->start =
        self->last_stop + vary(self, self->issued == 0 ? plan->at : plan->every - plan->length);
    out->stop = self->last_stop = out->start + vary(self, plan->length);
    out->node = (uint32_t)(plan->random ? rng_below(&self->random, plan->nodes)
                                        : self->issued % plan->nodes);
    self->issued++;
    return true;
}
