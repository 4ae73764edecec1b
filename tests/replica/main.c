/* The node's command line, and its connections to clients and peers. */
#include "tests/replica/replica.h"

#include <err.h>
#include <event2/buffer.h>
#include <event2/listener.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { TICK_MICROSECONDS = 25000 };

static const char *const bug_names[] = {"none",        "local-read", "lazy-journal", "tick-lease",
                                        "no-catch-up", "resend",     "lone-start",   NULL};

typedef struct {
    struct sockaddr_storage storage;
    int length;
} address;

static address address_of(const char *text) {
    address parsed = {.length = sizeof parsed.storage};
    if (evutil_parse_sockaddr_port(text, (struct sockaddr *)&parsed.storage, &parsed.length) != 0)
        errx(2, "%s is not HOST:PORT", text);
    return parsed;
}

static struct evconnlistener *listen_at(replica *self, const char *text, evconnlistener_cb accept) {
    address at = address_of(text);
    struct evconnlistener *listener =
        evconnlistener_new_bind(self->events, accept, self, LEV_OPT_REUSEABLE, 256,
                                (struct sockaddr *)&at.storage, at.length);
    if (!listener)
        err(1, "cannot listen at %s", text);
    return listener;
}

static void on_outgoing_event(struct bufferevent *line, short what, void *context) {
    peer *other = context;
    if (what & BEV_EVENT_CONNECTED) {
        setsockopt(bufferevent_getfd(line), IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        return;
    }
    bufferevent_free(line);
    other->line = NULL;
    replica_lose_connection(other->owner, (int)(other - other->owner->peers));
}

static void dial(peer *other) {
    address at = address_of(other->address);
    other->line = bufferevent_socket_new(other->owner->events, -1,
                                         BEV_OPT_CLOSE_ON_FREE | BEV_OPT_DEFER_CALLBACKS);
    bufferevent_setcb(other->line, NULL, NULL, on_outgoing_event, other);
    bufferevent_enable(other->line, EV_READ); /* to see it close */
    if (bufferevent_socket_connect(other->line, (struct sockaddr *)&at.storage, at.length) != 0)
        on_outgoing_event(other->line, BEV_EVENT_ERROR, other);
}

void send_message(replica *self, int to, const char *format, ...) {
    if (!self->peers[to].line)
        return;
    struct evbuffer *out = bufferevent_get_output(self->peers[to].line);
    va_list words;
    va_start(words, format);
    evbuffer_add_printf(out, "%d %ld ", self->me, self->term);
    evbuffer_add_vprintf(out, format, words);
    evbuffer_add(out, "\n", 1);
    va_end(words);
}

static void on_lines(struct bufferevent *line, void *self) {
    for (char *text; (text = evbuffer_readln(bufferevent_get_input(line), NULL, EVBUFFER_EOL_LF));
         free(text))
        replica_take_message(self, text);
}

static void on_incoming_event(struct bufferevent *line, short what, void *self) {
    (void)what, (void)self;
    bufferevent_free(line);
}

static void on_peer(struct evconnlistener *listener, evutil_socket_t socket, struct sockaddr *from,
                    int length, void *self) {
    (void)from, (void)length;
    struct bufferevent *line =
        bufferevent_socket_new(evconnlistener_get_base(listener), socket, BEV_OPT_CLOSE_ON_FREE);
    bufferevent_setcb(line, on_lines, NULL, on_incoming_event, self);
    bufferevent_enable(line, EV_READ);
}

void send_reply(struct evhttp_request *http, const char *value) {
    if (value)
        evbuffer_add(evhttp_request_get_output_buffer(http), value + 1, strlen(value + 1));
    int status = !value ? HTTP_SERVUNAVAIL : strcmp(value, ABSENT) == 0 ? HTTP_NOTFOUND : HTTP_OK;
    evhttp_send_reply(http, status, "", NULL);
}

static void on_request(struct evhttp_request *http, void *self) {
    const char *key = evhttp_request_get_uri(http);
    struct evbuffer *body = evhttp_request_get_input_buffer(http);
    word value = "=";
    evbuffer_remove(body, value + 1, sizeof value - 2);
    if (evbuffer_get_length(body) > 0 || strpbrk(value, " \t\r\n") || strlen(key) >= sizeof(word))
        evhttp_send_error(http, HTTP_BADREQUEST, "keys and values are short words");
    else
        replica_take_request(self, http, key,
                             evhttp_request_get_command(http) == EVHTTP_REQ_PUT ? value : ABSENT);
}

static void on_tick(evutil_socket_t unused, short what, void *context) {
    (void)unused, (void)what;
    replica *self = context;
    for (int node = 0; node < self->size; node++)
        if (node != self->me && !self->peers[node].line)
            dial(&self->peers[node]);
    replica_tick(self);
}

int main(int argc, char **argv) {
    static replica self;
    self.size = argc - 6;
    if (self.size < 1 || self.size > MOST_NODES || sscanf(argv[2], "n%d", &self.me) != 1 ||
        self.me < 1 || self.me-- > self.size)
        errx(2, "usage: kav-replica BUG nNUMBER JOURNAL HTTP_ADDRESS PEER_ADDRESS EVERY_PEER...");
    while (strcmp(bug_names[self.bug], argv[1]) != 0)
        if (!bug_names[++self.bug])
            errx(2, "there is no bug \"%s\"", argv[1]);
    self.majority = self.size / 2 + 1;
    for (int node = 0; node < self.size; node++)
        self.peers[node] = (peer){&self, argv[6 + node], .confirmed = -1000};

    /* An answer may outlive the process that asked, so ids go on rising across restarts. */
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    self.last_id = now.tv_sec * 1000000000L + now.tv_nsec;
    srandom((unsigned)now.tv_nsec);
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
    replica_recover(&self, argv[3]);

    self.events = event_base_new();
    listen_at(&self, argv[5], on_peer);
    struct evhttp *server = evhttp_new(self.events);
    evhttp_set_allowed_methods(server, EVHTTP_REQ_GET | EVHTTP_REQ_PUT);
    evhttp_set_gencb(server, on_request, &self);
    evhttp_bind_listener(server, listen_at(&self, argv[4], NULL));
    event_add(event_new(self.events, -1, EV_PERSIST, on_tick, &self),
              &(struct timeval){.tv_usec = TICK_MICROSECONDS});
    return event_base_dispatch(self.events);
}
