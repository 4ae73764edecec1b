/* When a fault is on, on which target, and how strongly. */
#ifndef GENERATORS_EPISODES_H
#define GENERATORS_EPISODES_H

#include "generators/random.h"

#include <stddef.h>

#define LIMIT_STEPS 8 /* in one episode */

/* A draw is uniform between the two, which may be equal. */
typedef struct {
    int64_t least, most;
} time_range;

typedef struct {
    time_range at;     /* from the start of the episode */
    time_range length; /* 0 to last until the episode ends */
    time_range by, jitter, ramp;
} step_ranges;

typedef struct {
    time_range length; /* it also lasts until each step with a length is over */
    time_range rest;   /* after it, unless the schedule has `every` */
    uint32_t targets;  /* to choose from */
    size_t step_count;
    step_ranges steps[LIMIT_STEPS];
} episode_ranges;

typedef struct {
    time_range at;  /* of the first episode */
    int64_t every;  /* from one start to the next, or 0 */
    uint64_t count; /* 0 for no limit */
    uint64_t cycle; /* so many episodes go by before the next target has its turn */
    bool random;    /* each gap and length is from half to 1.5 times as long, on a random target */
} fault_schedule;

typedef struct {
    int64_t at, length, by, jitter, ramp;
    uint64_t seed;
} step_sizes;

typedef struct {
    uint64_t number, turn, seed;
    int64_t start, stop;
    int64_t least_length; /* what the episode's own length came to */
    uint32_t target;
    step_sizes steps[LIMIT_STEPS];
} episode;

typedef struct {
    fault_schedule schedule;
    rng random, sizes; /* apart, so that a range does not change what `random` gives a seed */
    uint64_t issued;
    int64_t last_stop, gap;
} episode_stream;

episode_stream episode_stream_new(fault_schedule schedule, uint64_t seed, uint32_t fault);
/* Episodes of one fault never overlap. */
bool episode_next(episode_stream *self, const episode_ranges *ranges, episode *out);

/* How long such an episode lasts at least and at most, apart from the schedule's `random`. */
time_range episode_extent(const episode_ranges *ranges);

#endif
