/* When a fault is on, and on which node. */
#ifndef GENERATORS_EPISODES_H
#define GENERATORS_EPISODES_H

#include "generators/random.h"

typedef struct {
    int64_t at, length; /* of the first episode */
    int64_t every;      /* from one start to the next; 0 for once */
    uint64_t count;     /* 0 for no limit */
    bool random; /* each gap and length is from half to 1.5 times as long, on a random node */
    uint32_t nodes;
} fault_schedule;

typedef struct {
    int64_t start, stop;
    uint32_t node; /* taken in turn, unless random */
} episode;

typedef struct {
    fault_schedule schedule;
    rng random;
    uint64_t issued;
    int64_t last_stop;
} episode_stream;

episode_stream episode_stream_new(fault_schedule schedule, uint64_t seed, uint32_t fault);
/* Episodes of one fault never overlap. */
bool episode_next(episode_stream *self, episode *out);

#endif
