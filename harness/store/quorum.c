#include "harness/store/quorum.h"

#include "generators/random.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/names.h"
#include "harness/base/units.h"

#include <stdatomic.h>
#include <string.h>
#include <sys/queue.h>

/* One write. Stamps come from one counter: the store has perfect clocks. */
typedef struct {
    uint64_t stamp;
    size_t references, length;
    char bytes[];
} version;

typedef struct {
    version *held;
    unsigned life; /* of the replica when it was stored: a crash starts a new one */
} cell;

typedef struct {
    atomic_int isolated, down;
    atomic_uint life;
    _Atomic int64_t lag;
} replica;

typedef enum { PHASE_QUERY, PHASE_STORE, PHASE_ANSWERED } phase;

typedef struct task task;

typedef struct {
    task *owner;
    phase of;
    uint32_t replica;
    bool returning;
    version *carried;
} message;

struct task {
    LIST_ENTRY(task) link;
    cluster *home;
    quorum_request request;
    uint32_t key;
    phase now;
    uint32_t replies, agreeing; /* in this phase; and how many of them held `newest` */
    uint32_t holds;             /* messages under way, and callers */
    version *newest;
    message messages[]; /* n for each phase */
};

struct cluster {
    store_options options;
    struct event_base *events;
    rng random;
    replica replicas[LIMIT_REPLICAS];
    names keys;
    cell *cells; /* n for each key */
    size_t cells_capacity;
    uint64_t stamps;
    LIST_HEAD(, task) tasks;
};

static uint64_t stamp_of(const version *self) {
    return self ? self->stamp : 0;
}

static void version_assign(version **place, version *value) {
    if (value)
        value->references++;
    if (*place && --(*place)->references == 0)
        free(*place);
    *place = value;
}

static void answer(task *self, quorum_outcome outcome) {
    const version *value = outcome == QUORUM_VALUE ? self->newest : NULL;
    if (self->now != PHASE_ANSWERED)
        self->request.answer(self->request.context, outcome, value ? value->bytes : NULL,
                             value ? value->length : 0);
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

static void task_release(task *self) {
    if (--self->holds == 0)
        task_end(self);
}

static void deliver(message *m);

static void on_timer(evutil_socket_t socket, short what, void *argument) {
    (void)socket, (void)what;
    task *owner = ((message *)argument)->owner;
    deliver(argument);
    task_release(owner);
}

static void transmit(message *m) {
    cluster *home = m->owner->home;
    const replica *far = &home->replicas[m->replica],
                  *near = &home->replicas[m->owner->request.coordinator];
    if (far->down || near->down || !far->isolated != !near->isolated ||
        rng_chance(&home->random, home->options.loss))
        return;
    int64_t delay = far == near ? 0 : far->lag + near->lag;
    /* Real networks have a long tail, and that is where most staleness comes from. */
    if (home->options.delay > 0) {
        double mean = (double)home->options.delay * (rng_chance(&home->random, 0.05) ? 20 : 1);
        delay += (int64_t)rng_exponential(&home->random, mean);
    }
    struct timeval wait = {delay / SECOND, delay % SECOND / MICROSECOND};
    if (delay == 0)
        deliver(m);
    else if (event_base_once(home->events, -1, EV_TIMEOUT, on_timer, m, &wait) == 0)
        m->owner->holds++;
}

static void begin_phase(task *self, phase next) {
    cluster *home = self->home;
    uint32_t n = home->options.n, order[LIMIT_REPLICAS] = {0};
    for (uint32_t i = 0; i < n; i++) {
        uint32_t other = (uint32_t)rng_below(&home->random, i + 1);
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

static void coordinate(task *self, const message *m) {
    const quorum_rules *rules = &self->request.rules;
    if (stamp_of(m->carried) > stamp_of(self->newest) && m->of == PHASE_QUERY) {
        version_assign(&self->newest, m->carried);
        self->agreeing = 0;
    }
    self->agreeing += stamp_of(m->carried) == stamp_of(self->newest);
    if (++self->replies < (m->of == PHASE_QUERY ? rules->r : rules->w))
        return;
    if (m->of == PHASE_QUERY && rules->write_back && self->newest && self->agreeing < rules->w)
        begin_phase(self, PHASE_STORE);
    else
        answer(self, self->request.value ? QUORUM_WRITTEN
                     : self->newest      ? QUORUM_VALUE
                                         : QUORUM_NONE);
}

static void deliver(message *m) {
    task *owner = m->owner;
    cluster *home = owner->home;
    if (m->returning) {
        if (m->of == owner->now)
            coordinate(owner, m);
        return;
    }
    const replica *node = &home->replicas[m->replica];
    cell *own = &home->cells[(size_t)owner->key * home->options.n + m->replica];
    if (node->down)
        return;
    if (own->life != node->life) {
        version_assign(&own->held, NULL);
        own->life = node->life;
    }
    if (m->of == PHASE_QUERY)
        version_assign(&m->carried, own->held);
    else if (stamp_of(m->carried) > stamp_of(own->held))
        version_assign(&own->held, m->carried);
    m->returning = true;
    transmit(m);
}

void cluster_serve(cluster *self, const quorum_request *request) {
    size_t n = self->options.n, known = self->keys.count;
    task *t = memory_new(1, sizeof *t + 2 * n * sizeof(message));
    t->home = self;
    t->request = *request;
    t->holds = 1;
    t->key = names_add(&self->keys, request->key, strlen(request->key));
    if (t->key == known) {
        self->cells =
            memory_reserve(self->cells, &self->cells_capacity, (known + 1) * n, sizeof(cell));
        memset(self->cells + known * n, 0, n * sizeof(cell));
    }
    LIST_INSERT_HEAD(&self->tasks, t, link);
    if (request->value) {
        t->newest = memory_resize(NULL, 1, sizeof(version) + request->length);
        *t->newest = (version){++self->stamps, 1, request->length};
        memcpy(t->newest->bytes, request->value, request->length);
    }
    begin_phase(t, request->value ? PHASE_STORE : PHASE_QUERY);
    task_release(t);
}

cluster *cluster_new(const store_options *options, struct event_base *events) {
    cluster *self = memory_new(1, sizeof *self);
    self->options = *options;
    self->events = events;
    self->random = rng_seeded(options->seed, 999);
    return self;
}

void cluster_free(cluster *self) {
    for (task *t = LIST_FIRST(&self->tasks), *next; t; t = next) {
        next = LIST_NEXT(t, link);
        task_end(t);
    }
    for (size_t i = 0; i < (size_t)self->keys.count * self->options.n; i++)
        version_assign(&self->cells[i].held, NULL);
    names_free(&self->keys);
    free(self->cells);
    free(self);
}

void cluster_set_fault(cluster *self, store_fault kind, uint32_t nodes, int64_t lag, bool on) {
    int step = on ? 1 : -1;
    for (uint32_t i = 0; i < self->options.n; i++) {
        replica *node = &self->replicas[i];
        if (!(nodes >> i & 1))
            continue;
        node->isolated += kind == STORE_PARTITION ? step : 0;
        node->lag += kind == STORE_LAG ? step * lag : 0;
        node->down += kind == STORE_CRASH ? step : 0;
        node->life += kind == STORE_CRASH && on;
    }
}
