#include "harness/store/quorum.h"

#include "harness/base/limits.h"
#include "harness/base/names.h"
#include "harness/base/units.h"
#include "harness/store/network.h"
#include "harness/store/version.h"

#include <assert.h>
#include <string.h>
#include <sys/queue.h>

/* A paused node's buffers are full at this many messages, and it loses the rest. */
enum { MOST_WAITING = 10000 };

typedef enum { PHASE_QUERY, PHASE_STORE, PHASE_ARRIVING, PHASE_ANSWERED } phase;

typedef struct task task;

typedef struct {
    task *owner;
    phase of;
    uint32_t replica;
    bool returning;
    version *carried;
} message;

typedef LIST(message *) message_list;

struct task {
    LIST_ENTRY(task) link;
    replicas *home;
    quorum_request request;
    version **held; /* the key's */
    phase now;
    quorum_outcome outcome;     /* once the last phase has its quorum */
    uint32_t replies, agreeing; /* in this phase; and how many of them held `newest` */
    uint32_t holds;             /* messages under way, and callers */
    version *newest;
    message arrival;    /* from the client */
    message messages[]; /* n for a query, and n for a store */
};

struct replicas {
    store_options options;
    struct event_base *events;
    network net;
    message_list waiting[LIMIT_REPLICAS];
    names keys;
    /* For each key, what each replica holds, and then the last conditional write that was agreed.
     */
    LIST(version **) held;
    int64_t clock;
    uint64_t serials;
    LIST_HEAD(, task) tasks;
};

static void answer(task *self, quorum_outcome outcome) {
    quorum_reply given = {.outcome = outcome};
    if ((outcome == QUORUM_VALUE || outcome == QUORUM_WRITTEN) && version_has_value(self->newest))
        given.tag = self->newest->tag;
    if (outcome == QUORUM_VALUE) {
        assert(self->newest);
        given.value = self->newest->bytes;
        given.length = self->newest->length;
    }
    if (self->now != PHASE_ANSWERED)
        self->request.answer(self->request.context, &given);
    self->now = PHASE_ANSWERED;
}

/* Once no message is under way, a task that has no answer can never get one. */
static void task_end(task *self) {
    answer(self, QUORUM_UNREACHED);
    for (uint32_t i = 0; i < 2 * self->home->options.n; i++)
        version_assign(&self->messages[i].carried, NULL);
    version_assign(&self->newest, NULL);
    LIST_REMOVE(self, link);
    free(self);
}

static void deliver(message *m);

static void deliver_and_release(message *m) {
    task *owner = m->owner;
    deliver(m);
    if (--owner->holds == 0)
        task_end(owner);
}

static void on_timer(evutil_socket_t socket, short what, void *argument) {
    (void)socket, (void)what;
    deliver_and_release(argument);
}

static uint32_t sender_of(const message *m) {
    return m->returning ? m->replica : m->owner->request.coordinator;
}

static uint32_t receiver_of(const message *m) {
    return m->returning ? m->owner->request.coordinator : m->replica;
}

static void transmit(message *m) {
    replicas *home = m->owner->home;
    int64_t delay;
    if (!network_carry(&home->net, sender_of(m), receiver_of(m), &delay))
        return;
    struct timeval wait = {delay / SECOND, delay % SECOND / MICROSECOND};
    if (delay == 0)
        deliver(m);
    else if (event_base_once(home->events, -1, EV_TIMEOUT, on_timer, m, &wait) == 0)
        m->owner->holds++;
}

