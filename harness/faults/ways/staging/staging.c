/* The nodes of a cluster that kav reaches with commands. Deeds may overlap on a node, so no deed
 * has commands of its own: after each change, the node is brought to what the deeds add up to. */
#include "harness/base/fatal.h"
#include "harness/base/list.h"
#include "harness/base/signals.h"
#include "harness/driver/survey.h"
#include "harness/faults/command.h"
#include "harness/faults/targets.h"
#include "harness/faults/ways/staging/transport.h"

#define READY_PAUSE (100 * MILLISECOND)

typedef struct {
    json_t *entry; /* in the journal, while there may be something to undo */
    json_t *done;  /* the command that last succeeded, written for no time at all */
    int64_t until;
} applied;

typedef struct {
    pthread_mutex_t lock; /* guards the list */
    LIST(const deed *) deeds;
    struct {
        pthread_mutex_t lock; /* held while its commands run */
        applied aspects[ASPECT_COUNT];
    } nodes[LIMIT_FAULT_NODES];
} staging;

typedef struct {
    site *where;
    const char *name; /* of the deed that makes the change */
    uint32_t node;
    pthread_t thread;
    bool ok;
    kav_error error;
} errand;

static request_to_node request_for(const workload *plan, uint32_t node, aspect which,
                                   const condition *wanted) {
    return (request_to_node){plan->faults.staging, node, which, wanted,
                             .may_delay = plan->faults.effects & EFFECT_DELAY};
}

static void orders_free(orders given) {
    json_decref(given.start);
    json_decref(given.undo);
}

static bool carry_out(errand *self, applied *state, const request_to_node *asked) {
    journal *undo_log = self->where->undo_log;
    int64_t timeout = asked->plan->timeout;
    orders given = asked->plan->via->write(asked);
    bool ok;
    if (given.undo) {
        if (!state->entry)
            state->entry =
                journal_note(undo_log, self->name, json_incref(given.undo), timeout, &self->error);
        ok = state->entry && journal_do(undo_log, state->entry, given.start, &self->error);
    } else {
        ok = command_run(given.start, NULL, timeout, &self->error);
    }
    orders_free(given);
    return ok;
}

static bool bring_about(errand *self, applied *state, aspect which, const condition *wanted) {
    request_to_node asked = request_for(self->where->plan, self->node, which, wanted);
    orders timeless = asked.plan->via->write(&asked);
    asked.renews = json_equal(timeless.start, state->done);
    asked.lasts = MAX(wanted->until[which] - kav_now(), 0);
    bool has_timer = timeless.undo && asked.plan->grace > 0;
    bool ok = (asked.renews && (!has_timer || wanted->until[which] <= state->until)) ||
              carry_out(self, state, &asked);
    json_decref(state->done);
    state->done = ok ? json_incref(timeless.start) : NULL;
    state->until = wanted->until[which];
    orders_free(timeless);
    return ok;
}

static bool undo(errand *self, applied *state) {
    json_decref(state->done);
    state->done = NULL;
    if (state->entry && !journal_undo(self->where->undo_log, state->entry, &self->error))
        return false;
    json_decref(state->entry);
    state->entry = NULL;
    return true;
}

static condition wanted_of(const site *where, uint32_t node) {
    staging *self = where->state;
    condition wanted = {0};
    pthread_mutex_lock(&self->lock);
    LIST_EACH (what, self->deeds)
        condition_add(&wanted, node, *what, kav_now());
    pthread_mutex_unlock(&self->lock);
    if (wanted.until[ASPECT_DOWN])
        wanted.until[ASPECT_PAUSED] = 0;
    if (wanted.until[ASPECT_DOWN] && where->plan->faults.staging->via->loses_all_when_down)
        wanted.until[ASPECT_LINKS] = wanted.until[ASPECT_CLOCK] = 0;
    return wanted;
}

/* After a failure it only undoes: above all, a node that could not be killed is not wiped. */
static void *settle_node(void *argument) {
    errand *self = argument;
    staging *all = self->where->state;
    pthread_mutex_lock(&all->nodes[self->node].lock);
    condition wanted = wanted_of(self->where, self->node);
    self->ok = true;
    for (int i = 0; i < ASPECT_COUNT; i++) {
        aspect which = (aspect)(wanted.until[ASPECT_DOWN] ? i : ASPECT_COUNT - 1 - i);
        applied *state = &all->nodes[self->node].aspects[which];
        if (!wanted.until[which])
            self->ok &= undo(self, state);
        else if (self->ok)
            self->ok = bring_about(self, state, which, &wanted);
    }
    pthread_mutex_unlock(&all->nodes[self->node].lock);
    return NULL;
}

