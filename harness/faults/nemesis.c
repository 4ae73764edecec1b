#include "harness/faults/nemesis.h"

#include "harness/base/fatal.h"
#include "harness/base/text.h"
#include "harness/faults/stage.h"

typedef struct {
    stage *home;
    uint32_t number;
    pthread_t thread;
} runner;

struct nemesis {
    stage shared;
    runner runners[LIMIT_FAULTS];
};

/* When nodes or commands are slow, the schedule slips, and keeps the gaps that let the store
 * recover. */
static void *follow_schedule(void *argument) {
    const runner *self = argument;
    stage *home = self->home;
    const workload *plan = home->where.plan;
    const fault *spec = &plan->faults.items[self->number];
    episode_stream episodes = episode_stream_new(spec->schedule, plan->load.mix.seed, self->number);
    bool announced = false;
    episode when;
    int64_t slip = 0;
    for (const episode_plan *next; (next = fault_next_episode(spec, &episodes, &when));) {
        if (fault_is_over(spec, &when, slip) ||
            !stage_sleep_until(home, home->zero + slip + when.start) || !stage_has_load(home))
            break;
        episode_outcome outcome = stage_play(home, spec, next, &when, !announced);
        if (outcome.failed)
            break;
        announced |= outcome.met_load;
        slip = kav_now() - home->zero - when.stop;
    }
    return NULL;
}

nemesis *nemesis_start(site where, recorder *tape) {
    const workload *plan = where.plan;
    nemesis *self = memory_new(1, sizeof *self);
    int64_t now = kav_now();
    self->shared = (stage){.where = where,
                           .tape = tape,
                           .zero = now,
                           .end = plan->load.duration ? now + plan->load.duration : INT64_MAX,
                           .lock = PTHREAD_MUTEX_INITIALIZER,
                           .changed = PTHREAD_COND_INITIALIZER};
    if (plan->faults.way && plan->faults.way->open)
        plan->faults.way->open(&self->shared.where);
    for (uint32_t i = 0; i < plan->faults.count; i++) {
        self->runners[i] = (runner){.home = &self->shared, .number = i};
        thread_start(&self->runners[i].thread, follow_schedule, &self->runners[i]);
    }
    return self;
}

bool nemesis_is_active(nemesis *self) {
    pthread_mutex_lock(&self->shared.lock);
    bool active = self->shared.deeds.count > 0;
    pthread_mutex_unlock(&self->shared.lock);
    return active;
}

void nemesis_describe_now(nemesis *self, buffer *out) {
    pthread_mutex_lock(&self->shared.lock);
    for (size_t i = 0; i < self->shared.deeds.count; i++) {
        const deed *what = self->shared.deeds.items[i];
        int64_t left = what->due - kav_now();
        buffer_add_text(out, i ? ", " : "");
        text_add_printable(out, what->name, strlen(what->name), 40);
        if (what->due && left > 0)
            buffer_printf(out, " (%.1fs left)", (double)left / 1e9);
        else
            buffer_add_text(out, what->due ? " (ending)" : " (starting)");
    }
    pthread_mutex_unlock(&self->shared.lock);
}

void nemesis_finish(nemesis *self) {
    stage *home = &self->shared;
    const fault_plan *faults = &home->where.plan->faults;
    pthread_mutex_lock(&home->lock);
    home->finishing = true;
    pthread_cond_broadcast(&home->changed);
    pthread_mutex_unlock(&home->lock);
    for (size_t i = 0; i < faults->count; i++)
        pthread_join(self->runners[i].thread, NULL);
    if (faults->way && faults->way->close)
        faults->way->close(&home->where);
    free(home->deeds.items);
    free(self);
}
