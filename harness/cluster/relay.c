#include "harness/cluster/relay.h"

#include "harness/base/memory.h"
#include "harness/cluster/conduit.h"
#include "harness/cluster/ports.h"

#include <errno.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <unistd.h>

typedef struct {
    relay *owner;
    relay_route route;
    int socket;
    struct event *dialled, *rested;
} entrance;

/* What another thread wants of the relay's. */
typedef struct {
    enum { ORDER_IMPOSE, ORDER_LIFT, ORDER_STOP } kind;
    const link_rule *rule;
    link_handle handle;
} order;

struct relay {
    conduits links;
    entrance *entrances;
    size_t entrance_count;
    relay_identify *identify;
    void *context;
    link_handle last_handle;

    pthread_t thread;
    bool running;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    order *pending; /* under the lock */
    int bell;
    struct event *rung;
};

static void on_dialled(evutil_socket_t socket, short what, void *context) {
    (void)what;
    entrance *self = context;
    int accepted = accept4(socket, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (accepted >= 0) {
        node_set dialler = self->owner->identify(self->owner->context, accepted);
        /* Of several nodes that may have dialled, the one that was dialled is the least likely. */
        if (dialler != self->route.node)
            dialler &= ~self->route.node;
        conduits_add(&self->owner->links, accepted, dialler, self->route.listen, self->route.node);
    } else if (errno == EMFILE || errno == ENFILE) { /* the dialler waits, as for a busy server */
        event_del(self->dialled);
        event_add(self->rested, &(struct timeval){.tv_usec = 50000});
    }
}

static void on_rested(evutil_socket_t socket, short what, void *context) {
    (void)socket, (void)what;
    event_add(((entrance *)context)->dialled, NULL);
}

static bool entrance_open(entrance *self, kav_error *error) {
    struct sockaddr_in address = port_address(self->route.address);
    self->socket = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (self->socket < 0 || bind(self->socket, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(self->socket, SOMAXCONN) != 0)
        return error_set(error, "the relay cannot listen on port %u: %s", self->route.address,
                         strerror(errno));
    struct event_base *events = self->owner->links.events;
    self->dialled = event_new(events, self->socket, EV_READ | EV_PERSIST, on_dialled, self);
    self->rested = evtimer_new(events, on_rested, self);
    if (!self->dialled || !self->rested)
        memory_exhausted();
    event_add(self->dialled, NULL);
    return true;
}

static void carry_out(relay *self, order *wanted) {
    conduits *links = &self->links;
    if (wanted->kind == ORDER_IMPOSE) {
        links->rules = memory_reserve(links->rules, &links->rule_capacity, links->rule_count + 1,
                                      sizeof *links->rules);
        wanted->handle = ++self->last_handle;
        links->rules[links->rule_count++] =
            (rule_in_force){*wanted->rule, wanted->handle, kav_now()};
        if (wanted->rule->effect == LINK_RESET)
            conduits_reset(links, wanted->rule);
    } else if (wanted->kind == ORDER_LIFT) {
        for (size_t i = 0; i < links->rule_count; i++)
            if (links->rules[i].handle == wanted->handle)
                links->rules[i] = links->rules[--links->rule_count];
        conduits_reconsider(links);
    } else {
        event_base_loopbreak(links->events);
    }
}

static void on_rung(evutil_socket_t bell, short what, void *context) {
    (void)what;
    relay *self = context;
    eventfd_read(bell, &(eventfd_t){0});
    pthread_mutex_lock(&self->lock);
    if (self->pending) {
        carry_out(self, self->pending);
        self->pending = NULL;
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->lock);
}

static link_handle give(relay *self, order wanted) {
    pthread_mutex_lock(&self->lock);
    while (self->pending)
        pthread_cond_wait(&self->changed, &self->lock);
    self->pending = &wanted;
    eventfd_write(self->bell, 1);
    while (self->pending == &wanted)
        pthread_cond_wait(&self->changed, &self->lock);
    pthread_mutex_unlock(&self->lock);
    return wanted.handle;
}

link_handle relay_impose(relay *self, const link_rule *rule) {
    return give(self, (order){.kind = ORDER_IMPOSE, .rule = rule});
}

void relay_lift(relay *self, link_handle handle) {
    give(self, (order){.kind = ORDER_LIFT, .handle = handle});
}

static void *serve(void *context) {
    event_base_dispatch(((relay *)context)->links.events);
    return NULL;
}

static bool begin(relay *self, kav_error *error) {
    if (self->bell < 0)
        return error_set(error, "cannot start the relay: %s", strerror(errno));
    self->rung = event_new(self->links.events, self->bell, EV_READ | EV_PERSIST, on_rung, self);
    if (!self->rung)
        memory_exhausted();
    event_add(self->rung, NULL);
    int cause = pthread_create(&self->thread, NULL, serve, self);
    self->running = cause == 0;
    return self->running || error_set(error, "cannot start the relay: %s", strerror(cause));
}

relay *relay_start(const relay_route *routes, size_t count, relay_identify *identify, void *context,
                   kav_error *error) {
    relay *self = memory_new(1, sizeof *self);
    *self = (relay){.links.events = events_new(true),
                    .entrances = memory_new(count, sizeof *self->entrances),
                    .identify = identify,
                    .context = context,
                    .lock = PTHREAD_MUTEX_INITIALIZER,
                    .changed = PTHREAD_COND_INITIALIZER,
                    .bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        self->entrances[self->entrance_count++] = (entrance){.owner = self, .route = routes[i]};
        ok = entrance_open(&self->entrances[i], error);
    }
    if (ok && begin(self, error))
        return self;
    relay_stop(self);
    return NULL;
}

void relay_stop(relay *self) {
    if (!self)
        return;
    if (self->running) {
        give(self, (order){.kind = ORDER_STOP});
        pthread_join(self->thread, NULL);
    }
    conduits_reset(&self->links, NULL);
    for (entrance *one = self->entrances; one < self->entrances + self->entrance_count; one++) {
        if (one->dialled) {
            event_free(one->dialled);
            event_free(one->rested);
        }
        if (one->socket >= 0)
            close(one->socket);
    }
    if (self->rung)
        event_free(self->rung);
    if (self->bell >= 0)
        close(self->bell);
    event_base_free(self->links.events);
    free(self->links.rules);
    free(self->entrances);
    free(self);
}
