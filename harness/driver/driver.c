#include "harness/driver/driver.h"

#include "harness/base/console.h"
#include "harness/base/memory.h"
#include "harness/driver/client.h"

#define TICK (20 * MILLISECOND)
#define GRACE SECOND /* for operations under way when the load is stopped */
#define SECRETS_INTERVAL (100 * MILLISECOND)

/* A loop has its epoll, timer and signal pipe, and libcurl's pair for waking it. The errands have a
 * socket and such a pair for each endpoint. */
enum { FILES_OF_A_LOOP = 6, FILES_OF_AN_ERRAND = 3, SPARE_FILES = 64 };

typedef struct {
    driver *owner;
    squad team;
    client *clients;
    size_t client_count;
    struct event *tick;
    pthread_t thread;
    bool started;
} worker;

struct driver {
    campaign all;
    worker *workers;
    bool is_whole; /* every worker has its loop */
    int64_t secrets_read;
    pthread_cond_t ended;
    unsigned running; /* under the campaign's lock */
};

/* ---- One thread ---- */

static void on_tick(evutil_socket_t socket, short what, void *argument) {
    (void)socket, (void)what;
    worker *self = argument;
    int64_t stopped = self->team.all->stopped;
    for (size_t i = 0; stopped && i < self->client_count; i++)
        client_stop_if_idle(&self->clients[i]);
    if (stopped && kav_now() > stopped + GRACE)
        event_base_loopbreak(self->team.io.events);
}

static void *work(void *argument) {
    worker *self = argument;
    self->team.active = self->client_count;
    for (size_t i = 0; i < self->client_count; i++)
        client_start(&self->clients[i]);
    evtimer_add(self->tick, (&(struct timeval){0, TICK / MICROSECOND}));
    if (self->team.active > 0)
        event_base_dispatch(self->team.io.events);
    for (size_t i = 0; i < self->client_count; i++)
        client_abandon(&self->clients[i]);
    driver *owner = self->owner;
    pthread_mutex_lock(&owner->all.lock);
    owner->running--;
    pthread_cond_signal(&owner->ended);
    pthread_mutex_unlock(&owner->all.lock);
    return NULL;
}

/* A client may read on one node and write on another. */
static long connections_of_a_thread(const workload *plan) {
    return 2L * howmany(plan->load.mix.clients, plan->load.threads) + (long)plan->endpoint_count;
}

static bool worker_init(worker *self, driver *owner, const libcurl *curl, unsigned number) {
    const load_shape *load = &owner->all.plan->load;
    self->owner = owner;
    self->team.all = &owner->all;
    bool ok = loop_init(&self->team.io, curl, load->mix.rate > 0,
                        connections_of_a_thread(owner->all.plan), client_take_reply);
    self->tick = ok ? event_new(self->team.io.events, -1, EV_PERSIST, on_tick, self) : NULL;
    self->clients = memory_new(howmany(load->mix.clients, load->threads), sizeof(client));
    ok = self->tick != NULL;
    for (uint32_t i = number; ok && i < load->mix.clients; i += load->threads)
        ok = client_init(&self->clients[self->client_count++], &self->team, i);
    return ok;
}

static void worker_free(worker *self) {
    for (size_t i = 0; i < self->client_count; i++)
        client_free(&self->clients[i]);
    if (self->tick)
        event_free(self->tick);
    loop_free(&self->team.io);
    free(self->clients);
}

/* ---- All of them ---- */

long driver_files_needed(const workload *plan) {
    return plan->load.threads * (connections_of_a_thread(plan) + FILES_OF_A_LOOP) +
           FILES_OF_AN_ERRAND * (long)plan->endpoint_count + SPARE_FILES;
}

driver *driver_new(const workload *plan, const libcurl *curl, keyspace *keys, recorder *tape) {
    driver *self = memory_new(1, sizeof *self);
    *self = (driver){.all = {plan, keys, tape, .lock = PTHREAD_MUTEX_INITIALIZER},
                     .workers = memory_new(plan->load.threads, sizeof(worker)),
                     .is_whole = true,
                     .ended = PTHREAD_COND_INITIALIZER};
    campaign *all = &self->all;
    if (plan->load.mix.distribution == KEYS_ZIPF)
        zipf_table(&plan->load.mix, all->zipf = memory_new(plan->load.mix.keys, sizeof(double)));
    for (const endpoint *node = plan->endpoints; node < plan->endpoints + plan->endpoint_count;
         node++) {
        if (node->reads)
            all->nodes[0].list[all->nodes[0].count++] = node;
        if (node->writes)
            all->nodes[1].list[all->nodes[1].count++] = node;
    }
    for (unsigned i = 0; self->is_whole && i < plan->load.threads; i++)
        self->is_whole = worker_init(&self->workers[i], self, curl, i);
    if (!plan->load.roam && operation_share(&plan->load.mix, OP_READ) > 0 &&
        clients_take_turns(all, OP_READ))
        console_note("There are fewer clients that read than endpoints, so they roam.");
    return self;
}

void driver_free(driver *self) {
    for (unsigned i = 0; i < self->all.plan->load.threads; i++)
        worker_free(&self->workers[i]);
    free(self->workers);
    free(self->all.zipf);
    free(self);
}

bool driver_start(driver *self, drive_phase phase, kav_error *error) {
    if (!self->is_whole)
        return error_set(error, "cannot start the driver's event loops: there are too few open "
                                "files or too little memory; see ulimit -n");
    self->all.phase = phase;
    self->all.started = kav_now();
    self->all.stopped = 0;
    int cause = 0;
    pthread_mutex_lock(&self->all.lock);
    for (worker *w = self->workers; w < self->workers + self->all.plan->load.threads; w++) {
        cause = cause ? cause : pthread_create(&w->thread, NULL, work, w);
        w->started = cause == 0;
        self->running += w->started;
    }
    pthread_mutex_unlock(&self->all.lock);
    return cause == 0 || error_set(error, "cannot start the driver's threads: %s", strerror(cause));
}

drive_status driver_wait(driver *self, int64_t nanoseconds) {
    const workload *plan = self->all.plan;
    /* Here, a slow disk adds nothing to an operation's time. */
    if (kav_now() - self->secrets_read > SECRETS_INTERVAL) {
        credentials_refresh(&plan->access);
        self->secrets_read = kav_now();
    }
    int64_t due = kav_now() + nanoseconds;
    pthread_mutex_lock(&self->all.lock);
    if (self->running > 0)
        pthread_cond_clockwait(&self->ended, &self->all.lock, CLOCK_MONOTONIC,
                               &(struct timespec){due / SECOND, due % SECOND});
    drive_status status = self->all.status;
    status.running = self->running > 0;
    pthread_mutex_unlock(&self->all.lock);
    for (const worker *w = self->workers; w < self->workers + plan->load.threads; w++) {
        status.mismatches += w->team.mismatches; /* first, so that it is never above the failures */
        for (size_t outcome = 0; outcome < 3; outcome++)
            status.outcomes[outcome] += w->team.outcomes[outcome];
    }
    return status;
}

void driver_finish(driver *self) {
    self->all.stopped = kav_now();
    for (worker *w = self->workers; w < self->workers + self->all.plan->load.threads; w++) {
        if (w->started)
            pthread_join(w->thread, NULL);
        w->started = false;
    }
}