/* All at once, so that a partition begins at about one time, and a quorum can come back. */
static bool settle(site *where, deed *what, kav_error *error) {
    errand *errands = memory_new(LIMIT_FAULT_NODES, sizeof *errands), *end = errands;
    for (uint32_t node = 0; node < where->plan->faults.node_count; node++)
        if (deed_reaches(what) & NODE_BIT(node)) {
            *end = (errand){where, what->name, node};
            thread_start(&end->thread, settle_node, end);
            end++;
        }
    bool ok = true;
    for (const errand *one = errands; one < end; one++) {
        pthread_join(one->thread, NULL);
        if (ok && !one->ok)
            ok = error_set(error, "on %s: %s", where->plan->faults.nodes[one->node],
                           one->error.text);
    }
    free(errands);
    return ok;
}

static bool impose(site *where, deed *what, kav_error *error) {
    staging *self = where->state;
    what->since = kav_now();
    pthread_mutex_lock(&self->lock);
    *LIST_ADD(self->deeds) = what;
    pthread_mutex_unlock(&self->lock);
    return settle(where, what, error);
}

static bool is_calm(staging *self) {
    pthread_mutex_lock(&self->lock);
    bool calm = self->deeds.count == 0;
    pthread_mutex_unlock(&self->lock);
    return calm;
}

/* Under another fault, a healthy node may not be able to answer. */
static bool await_ready(const site *where, uint32_t node, kav_error *error) {
    const workload *plan = where->plan;
    const endpoint *door = node_endpoint(plan, node);
    int64_t patience = plan->faults.staging->timeout, end = kav_now() + patience;
    while (door && is_calm(where->state) && !signals_caught() &&
           !survey_is_ready(plan, where->curl, door, plan->load.read_timeout, error)) {
        if (kav_now() > end)
            return error_wrap(error, "%s was started again, and is not ready after %s", door->name,
                              units_duration(patience).text);
        signals_sleep(READY_PAUSE);
    }
    return true;
}

static bool lift(site *where, deed *what, kav_error *error) {
    staging *self = where->state;
    pthread_mutex_lock(&self->lock);
    for (size_t i = self->deeds.count; i-- > 0;)
        if (self->deeds.items[i] == what)
            self->deeds.items[i] = self->deeds.items[--self->deeds.count];
    pthread_mutex_unlock(&self->lock);
    bool ok = settle(where, what, error);
    for (uint32_t node = 0; ok && node < where->plan->faults.node_count; node++)
        if (deed_has(what, EFFECT_KILL) && (what->nodes & NODE_BIT(node)))
            ok = await_ready(where, node, error);
    return ok;
}

/* A ramp is shown at its top. */
static void describe(const workload *plan, const deed *what, node_set *shown, buffer *out) {
    node_set before = *shown;
    for (uint32_t node = 0; node < plan->faults.node_count; node++) {
        condition wanted = {0};
        condition_add(&wanted, node, what, INT64_MAX);
        for (aspect which = 0; which < ASPECT_COUNT; which++) {
            if (!wanted.until[which] || (before & NODE_BIT(node)))
                continue;
            *shown |= NODE_BIT(node);
            request_to_node asked = request_for(plan, node, which, &wanted);
            asked.lasts = what->sizes.length;
            orders given = asked.plan->via->write(&asked);
            buffer_add_text(out, "  start    ");
            command_describe(given.start, out);
            if (given.undo) {
                buffer_add_text(out, "  stop     ");
                command_describe(given.undo, out);
            }
            orders_free(given);
        }
    }
}

static void open_site(site *where) {
    staging *self = where->state = memory_new(1, sizeof *self);
    pthread_mutex_init(&self->lock, NULL);
    for (size_t node = 0; node < COUNT_OF(self->nodes); node++)
        pthread_mutex_init(&self->nodes[node].lock, NULL);
}

static void close_site(site *where) {
    staging *self = where->state;
    for (size_t node = 0; node < COUNT_OF(self->nodes); node++)
        for (aspect which = 0; which < ASPECT_COUNT; which++)
            json_decref(self->nodes[node].aspects[which].entry);
    free(self->deeds.items);
    free(self);
}

const way staging_way = {.refusal = reach_refusal,
                         .impose = impose,
                         .lift = lift,
                         .adjust = settle,
                         .describe = describe,
                         .open = open_site,
                         .close = close_site};
