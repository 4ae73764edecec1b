#include "harness/faults/nemesis.h"

#include "harness/base/console.h"
#include "harness/base/memory.h"
#include "harness/faults/command.h"
#include "harness/history/markers.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct {
    nemesis *owner;
    uint32_t number;
    pthread_t thread;
    bool has_thread, failed;
    bool met_load; /* it was fully on at some time while the clients ran */
} runner;

struct nemesis {
    const workload *plan;
    store *embedded;
    journal *undo_log;
    recorder *tape;
    int64_t zero;
    atomic_int active;
    runner runners[LIMIT_FAULTS];
    pthread_mutex_t lock;
    pthread_cond_t wake;
    bool finishing;
};

const char *fault_node(const workload *plan, const fault *spec, uint32_t node) {
    return spec->nodes ? json_text(json_array_get(spec->nodes, node)) : plan->endpoints[node].name;
}

/* False if the run is finishing. */
static bool sleep_until(nemesis *self, int64_t due) {
    pthread_mutex_lock(&self->lock);
    while (!self->finishing && kav_now() < due)
        pthread_cond_clockwait(&self->wake, &self->lock, CLOCK_MONOTONIC,
                               &(struct timespec){due / SECOND, due % SECOND});
    bool go_on = !self->finishing;
    pthread_mutex_unlock(&self->lock);
    return go_on;
}

/* Leaves a fault on for its length. */
static void hold(runner *self, int64_t length) {
    self->met_load |= sleep_until(self->owner, 0);
    sleep_until(self->owner, kav_now() + length);
}

static bool report(nemesis *self, const char *f, const char *name, const char *node,
                   kav_error *cause) {
    recorder_mark(self->tape, f, name, node);
    kav_error_prefix(cause, "the fault \"%s\" failed to %s", name,
                     strcmp(f, MARK_START_FAILED) ? "stop" : "start");
    credentials_redact_error(&self->plan->access, cause);
    console_warn("%s", cause->text);
    return false;
}

/* A start that failed may have half happened, so it is stopped all the same. */
static bool play_commands(runner *player, const fault *spec, const char *name, const char *node,
                          int64_t length) {
    nemesis *self = player->owner;
    json_t *start = command_fill(spec->start, "{node}", node);
    json_t *entry =
        json_pack("{sssosI}", "name", name, "undo", command_fill(spec->stop, "{node}", node),
                  "timeout_ns", (json_int_t)spec->timeout);
    kav_error cause;
    bool noted = journal_add(self->undo_log, entry, &cause);
    bool ok = (noted && journal_do(self->undo_log, entry, start, &cause)) ||
              report(self, MARK_START_FAILED, name, node, &cause);
    if (ok)
        hold(player, length);
    if (noted && !journal_undo(self->undo_log, entry, &cause))
        ok = report(self, MARK_STOP_FAILED, name, node, &cause);
    else
        recorder_mark(self->tape, MARK_STOP, name, node);
    json_decref(start);
    json_decref(entry);
    return ok;
}

static bool play(runner *player, const fault *spec, episode when) {
    nemesis *self = player->owner;
    const char *node = fault_node(self->plan, spec, when.node);
    char *name = string_format("%s-%s", spec->name, node);
    bool ok = true;
    self->active++;
    recorder_mark(self->tape, MARK_START, name, node);
    if (spec->builtin) {
        uint32_t nodes = store_nodes_named(&self->plan->store, node);
        store_set_fault(self->embedded, spec->builtin, nodes, spec->lag, true);
        hold(player, when.stop - when.start);
        store_set_fault(self->embedded, spec->builtin, nodes, spec->lag, false);
        recorder_mark(self->tape, MARK_STOP, name, node);
    } else {
        ok = play_commands(player, spec, name, node, when.stop - when.start);
    }
    self->active--;
    free(name);
    return ok;
}

/* When commands are slow, the schedule slips, and keeps the gaps that let the store recover. */
static void *follow_schedule(void *argument) {
    runner *self = argument;
    nemesis *owner = self->owner;
    const fault *spec = &owner->plan->faults[self->number];
    episode_stream episodes =
        episode_stream_new(spec->schedule, owner->plan->load.mix.seed, self->number);
    int64_t zero = owner->zero;
    for (episode when; episode_next(&episodes, &when) && sleep_until(owner, zero + when.start);) {
        self->failed = !play(self, spec, when);
        if (self->failed)
            break;
        zero = kav_now() - when.stop;
    }
    return NULL;
}

nemesis *nemesis_start(const workload *plan, store *embedded, journal *undo_log, recorder *tape) {
    nemesis *self = memory_new(1, sizeof *self);
    *self = (nemesis){.plan = plan,
                      .embedded = embedded,
                      .undo_log = undo_log,
                      .tape = tape,
                      .zero = kav_now(),
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .wake = PTHREAD_COND_INITIALIZER};
    for (uint32_t i = 0; i < plan->fault_count; i++) {
        runner *r = &self->runners[i];
        *r = (runner){.owner = self, .number = i};
        r->has_thread = pthread_create(&r->thread, NULL, follow_schedule, r) == 0;
    }
    return self;
}

bool nemesis_is_active(const nemesis *self) {
    return self->active > 0;
}

void nemesis_finish(nemesis *self, bool expect_all) {
    pthread_mutex_lock(&self->lock);
    self->finishing = true;
    pthread_cond_broadcast(&self->wake);
    pthread_mutex_unlock(&self->lock);
    for (const runner *r = self->runners; r < self->runners + self->plan->fault_count; r++) {
        if (r->has_thread)
            pthread_join(r->thread, NULL);
        if (r->met_load || r->failed || !expect_all)
            continue;
        char *why = string_format("the load ended before the fault \"%s\" was on",
                                  self->plan->faults[r->number].name);
        recorder_mark(self->tape, MARK_GAVE_UP, why, NULL);
        free(why);
    }
    free(self);
}
