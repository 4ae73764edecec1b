#include "harness/driver/driver.h"

#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/driver/loop.h"
#include "harness/driver/values.h"

#include <pthread.h>
#include <stdatomic.h>

#define TICK (20 * MILLISECOND)
#define GRACE SECOND /* for operations under way when the load is stopped */
#define PAUSE_AFTER_ERROR                                                                          \
    (10 * MILLISECOND)         /* or a dead node would fill the history with refusals */
#define LONGEST_BACKLOG SECOND /* that a client makes up for, at a target rate */

typedef struct worker worker;

typedef struct {
    worker *home;
    uint32_t number;
    int64_t process, slip;
    operation_stream stream;
    operation op;
    const endpoint *node;
    buffer key, value;
    exchange read, write;
    struct event *timer;
} client;

struct worker {
    driver *owner;
    loop io;
    client *clients;
    size_t client_count, active;
    struct event *tick;
    pthread_t thread;
    bool started;
    _Atomic uint64_t outcomes[3];
};

typedef struct {
    const endpoint *list[LIMIT_ENDPOINTS];
    size_t count;
} endpoint_set;

struct driver {
    const workload *plan;
    keyspace *keys;
    recorder *tape;
    double *zipf;
    endpoint_set nodes[2]; /* for reads, and for writes */
    worker *workers;
    drive_phase phase;
    int64_t started;
    _Atomic int64_t stopped; /* when; 0 until then */
    _Atomic int64_t next_process;
    _Atomic uint64_t next_final_read;

    pthread_mutex_t lock; /* guards what follows */
    pthread_cond_t ended;
    unsigned running;
    drive_status status;
};

/* ---- One client ---- */

static event event_for(const client *self, event_type type) {
    return (event){.process = scalar_integer(self->process),
                   .type = (uint8_t)type,
                   .f = self->op.write ? KAV_WRITE : KAV_READ,
                   .key = scalar_string(self->key.data, self->key.length),
                   .value = self->op.write ? scalar_integer(self->op.value)
                                           : (scalar){.kind = SCALAR_NULL},
                   .weight = self->op.weight,
                   .node = scalar_text(self->node->name)};
}

/* This runs once the connection is up, so the time to connect is not slack in the interval. */
static void record_invocation(void *context) {
    client *self = context;
    event e = event_for(self, EVENT_INVOKE);
    recorder_add(self->home->owner->tape, &e);
}

static void retire(client *self) {
    if (--self->home->active == 0)
        event_base_loopbreak(self->home->io.events);
}

static void send_request(client *self) {
    driver *owner = self->home->owner;
    if (owner->phase == DRIVE_LOAD)
        keyspace_use(owner->keys, self->op.key, &self->key);
    if (self->op.write)
        value_encode(self->op.value, owner->plan->load.value_size, &self->value);
    exchange *x = self->op.write ? &self->write : &self->read;
    exchange_prepare(x, self->node, self->key.data, self->value.data);
    loop_add(&self->home->io, x);
}

/* A client keeps to one node, unless there are too few clients to reach them all that way. */
static const endpoint *node_for(const client *self) {
    const driver *owner = self->home->owner;
    const operation_mix *mix = &owner->plan->load.mix;
    const endpoint_set *set = &owner->nodes[self->op.write];
    uint32_t peers = mix->clients - (self->op.write ? mix->readers : mix->writers);
    return set->list[(self->number + (peers < set->count ? self->stream.issued : 0)) % set->count];
}

static bool choose_final_read(client *self) {
    driver *owner = self->home->owner;
    const workload *plan = owner->plan;
    for (uint64_t turn;
         (turn = owner->next_final_read++) < plan->load.mix.keys * plan->endpoint_count;) {
        self->op = (operation){.key = (uint32_t)(turn / plan->endpoint_count)};
        self->node = &plan->endpoints[turn % plan->endpoint_count];
        uint64_t generations = keyspace_generations(owner->keys, self->op.key);
        if (generations > 0) {
            keyspace_name(owner->keys, self->op.key, generations - 1, &self->key);
            return true;
        }
    }
    return false;
}

