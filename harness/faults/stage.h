/* What the threads of a run's faults share: the time, and what is on. */
#ifndef FAULTS_STAGE_H
#define FAULTS_STAGE_H

#include "harness/base/list.h"
#include "harness/driver/recorder.h"
#include "harness/faults/ways/way.h"

#include <pthread.h>

typedef struct {
    site where;
    recorder *tape;
    int64_t zero, end; /* of the load, by its plan */

    pthread_mutex_t lock; /* guards what follows, and the counts of the episodes under way */
    pthread_cond_t changed;
    bool finishing;
    LIST(const deed *) deeds;
    node_set leaders; /* as last recorded */
} stage;

/* False if the run is finishing. */
bool stage_sleep_until(stage *self, int64_t due);
bool stage_has_load(stage *self);

typedef struct {
    bool failed;
    bool met_load; /* each step was fully on at some time while the clients ran */
} episode_outcome;

/* Returns once every step is over. With `announce`, it records MARK_ON if it meets the load. */
episode_outcome stage_play(stage *self, const fault *spec, const episode_plan *plan,
                           const episode *when, bool announce);

#endif
