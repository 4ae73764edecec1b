/* The store's HTTP side: GET, PUT and DELETE on [/nI]/KEY[?r=&w=&write_back=]. */
#include "harness/store/quorum.h"

#include "harness/base/events.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/http.h>
#include <event2/keyvalq_struct.h>
#include <event2/listener.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <semaphore.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* From another thread: to impose a fault, to lift one, or with neither, to stop. */
typedef struct call {
    const store_fault *added;
    uint64_t handle;
    sem_t done;
} call;

struct store {
    store_options options;
    struct event_base *events;
    struct evhttp *http;
    replicas *nodes;
    pthread_t thread;
    int bell; /* rung to make the thread see to `call` */
    struct event *bell_watch;
    pthread_mutex_t calling; /* one call at a time */
    struct call *_Atomic call;
    uint32_t turn;
    char *url;
};

static void reply(struct evhttp_request *http, int status, const char *body, size_t length) {
    evbuffer_add(evhttp_request_get_output_buffer(http), body ? body : "", length);
    evhttp_send_reply(http, status, NULL, NULL);
}

static void reply_text(struct evhttp_request *http, int status, const char *text) {
    reply(http, status, text, strlen(text));
}

static void on_answer(void *http, const quorum_reply *given) {
    static const int statuses[] = {
        [QUORUM_VALUE] = 200, [QUORUM_NONE] = 404, [QUORUM_WRITTEN] = 204, [QUORUM_MISMATCH] = 412};
    if (given->tag)
        evhttp_add_header(evhttp_request_get_output_headers(http), "ETag", given->tag);
    if (given->outcome == QUORUM_UNREACHED)
        reply_text(http, 503, "no quorum");
    else
        reply(http, statuses[given->outcome], given->value, given->length);
}

static bool read_quorum(const struct evkeyvalq *query, const char *name, uint32_t n,
                        uint32_t *out) {
    const char *text = evhttp_find_header(query, name);
    char *end = NULL;
    long value = text ? strtol(text, &end, 10) : *out;
    *out = (uint32_t)value;
    return value >= 1 && value <= n && (!end || !*end);
}

static bool read_rules(const store *self, const char *text, quorum_rules *rules) {
    struct evkeyvalq query;
    if (!text || !*text)
        return true;
    if (evhttp_parse_query_str(text, &query) != 0)
        return false;
    const char *write_back = evhttp_find_header(&query, "write_back");
    rules->write_back = write_back ? strcmp(write_back, "false") != 0 : rules->write_back;
    bool ok = read_quorum(&query, "r", self->options.n, &rules->r) &&
              read_quorum(&query, "w", self->options.n, &rules->w);
    evhttp_clear_headers(&query);
    return ok;
}

static void on_request(struct evhttp_request *http, void *argument) {
    store *self = argument;
    const struct evhttp_uri *uri = evhttp_request_get_evhttp_uri(http);
    quorum_request request = {.coordinator = self->turn++ % self->options.n,
                              .rules = self->options.rules,
                              .key = evhttp_uri_get_path(uri),
                              .answer = on_answer,
                              .context = http};
    if (!request.key || !read_rules(self, evhttp_uri_get_query(uri), &request.rules)) {
        reply_text(http, 400, "r and w must be from 1 to n");
        return;
    }
    char *rest = NULL;
    long node = strncmp(request.key, "/n", 2) == 0 ? strtol(request.key + 2, &rest, 10) : 0;
    if (node >= 1 && node <= self->options.n && *rest == '/') {
        request.coordinator = (uint32_t)node - 1;
        request.key = rest;
    }
    const struct evkeyvalq *headers = evhttp_request_get_input_headers(http);
    request.writes = evhttp_request_get_command(http) != EVHTTP_REQ_GET;
    if (request.writes) {
        request.if_match = evhttp_find_header(headers, "If-Match");
        request.if_none_match = evhttp_find_header(headers, "If-None-Match");
    }
    if (evhttp_request_get_command(http) == EVHTTP_REQ_PUT) {
        struct evbuffer *body = evhttp_request_get_input_buffer(http);
        request.length = evbuffer_get_length(body);
        request.value = request.length ? (const char *)evbuffer_pullup(body, -1) : "";
    }
    replicas_serve(self->nodes, &request);
}