/* Returns how long to wait before the operation, or a negative number if there is none. */
static int64_t choose_from_load(client *self, int64_t pause) {
    const driver *owner = self->home->owner;
    if (!operation_next(&self->stream, &self->op))
        return -1;
    self->node = node_for(self);
    int64_t elapsed = kav_now() - owner->started;
    self->slip = MAX(self->slip, elapsed - self->op.due - LONGEST_BACKLOG);
    int64_t wait = MAX(self->op.due + self->slip - elapsed, pause);
    return owner->plan->load.duration && elapsed + wait >= owner->plan->load.duration ? -1 : wait;
}

static void go_on(client *self, int64_t pause) {
    const driver *owner = self->home->owner;
    int64_t wait = owner->stopped               ? -1
                   : owner->phase == DRIVE_LOAD ? choose_from_load(self, pause)
                   : choose_final_read(self)    ? 0
                                                : -1;
    if (wait < 0)
        retire(self);
    else if (wait == 0)
        send_request(self);
    else
        evtimer_add(self->timer, (&(struct timeval){wait / SECOND, wait % SECOND / MICROSECOND}));
}

static void on_due(evutil_socket_t socket, short what, void *argument) {
    (void)socket, (void)what;
    send_request(argument);
}

/* A reply that kav never wrote is recorded as it is, and becomes an anomaly. */
static scalar value_read(client *self, const exchange *x) {
    const workload *plan = self->home->owner->plan;
    int64_t number;
    if (value_decode(&x->detail, plan->load.value_size, &self->value, &number))
        return scalar_integer(number);
    buffer_clear(&self->value);
    credentials_redact(&plan->access, buffer_text(&x->detail),
                       MIN(x->detail.length, LIMIT_ODD_VALUE_BYTES), &self->value);
    return scalar_string(self->value.data, self->value.length);
}

static void note_trouble(driver *self, const exchange *x, meaning means) {
    pthread_mutex_lock(&self->lock);
    if (!self->status.aborted)
        snprintf(self->status.last_error, sizeof self->status.last_error, "%s", x->detail.data);
    self->status.aborted |= means == MEANS_ABORT;
    pthread_mutex_unlock(&self->lock);
}

static void on_done(exchange *x, CURLcode code) {
    client *self = x->context;
    driver *owner = self->home->owner;
    meaning means = exchange_conclude(x, code);
    bool ok = means == MEANS_OK || means == MEANS_NONE;
    event e = event_for(self, ok                                       ? EVENT_OK
                              : means == MEANS_FAIL || !self->op.write ? EVENT_FAIL
                                                                       : EVENT_INFO);
    if (means == MEANS_OK && !self->op.write)
        e.value = value_read(self, x);
    if (!ok) {
        e.error = scalar_string(x->detail.data, x->detail.length);
        note_trouble(owner, x, means);
    }
    if (x->attempts == 0)
        record_invocation(self);
    recorder_add(owner->tape, &e);
    self->home->outcomes[e.type]++;
    if (e.type == EVENT_INFO)
        self->process = owner->next_process++;
    go_on(self, ok ? 0 : PAUSE_AFTER_ERROR);
}

/* ---- One thread ---- */

static void on_tick(evutil_socket_t socket, short what, void *argument) {
    (void)socket, (void)what;
    worker *self = argument;
    int64_t stopped = self->owner->stopped;
    for (client *c = self->clients; stopped && c < self->clients + self->client_count; c++)
        if (evtimer_pending(c->timer, NULL) && evtimer_del(c->timer) == 0)
            retire(c);
    if (stopped && kav_now() > stopped + GRACE)
        event_base_loopbreak(self->io.events);
}

static void *work(void *argument) {
    worker *self = argument;
    self->active = self->client_count;
    for (size_t i = 0; i < self->client_count; i++)
        go_on(&self->clients[i], 0);
    evtimer_add(self->tick, (&(struct timeval){0, TICK / MICROSECOND}));
    if (self->active > 0)
        event_base_dispatch(self->io.events);
    for (client *c = self->clients; c < self->clients + self->client_count; c++) {
        loop_abandon(&self->io, &c->read);
        loop_abandon(&self->io, &c->write);
    }
    driver *owner = self->owner;
    pthread_mutex_lock(&owner->lock);
    owner->running--;
    pthread_cond_signal(&owner->ended);
    pthread_mutex_unlock(&owner->lock);
    return NULL;
}