static void begin_phase(task *self, phase next) {
    replicas *home = self->home;
    uint32_t n = home->options.n, order[LIMIT_REPLICAS] = {0};
    for (uint32_t i = 0; i < n; i++) {
        uint32_t other = (uint32_t)rng_below(&home->net.random, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    self->now = next;
    self->replies = 0;
    uint32_t quorum = next == PHASE_QUERY ? self->request.rules.r : self->request.rules.w;
    for (uint32_t i = 0; i < (home->options.partial ? quorum : n); i++) {
        message *m = &self->messages[next * n + i];
        *m = (message){.owner = self, .of = next, .replica = order[i]};
        version_assign(&m->carried, next == PHASE_STORE ? self->newest : NULL);
        transmit(m);
    }
}

static void make_version(task *self, int64_t time, uint64_t turn) {
    version_assign(&self->newest, NULL);
    self->newest = version_new((stamp){time, turn, ++self->home->serials}, self->request.value,
                               self->request.length);
    self->outcome = QUORUM_WRITTEN;
}

static void begin(task *self) {
    replicas *home = self->home;
    const quorum_request *asked = &self->request;
    bool plain_write = asked->writes && !asked->if_match && !asked->if_none_match;
    if (plain_write) {
        home->clock = MAX(home->clock + 1, kav_now());
        make_version(self, home->clock + network_clock_offset(&home->net, asked->coordinator), 0);
    }
    begin_phase(self, plain_write ? PHASE_STORE : PHASE_QUERY);
}

static void learn(task *self, version *seen) {
    if (version_is_newer(seen, self->newest)) {
        version_assign(&self->newest, seen);
        self->agreeing = 0;
    }
}

/* Quorums of reads and writes cannot choose between two conditional writes from one version: that
 * takes consensus. Where quorums overlap, as consensus needs, its outcome is simulated by one note
 * that all coordinators share. Where they do not, both writes succeed, and one is lost. */
static void decide(task *self) {
    const quorum_request *asked = &self->request;
    uint32_t n = self->home->options.n;
    bool can_agree = asked->rules.r + asked->rules.w > n;
    if (can_agree)
        learn(self, self->held[n]);
    self->outcome = QUORUM_MISMATCH;
    if ((asked->if_match && !version_is_among(self->newest, asked->if_match)) ||
        (asked->if_none_match && version_is_among(self->newest, asked->if_none_match)))
        return;
    stamp replaced = version_stamp(self->newest);
    make_version(self, replaced.time, replaced.turn + 1);
    if (can_agree)
        version_assign(&self->held[n], self->newest);
}

static void conclude_query(task *self) {
    const quorum_rules *rules = &self->request.rules;
    self->outcome = version_has_value(self->newest) ? QUORUM_VALUE : QUORUM_NONE;
    if (self->request.writes)
        decide(self);
    if (self->outcome == QUORUM_WRITTEN ||
        (rules->write_back && self->newest && self->agreeing < rules->w))
        begin_phase(self, PHASE_STORE);
    else
        answer(self, self->outcome);
}

static void coordinate(task *self, const message *m) {
    const quorum_rules *rules = &self->request.rules;
    self->replies++;
    if (m->of == PHASE_STORE) {
        if (self->replies == rules->w)
            answer(self, self->outcome);
        return;
    }
    learn(self, m->carried);
    self->agreeing += m->carried == self->newest;
    if (self->replies == rules->r)
        conclude_query(self);
}

static void replicate(message *m) {
    version **own = &m->owner->held[m->replica];
    if (m->of == PHASE_QUERY)
        version_assign(&m->carried, *own);
    else if (version_is_newer(m->carried, *own))
        version_assign(own, m->carried);
    m->returning = true;
    transmit(m);
}

static void deliver(message *m) {
    task *owner = m->owner;
    replicas *home = owner->home;
    uint32_t node = receiver_of(m);
    if (network_node_is(&home->net, STORE_DOWN, node) ||
        network_link_is(&home->net, STORE_RESET, sender_of(m), node))
        return;
    if (network_node_is(&home->net, STORE_PAUSE, node)) {
        if (home->waiting[node].count < MOST_WAITING) {
            *LIST_ADD(home->waiting[node]) = m;
            owner->holds++;
        }
    } else if (m->of == PHASE_ARRIVING) {
        begin(owner);
    } else if (!m->returning) {
        replicate(m);
    } else if (m->of == owner->now) {
        coordinate(owner, m);
    }
}

void replicas_serve(replicas *self, const quorum_request *request) {
    size_t n = self->options.n;
    uint32_t key = names_add(&self->keys, request->key, strlen(request->key));
    if (key == self->held.count)
        *LIST_ADD(self->held) = memory_new(n + 1, sizeof(version *));
    task *t = memory_new(1, sizeof *t + 2 * n * sizeof(message));
    t->home = self;
    t->request = *request;
    t->held = self->held.items[key];
    t->now = PHASE_ARRIVING;
    t->holds = 1;
    t->arrival = (message){.owner = t, .of = PHASE_ARRIVING, .replica = request->coordinator};
    LIST_INSERT_HEAD(&self->tasks, t, link);
    deliver_and_release(&t->arrival);
}

replicas *replicas_new(const store_options *options, struct event_base *events) {
    replicas *self = memory_new(1, sizeof *self);
    self->options = *options;
    self->events = events;
    self->net = (network){options->delay, options->loss, rng_seeded(options->seed, 999)};
    return self;
}

void replicas_free(replicas *self) {
    for (task *t = LIST_FIRST(&self->tasks), *next; t; t = next) {
        next = LIST_NEXT(t, link);
        task_end(t);
    }
    LIST_EACH (held, self->held) {
        for (uint32_t i = 0; i <= self->options.n; i++)
            version_assign(&(*held)[i], NULL);
        free(*held);
    }
    for (uint32_t node = 0; node < self->options.n; node++)
        free(self->waiting[node].items);
    names_free(&self->keys);
    free(self->held.items);
    free(self->net.faults.items);
    free(self);
}

/* Each is now handled, lost, or put back to wait. */
static void offer_waiting_again(replicas *self) {
    for (uint32_t node = 0; node < self->options.n; node++) {
        message_list waiting = self->waiting[node];
        self->waiting[node] = (message_list){0};
        LIST_EACH (m, waiting)
            deliver_and_release(*m);
        free(waiting.items);
    }
}

uint64_t replicas_impose(replicas *self, const store_fault *added) {
    for (uint32_t node = 0; added->effect == STORE_WIPE && node < self->options.n; node++)
        for (size_t key = 0; (added->nodes >> node & 1) && key < self->held.count; key++)
            version_assign(&self->held.items[key][node], NULL);
    uint64_t handle = network_impose(&self->net, added);
    offer_waiting_again(self);
    return handle;
}

void replicas_lift(replicas *self, uint64_t handle) {
    network_lift(&self->net, handle);
    offer_waiting_again(self);
}