static struct addrinfo *resolve(const char *address, kav_error *error) {
    char *host = string_copy(address + (*address == '[')), *colon = strrchr(host, ':'), *end = NULL;
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *found = NULL;
    long port = colon && colon > host ? strtol(colon + 1, &end, 10) : -1;
    if (port < 0 || port > UINT16_MAX || end == colon + 1 || *end) {
        kav_error_format(error, "--listen: \"%s\" is not HOST:PORT, such as 127.0.0.1:8700",
                         address);
    } else {
        colon[colon[-1] == ']' ? -1 : 0] = '\0';
        int status = getaddrinfo(host, colon + 1, &hints, &found);
        if (status != 0)
            kav_error_format(error, "cannot listen on %s: %s", address, gai_strerror(status));
    }
    free(host);
    return found;
}

static bool listen_on(store *self, const char *address, kav_error *error) {
    struct addrinfo *place = resolve(address, error);
    if (!place)
        return false;
    struct evconnlistener *listener = evconnlistener_new_bind(
        self->events, NULL, NULL, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE,
        4 * LIMIT_CLIENTS, place->ai_addr, (int)place->ai_addrlen);
    int cause = errno, on = 1;
    freeaddrinfo(place);
    if (!listener)
        return error_set(error, "cannot listen on %s: %s", address, strerror(cause));
    evhttp_bind_listener(self->http, listener);
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    char port[NI_MAXSERV] = "";
    setsockopt(evconnlistener_get_fd(listener), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    if (getsockname(evconnlistener_get_fd(listener), (struct sockaddr *)&bound, &size) == 0)
        getnameinfo((struct sockaddr *)&bound, size, NULL, 0, port, sizeof port, NI_NUMERICSERV);
    self->url =
        string_format("http://%.*s:%s", (int)(strrchr(address, ':') - address), address, port);
    return true;
}

static void on_bell(evutil_socket_t bell, short what, void *argument) {
    (void)what;
    store *self = argument;
    eventfd_read(bell, &(eventfd_t){0});
    call *asked = self->call;
    if (asked->added)
        asked->handle = replicas_impose(self->nodes, asked->added);
    else if (asked->handle)
        replicas_lift(self->nodes, asked->handle);
    else
        event_base_loopbreak(self->events);
    sem_post(&asked->done);
}

static uint64_t make_call(store *self, call *asked) {
    sem_init(&asked->done, 0, 0);
    pthread_mutex_lock(&self->calling);
    self->call = asked;
    eventfd_write(self->bell, 1);
    while (sem_wait(&asked->done) != 0)
        continue;
    self->call = NULL;
    pthread_mutex_unlock(&self->calling);
    sem_destroy(&asked->done);
    return asked->handle;
}

static void *serve(void *argument) {
    store *self = argument;
    event_add(self->bell_watch, NULL);
    event_base_dispatch(self->events);
    return NULL;
}

static void store_free(store *self) {
    replicas_free(self->nodes);
    evhttp_free(self->http);
    event_free(self->bell_watch);
    event_base_free(self->events);
    close(self->bell);
    free(self->url);
    free(self);
}

store *store_start(const store_options *options, const char *address, kav_error *error) {
    store *self = memory_new(1, sizeof *self);
    self->options = *options;
    self->events = events_new(true);
    self->nodes = replicas_new(options, self->events);
    self->bell = eventfd(0, EFD_CLOEXEC);
    self->bell_watch = event_new(self->events, self->bell, EV_READ | EV_PERSIST, on_bell, self);
    pthread_mutex_init(&self->calling, NULL);
    if (!self->bell_watch || !(self->http = evhttp_new(self->events)))
        memory_exhausted();
    evhttp_set_allowed_methods(self->http, EVHTTP_REQ_GET | EVHTTP_REQ_PUT | EVHTTP_REQ_DELETE);
    evhttp_set_max_body_size(self->http, LIMIT_VALUE_BYTES);
    evhttp_set_max_headers_size(self->http, 1 << 16);
    evhttp_set_default_content_type(self->http, "application/octet-stream");
    evhttp_set_gencb(self->http, on_request, self);
    if (listen_on(self, address, error) &&
        ((self->bell >= 0 && pthread_create(&self->thread, NULL, serve, self) == 0) ||
         error_set(error, "cannot start the store's thread")))
        return self;
    store_free(self);
    return NULL;
}

void store_stop(store *self) {
    if (!self)
        return;
    make_call(self, &(call){0});
    pthread_join(self->thread, NULL);
    store_free(self);
}

const char *store_url(const store *self) {
    return self->url;
}

uint64_t store_impose(store *self, const store_fault *added) {
    return make_call(self, &(call){.added = added});
}

void store_lift(store *self, uint64_t handle) {
    make_call(self, &(call){.handle = handle});
}