static void worker_init(worker *self, driver *owner, const libcurl *curl, unsigned number) {
    const workload *plan = owner->plan;
    self->owner = owner;
    loop_init(&self->io, curl, plan->load.mix.rate > 0, on_done);
    self->tick = event_new(self->io.events, -1, EV_PERSIST, on_tick, self);
    self->clients = memory_new(howmany(plan->load.mix.clients, plan->load.threads), sizeof(client));
    for (uint32_t i = number; i < plan->load.mix.clients; i += plan->load.threads) {
        client *c = &self->clients[self->client_count++];
        *c = (client){.home = self,
                      .number = i,
                      .process = i,
                      .stream = operation_stream_new(&plan->load.mix, owner->zipf, i),
                      .timer = evtimer_new(self->io.events, on_due, c)};
        exchange_init(&c->read, curl, plan, &plan->target.read);
        exchange_init(&c->write, curl, plan, &plan->target.write);
        exchange_set_timeout(&c->read, plan->load.read_timeout);
        exchange_set_timeout(&c->write, plan->load.write_timeout);
        loop_adopt(&self->io, &c->read);
        loop_adopt(&self->io, &c->write);
        c->read.on_send = c->write.on_send = record_invocation;
        c->read.context = c->write.context = c;
        if (!c->timer || !self->tick)
            memory_exhausted();
    }
}

static void worker_free(worker *self) {
    for (client *c = self->clients; c < self->clients + self->client_count; c++) {
        exchange_free(&c->read);
        exchange_free(&c->write);
        event_free(c->timer);
        buffer_free(&c->key);
        buffer_free(&c->value);
    }
    event_free(self->tick);
    loop_free(&self->io);
    free(self->clients);
}

/* ---- All of them ---- */

driver *driver_new(const workload *plan, const libcurl *curl, keyspace *keys, recorder *tape) {
    driver *self = memory_new(1, sizeof *self);
    *self = (driver){.plan = plan,
                     .keys = keys,
                     .tape = tape,
                     .workers = memory_new(plan->load.threads, sizeof(worker)),
                     .next_process = plan->load.mix.clients,
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .ended = PTHREAD_COND_INITIALIZER};
    if (plan->load.mix.distribution == KEYS_ZIPF)
        zipf_table(&plan->load.mix, self->zipf = memory_new(plan->load.mix.keys, sizeof(double)));
    for (const endpoint *node = plan->endpoints; node < plan->endpoints + plan->endpoint_count;
         node++) {
        if (node->reads)
            self->nodes[0].list[self->nodes[0].count++] = node;
        if (node->writes)
            self->nodes[1].list[self->nodes[1].count++] = node;
    }
    for (unsigned i = 0; i < plan->load.threads; i++)
        worker_init(&self->workers[i], self, curl, i);
    return self;
}

void driver_free(driver *self) {
    for (unsigned i = 0; i < self->plan->load.threads; i++)
        worker_free(&self->workers[i]);
    free(self->workers);
    free(self->zipf);
    free(self);
}

bool driver_start(driver *self, drive_phase phase, kav_error *error) {
    self->phase = phase;
    self->started = kav_now();
    self->stopped = 0;
    pthread_mutex_lock(&self->lock);
    for (worker *w = self->workers; w < self->workers + self->plan->load.threads; w++) {
        w->started = pthread_create(&w->thread, NULL, work, w) == 0;
        self->running += w->started;
    }
    bool all = self->running == self->plan->load.threads;
    pthread_mutex_unlock(&self->lock);
    return all || error_set(error, "cannot start the driver's threads");
}

drive_status driver_wait(driver *self, int64_t nanoseconds) {
    int64_t due = kav_now() + nanoseconds;
    pthread_mutex_lock(&self->lock);
    if (self->running > 0)
        pthread_cond_clockwait(&self->ended, &self->lock, CLOCK_MONOTONIC,
                               &(struct timespec){due / SECOND, due % SECOND});
    drive_status status = self->status;
    status.running = self->running > 0;
    pthread_mutex_unlock(&self->lock);
    for (const worker *w = self->workers; w < self->workers + self->plan->load.threads; w++)
        for (size_t outcome = 0; outcome < 3; outcome++)
            status.outcomes[outcome] += w->outcomes[outcome];
    return status;
}

void driver_finish(driver *self) {
    self->stopped = kav_now();
    for (worker *w = self->workers; w < self->workers + self->plan->load.threads; w++)
        if (w->started)
            pthread_join(w->thread, NULL);
}
