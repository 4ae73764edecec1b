/* One episode: choosing its nodes, and taking each step from its start to its stop. */
#include "harness/faults/stage.h"

#include "harness/base/console.h"
#include "harness/base/fatal.h"
#include "harness/driver/survey.h"
#include "harness/faults/describe.h"
#include "harness/faults/targets.h"
#include "harness/history/markers.h"

#define CASTING_PATIENCE (20 * SECOND)
#define FALLBACK_PATIENCE (2 * SECOND)
#define CASTING_PAUSE (100 * MILLISECOND)
#define RAMP_TICK (500 * MILLISECOND)

typedef struct {
    stage *home;
    const fault *spec;
    const episode_plan *plan;
    const episode *when;
    bool announce;
    const char *target, *role;
    node_set nodes;
    int64_t began;
    size_t timed_steps_left, steps_on;
    episode_outcome outcome;
} performance;

typedef struct {
    performance *whole;
    size_t place;
    pthread_t thread;
} part;

bool stage_sleep_until(stage *self, int64_t due) {
    pthread_mutex_lock(&self->lock);
    while (!self->finishing && kav_now() < due)
        pthread_cond_clockwait(&self->changed, &self->lock, CLOCK_MONOTONIC,
                               &(struct timespec){due / SECOND, due % SECOND});
    bool go_on = !self->finishing;
    pthread_mutex_unlock(&self->lock);
    return go_on;
}

/* After the planned end, clients may still wait for answers, but they ask nothing new. */
bool stage_has_load(stage *self) {
    return stage_sleep_until(self, 0) && kav_now() < self->end;
}

static void report(performance *self, const char *f, const char *name, const char *nodes,
                   kav_error *cause) {
    recorder_mark(self->home->tape, f, name, nodes);
    kav_error_prefix(cause, "the fault \"%s\" failed to %s", name,
                     strcmp(f, MARK_START_FAILED) ? "stop" : "start");
    credentials_redact_error(&self->home->where.plan->access, cause);
    console_warn("%s", cause->text);
    pthread_mutex_lock(&self->home->lock);
    self->outcome.failed = true;
    pthread_mutex_unlock(&self->home->lock);
}

/* Of several that claim to lead, the survey has the one with the latest term first. */
static node_set find_leader(stage *self, int64_t timeout) {
    const workload *plan = self->where.plan;
    claimants found = survey_leaders(plan, self->where.curl, timeout);
    node_set all = 0, first = 0;
    for (size_t i = found.count; i-- > 0;)
        for (uint32_t node = 0; node < plan->faults.node_count; node++)
            if (node_endpoint(plan, node) == &plan->endpoints[found.endpoints[i]])
                all |= first = NODE_BIT(node);
    pthread_mutex_lock(&self->lock);
    bool news = all && all != self->leaders;
    self->leaders = all;
    pthread_mutex_unlock(&self->lock);
    buffer names = {0};
    nodes_describe(plan, all, &names);
    if (news)
        recorder_mark(self->tape, MARK_LEADER, names.data, names.data);
    buffer_free(&names);
    return first;
}

/* Chooses the deed's nodes, unless `target` is NULL, and its links, unless it has no step. A store
 * may be between leaders, so that is worth waiting for. */
static bool cast_deed(performance *self, const char *target, deed *what) {
    const workload *plan = self->home->where.plan;
    const char *peers = what->step ? what->step->peers : NULL;
    bool asks = (target && target_needs_leader(plan, target)) ||
                (peers && target_needs_leader(plan, peers));
    casting cast = {.plan = plan, .episode = self->nodes};
    for (int64_t since = kav_now();;) {
        cast.random = rng_seeded(what->sizes.seed, 0);
        if (asks)
            cast.leader = find_leader(self->home, SURVEY_TIMEOUT + (kav_now() - since) / 4);
        what->role = !target ? self->role : target_has_role(plan, target) ? target : NULL;
        if (asks && !cast.leader && self->spec->fallback && kav_now() - since > FALLBACK_PATIENCE) {
            cast.leader = target_choose(&cast, "any", 0);
            what->role = target && what->role ? "any" : what->role;
        }
        what->nodes = target ? target_choose(&cast, target, 0) : self->nodes;
        if ((cast.leader || !asks) && what->nodes &&
            (!what->step || target_choose_links(&cast, what)))
            return true;
        if (!asks || kav_now() - since > CASTING_PATIENCE ||
            !stage_sleep_until(self->home, kav_now() + CASTING_PAUSE))
            break;
    }
    const char *wanted = target ? target : self->target;
    char *name = string_format("%s-%s", self->spec->name, wanted);
    kav_error cause;
    kav_error_format(&cause, "%s",
                     asks && !cast.leader ? "no node said that it leads"
                     : what->nodes        ? "its target has no such links"
                                          : "too few nodes are left for its target");
    if (!asks || stage_sleep_until(self->home, 0)) {
        report(self, MARK_START_FAILED, name, NULL, &cause);
    } else {
        kav_error_prefix(&cause, "the load ended before \"%s\" could start", name);
        recorder_mark(self->home->tape, MARK_NOTE, cause.text, NULL);
    }
    free(name);
    return false;
}

static void mark_start(const performance *self, const deed *what, size_t place, const char *nodes) {
    const workload *plan = self->home->where.plan;
    buffer text = {0};
    json_t *about = json_pack("{ssss}", "name", what->name, "kind", what->step->kind->name);
    if (what->role)
        put_text(about, "role", what->role);
    deed_describe(plan, what, &text);
    if (text.length > 0)
        put_text(about, "detail", text.data);
    put_text(about, "fault", self->spec->name);
    put_count(about, "episode", self->when->number);
    put_count(about, "step", place);
    buffer_clear(&text);
    json_add_text(&text, about, JSON_COMPACT);
    /* Under the lock, so that no other step's marks come between the two. */
    pthread_mutex_lock(&self->home->lock);
    recorder_mark(self->home->tape, MARK_FAULT, text.data, nodes);
    recorder_mark(self->home->tape, MARK_START, what->name, nodes);
    *LIST_ADD(self->home->deeds) = what;
    pthread_mutex_unlock(&self->home->lock);
    buffer_free(&text);
    json_decref(about);
}

