#include "harness/cluster/conduit.h"

#include "harness/base/memory.h"
#include "harness/base/units.h"
#include "harness/cluster/ports.h"
#include "harness/cluster/relay.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <unistd.h>

/* What one read gave. The end of the stream is a piece of no bytes, so it waits its turn too. */
typedef struct piece {
    STAILQ_ENTRY(piece) next;
    int64_t arrived;
    size_t length, sent;
    char bytes[];
} piece;

/* One direction. */
typedef struct flow {
    conduit *whole;
    struct flow *opposite;
    int source, sink;
    node_set from, to;
    STAILQ_HEAD(, piece) waiting;
    size_t held; /* the memory that those take */
    struct event *readable, *writable, *due;
    bool ended;    /* the source has no more */
    bool broke;    /* by a reset, which must not look like an orderly end */
    bool finished; /* the sink has had all, or takes no more */
} flow;

struct conduit {
    LIST_ENTRY(conduit) siblings;
    conduits *all;
    flow flows[2];
};

static void close_socket(int socket, bool with_reset) {
    if (with_reset)
        setsockopt(socket, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
    close(socket);
}

static void drop_first(flow *self) {
    piece *first = STAILQ_FIRST(&self->waiting);
    STAILQ_REMOVE_HEAD(&self->waiting, next);
    self->held -= sizeof *first + first->length;
    free(first);
}

static void conduit_close(conduit *self, bool with_reset) {
    for (flow *side = self->flows; side < self->flows + 2; side++) {
        event_free(side->readable);
        event_free(side->writable);
        event_free(side->due);
        while (!STAILQ_EMPTY(&side->waiting))
            drop_first(side);
    }
    close_socket(self->flows[0].source, with_reset);
    close_socket(self->flows[1].source, with_reset);
    LIST_REMOVE(self, siblings);
    free(self);
}

static bool is_under(const flow *self, link_effect effect) {
    const conduits *all = self->whole->all;
    for (size_t i = 0; i < all->rule_count; i++)
        if (all->rules[i].rule.effect == effect &&
            link_rule_covers(&all->rules[i].rule, self->from, self->to))
            return true;
    return false;
}

/* If not, a timer or the next change of the rules brings the flow back. */
static bool may_go(const flow *self, const piece *first) {
    if (is_under(self, LINK_HOLD))
        return false;
    const conduits *all = self->whole->all;
    int64_t delay = 0;
    for (size_t i = 0; i < all->rule_count; i++)
        if (link_rule_covers(&all->rules[i].rule, self->from, self->to))
            delay += link_rule_delay(&all->rules[i].rule, first->arrived - all->rules[i].since);
    int64_t left = delay ? first->arrived + delay - kav_now() : 0;
    if (left > 0)
        event_add(self->due, &(struct timeval){left / SECOND, left % SECOND / MICROSECOND});
    return left <= 0;
}

/* False if the sink is full. */
static bool send_first(flow *self, piece *first) {
    ssize_t sent =
        send(self->sink, first->bytes + first->sent, first->length - first->sent, MSG_NOSIGNAL);
    if (sent < 0 && (errno == EAGAIN || errno == EINTR)) {
        event_add(self->writable, NULL);
        return false;
    }
    if (sent < 0) {
        /* A socket tells of its reset only once, and the next read would see an orderly end. */
        self->opposite->broke |= errno != EPIPE;
        self->finished = true;
    } else if ((first->sent += (size_t)sent) == first->length) {
        drop_first(self);
    }
    return true;
}

/* False if that was the end of the conduit. */
static bool flow_advance(flow *self) {
    for (piece *first;
         !self->finished && (first = STAILQ_FIRST(&self->waiting)) && may_go(self, first);) {
        if (first->length > 0 ? is_under(self, LINK_RESET) : self->broke) {
            conduit_close(self->whole, true);
            return false;
        }
        if (first->length == 0) {
            shutdown(self->sink, SHUT_WR);
            self->finished = true;
        } else if (!send_first(self, first)) {
            break;
        }
    }
    if (self->finished && self->opposite->finished) {
        conduit_close(self->whole, false);
        return false;
    }
    if (self->ended || self->finished || self->held >= LIMIT_RELAY_BYTES)
        event_del(self->readable);
    else
        event_add(self->readable, NULL);
    return true;
}

static void on_ready(evutil_socket_t socket, short what, void *context) {
    (void)socket, (void)what;
    flow_advance(context);
}

static void on_readable(evutil_socket_t socket, short what, void *context) {
    (void)what;
    flow *self = context;
    char block[1 << 16];
    ssize_t got = recv(socket, block, sizeof block, 0);
    if (got < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    self->ended = got <= 0;
    self->broke |= got < 0;
    size_t length = got > 0 ? (size_t)got : 0;
    piece *added = memory_resize(NULL, 1, sizeof *added + length);
    *added = (piece){.arrived = kav_now(), .length = length};
    memcpy(added->bytes, block, length);
    STAILQ_INSERT_TAIL(&self->waiting, added, next);
    self->held += sizeof *added + length;
    flow_advance(self);
}

static void flow_open(flow *self, struct event_base *events) {
    STAILQ_INIT(&self->waiting);
    setsockopt(self->sink, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    self->readable = event_new(events, self->source, EV_READ | EV_PERSIST, on_readable, self);
    self->writable = event_new(events, self->sink, EV_WRITE, on_ready, self);
    self->due = evtimer_new(events, on_ready, self);
    if (!self->readable || !self->writable || !self->due)
        memory_exhausted();
    event_add(self->readable, NULL);
}

void conduits_add(conduits *all, int accepted, node_set dialler, uint16_t port, node_set node) {
    int onward = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (onward < 0) {
        close_socket(accepted, true);
        return;
    }
    /* If the node is down, the first read or write says so, and that travels back as a reset. */
    struct sockaddr_in address = port_address(port);
    bool refused =
        connect(onward, (struct sockaddr *)&address, sizeof address) != 0 && errno != EINPROGRESS;
    conduit *self = memory_new(1, sizeof *self);
    flow *there = &self->flows[0], *back = &self->flows[1];
    self->all = all;
    *there = (flow){self, back, .source = accepted, .sink = onward, .from = dialler, .to = node};
    *back = (flow){self, there, .source = onward, .sink = accepted, .from = node, .to = dialler};
    back->broke = refused;
    flow_open(there, all->events);
    flow_open(back, all->events);
    LIST_INSERT_HEAD(&all->open, self, siblings);
}

void conduits_reset(conduits *all, const link_rule *rule) {
    for (conduit *one = LIST_FIRST(&all->open), *next; one; one = next) {
        next = LIST_NEXT(one, siblings);
        node_set dialler = one->flows[0].from, node = one->flows[0].to;
        if (!rule || link_rule_covers(rule, dialler, node) || link_rule_covers(rule, node, dialler))
            conduit_close(one, true);
    }
}

void conduits_reconsider(conduits *all) {
    for (conduit *one = LIST_FIRST(&all->open), *next; one; one = next) {
        next = LIST_NEXT(one, siblings);
        if (flow_advance(&one->flows[0]))
            flow_advance(&one->flows[1]);
    }
}
