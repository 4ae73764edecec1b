#include "generators/episodes.h"

static int64_t draw(episode_stream *self, time_range from) {
    return from.least + (int64_t)rng_below(&self->sizes, (uint64_t)(from.most - from.least) + 1);
}

static double draw_stretch(episode_stream *self) {
    return self->schedule.random ? 0.5 + rng_unit(&self->random) : 1;
}

static int64_t stretched(int64_t length, double stretch) {
    return (int64_t)((double)length * stretch);
}

episode_stream episode_stream_new(fault_schedule schedule, uint64_t seed, uint32_t fault) {
    episode_stream self = {.schedule = schedule,
                           .random = rng_seeded(seed, 1000 + (uint64_t)fault),
                           .sizes = rng_seeded(seed, UINT64_MAX - fault)};
    self.gap = draw(&self, schedule.at);
    return self;
}

/* Returns the episode's length before the stretch. */
static int64_t draw_steps(episode_stream *self, const episode_ranges *ranges, episode *out) {
    double stretch = draw_stretch(self);
    int64_t length = draw(self, ranges->length);
    out->least_length = stretched(length, stretch);
    for (size_t i = 0; i < ranges->step_count; i++) {
        const step_ranges *from = &ranges->steps[i];
        step_sizes *step = &out->steps[i];
        int64_t at = draw(self, from->at), lasts = draw(self, from->length);
        length = MAX(length, at + lasts);
        step->at = stretched(at, stretch);
        step->length = stretched(lasts, stretch);
        step->by = draw(self, from->by);
        step->jitter = draw(self, from->jitter);
        step->ramp = stretched(draw(self, from->ramp), stretch);
        step->seed = rng_next(&self->sizes);
    }
    out->stop = out->start + stretched(length, stretch);
    for (size_t i = 0; i < ranges->step_count; i++)
        if (ranges->steps[i].length.most == 0)
            out->steps[i].length = out->stop - out->start - out->steps[i].at;
    return length;
}

bool episode_next(episode_stream *self, const episode_ranges *ranges, episode *out) {
    const fault_schedule *plan = &self->schedule;
    if (self->issued > 0 && self->issued == plan->count)
        return false;
    out->number = self->issued++;
    out->turn = out->number / plan->cycle;
    out->seed = rng_next(&self->sizes);
    out->start = self->last_stop + stretched(self->gap, draw_stretch(self));
    int64_t length = draw_steps(self, ranges, out);
    out->target = (uint32_t)(plan->random ? rng_below(&self->random, ranges->targets)
                                          : out->turn % ranges->targets);
    self->last_stop = out->stop;
    self->gap = plan->every ? plan->every - length : draw(self, ranges->rest);
    return true;
}

time_range episode_extent(const episode_ranges *ranges) {
    time_range extent = ranges->length;
    for (const step_ranges *step = ranges->steps; step < ranges->steps + ranges->step_count; step++)
        if (step->length.most > 0) {
            extent.least = MAX(extent.least, step->at.least + step->length.least);
            extent.most = MAX(extent.most, step->at.most + step->length.most);
        }
    return extent;
}