static void forget(stage *self, const deed *what) {
    pthread_mutex_lock(&self->lock);
    for (size_t i = self->deeds.count; i-- > 0;)
        if (self->deeds.items[i] == what)
            self->deeds.items[i] = self->deeds.items[--self->deeds.count];
    pthread_mutex_unlock(&self->lock);
}

static void count_as_on(performance *self) {
    if (!stage_has_load(self->home))
        return;
    pthread_mutex_lock(&self->home->lock);
    bool last = ++self->steps_on == self->plan->ranges.step_count;
    self->outcome.met_load |= last;
    pthread_mutex_unlock(&self->home->lock);
    if (last && self->announce)
        recorder_mark(self->home->tape, MARK_ON, self->spec->name, NULL);
}

static bool is_timed(const performance *self, size_t place) {
    return self->plan->ranges.steps[place].length.most > 0;
}

/* Steps without a length end now, not once this one is lifted: a node that restarts might never be
 * ready while they are on. */
static void count_as_over(performance *self, size_t place) {
    pthread_mutex_lock(&self->home->lock);
    self->timed_steps_left -= is_timed(self, place);
    pthread_cond_broadcast(&self->home->changed);
    pthread_mutex_unlock(&self->home->lock);
}

static void await_end_of_episode(performance *self) {
    stage *home = self->home;
    stage_sleep_until(home, self->began + self->when->least_length);
    pthread_mutex_lock(&home->lock);
    while (!home->finishing && self->timed_steps_left > 0)
        pthread_cond_wait(&home->changed, &home->lock);
    pthread_mutex_unlock(&home->lock);
}

static bool hold(performance *self, const way *how, deed *what, size_t place, kav_error *error) {
    stage *home = self->home;
    int64_t on = kav_now(), full = on + MIN(what->sizes.ramp, what->sizes.length);
    pthread_mutex_lock(&home->lock);
    what->due = on + what->sizes.length;
    pthread_mutex_unlock(&home->lock);
    for (int64_t tick = on; tick < full;) {
        tick = MIN(kav_now() + RAMP_TICK, full);
        if (!stage_sleep_until(home, tick))
            return true;
        if (how->adjust && !how->adjust(&home->where, what, error))
            return false;
    }
    count_as_on(self);
    if (is_timed(self, place))
        stage_sleep_until(home, on + what->sizes.length);
    else
        await_end_of_episode(self);
    return true;
}

static void carry_out(performance *self, deed *what, size_t place) {
    stage *home = self->home;
    const way *how = way_for(&home->where.plan->faults, what->step->kind);
    buffer nodes = {0}, name = {0};
    buffer_add_text(&nodes, what->plain_target ? what->plain_target : "");
    nodes_describe(home->where.plan, what->nodes, &nodes);
    step_name(self->spec, self->plan, place, &name);
    buffer_printf(&name, "-%s", nodes.data);
    what->name = name.data;
    mark_start(self, what, place, nodes.data);
    kav_error cause;
    if (!how->impose(&home->where, what, &cause) || !hold(self, how, what, place, &cause))
        report(self, MARK_START_FAILED, what->name, nodes.data, &cause);
    count_as_over(self, place);
    if (how->lift(&home->where, what, &cause))
        recorder_mark(home->tape, MARK_STOP, what->name, nodes.data);
    else
        report(self, MARK_STOP_FAILED, what->name, nodes.data, &cause);
    forget(home, what);
    buffer_free(&nodes);
    buffer_free(&name);
}

static void *play_step(void *argument) {
    const part *own = argument;
    performance *self = own->whole;
    deed what = {.step = &self->plan->steps[own->place],
                 .sizes = self->when->steps[own->place],
                 .plain_target = self->spec->plain_targets ? self->target : NULL};
    const char *target = target_of_step(self->spec, what.step, self->when, &what.sizes);
    if (stage_sleep_until(self->home, self->began + what.sizes.at) && stage_has_load(self->home) &&
        (what.plain_target || cast_deed(self, target, &what)))
        carry_out(self, &what, own->place);
    else
        count_as_over(self, own->place);
    return NULL;
}

episode_outcome stage_play(stage *self, const fault *spec, const episode_plan *plan,
                           const episode *when, bool announce) {
    performance whole = {
        self, spec,     plan,
        when, announce, .target = target_at(self->where.plan, spec, plan->nodes, when->target)};
    deed shared = {.sizes.seed = when->seed};
    if (!spec->plain_targets && !cast_deed(&whole, whole.target, &shared))
        return whole.outcome;
    whole.nodes = shared.nodes;
    whole.role = shared.role;
    whole.began = kav_now();
    part parts[LIMIT_STEPS] = {{&whole}};
    for (size_t place = 0; place < plan->ranges.step_count; place++)
        whole.timed_steps_left += is_timed(&whole, place);
    for (size_t place = 1; place < plan->ranges.step_count; place++) {
        parts[place] = (part){&whole, place};
        thread_start(&parts[place].thread, play_step, &parts[place]);
    }
    play_step(&parts[0]);
    for (size_t place = 1; place < plan->ranges.step_count; place++)
        pthread_join(parts[place].thread, NULL);
    return whole.outcome;
}
