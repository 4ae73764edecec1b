#include "tests/support/mock.h"

#include "harness/base/json.h"
#include "harness/base/text.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <openssl/ssl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
    mock *server;
    int socket;
    SSL *tls;
    buffer input;
} peer;

static bool receive(peer *self) {
    char block[16384];
    long length = self->tls ? SSL_read(self->tls, block, sizeof block)
                            : read(self->socket, block, sizeof block);
    buffer_add(&self->input, block, length > 0 ? length : 0);
    return length > 0;
}

static bool next_request(peer *self, mock_request *out) {
    const char *end;
    buffer_clear(&self->input);
    while (!(end = strstr(buffer_text(&self->input), "\r\n\r\n")))
        if (!receive(self))
            return false;
    size_t head = end + 4 - self->input.data;
    snprintf(out->headers, sizeof out->headers, "%.*s", (int)head, self->input.data);
    const char *length = strcasestr(out->headers, "\nContent-Length:");
    while (self->input.length < head + (length ? strtoul(length + 16, NULL, 10) : 0))
        if (!receive(self))
            return false;
    out->body = self->input.data + head;
    return sscanf(out->headers, "%7s %2047s", out->method, out->target) == 2;
}

static void cut_all(mock *self) {
    shutdown(self->listener, SHUT_RDWR);
    for (int i = 0; i < self->connections; i++)
        shutdown(self->sockets[i], SHUT_RDWR);
}

/* Returns the reply's status. */
static int respond(mock *server, mock_request *request, buffer *out) {
    pthread_mutex_lock(&server->lock);
    request->number = (int)json_array_size(server->requests);
    bool unseen = !server->sees_trial && strstr(request->target, "-try");
    if (!unseen)
        json_array_append_new(server->requests,
                              json_pack("{ssssssso}", "method", request->method, "target",
                                        request->target, "headers", request->headers, "body",
                                        text_to_json(request->body, strlen(request->body))));
    mock_reply reply = (unseen ? mock_rest : server->handle)(server, request);
    const char *body = reply.body ? reply.body : "";
    buffer_printf(out, "HTTP/1.1 %d X\r\nContent-Length: %zu\r\n%s\r\n%s", reply.status,
                  strlen(body), reply.headers ? reply.headers : "", body);
    if (reply.status == MOCK_RAW) {
        buffer_clear(out);
        buffer_add_text(out, body);
    }
    if (reply.status == MOCK_DIE)
        cut_all(server);
    pthread_mutex_unlock(&server->lock);
    return reply.status;
}

static void *converse(void *argument) {
    peer *self = argument;
    bool open = !self->tls || (SSL_set_fd(self->tls, self->socket) && SSL_accept(self->tls) == 1);
    buffer out = {0};
    for (mock_request request; open && next_request(self, &request); buffer_clear(&out)) {
        int status = respond(self->server, &request, &out);
        if (status > 0 || status == MOCK_RAW)
            open = (self->tls ? SSL_write(self->tls, out.data, (int)out.length)
                              : write(self->socket, out.data, out.length)) > 0 &&
                   status > 0;
        else
            open = status == MOCK_HANG;
    }
    shutdown(self->socket, SHUT_RDWR);
    SSL_free(self->tls);
    buffer_free(&out);
    buffer_free(&self->input);
    free(self);
    return NULL;
}

static void *accept_all(void *argument) {
    mock *self = argument;
    for (int socket, on = 1; self->connections < 2048 &&
                             (socket = accept4(self->listener, NULL, NULL, SOCK_CLOEXEC)) >= 0;) {
        setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        peer *other = calloc(1, sizeof *other);
        *other = (peer){self, socket, self->tls ? SSL_new(self->tls) : NULL};
        pthread_mutex_lock(&self->lock);
        self->sockets[self->connections] = socket;
        pthread_create(&self->threads[self->connections++], NULL, converse, other);
        pthread_mutex_unlock(&self->lock);
    }
    return NULL;
}

static int bind_loopback(int *port) {
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    cr_assert(bind(listener, (struct sockaddr *)&address, size) == 0 &&
              getsockname(listener, (struct sockaddr *)&address, &size) == 0);
    *port = ntohs(address.sin_port);
    return listener;
}

/* Below the range that connections take their own ports from, so that none takes it meanwhile. */
int free_port(void) {
    static int tried;
    for (;;) {
        int port = 12000 + (getpid() * 97 + tried++) % 20000,
            probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
        struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
        bool is_free = bind(probe, (struct sockaddr *)&address, sizeof address) == 0;
        close(probe);
        cr_assert_lt(tried, 20000, "no free port");
        if (is_free)
            return port;
    }
}

static mock *start(mock_handler *handle, SSL_CTX *tls) {
    mock *self = keep(calloc(1, sizeof *self));
    int port;
    self->listener = bind_loopback(&port);
    self->url = format("%s://127.0.0.1:%d", tls ? "https" : "http", port);
    self->handle = handle;
    self->requests = json_array();
    self->values = json_object();
    self->tls = tls;
    signal(SIGPIPE, SIG_IGN);
    cr_assert(listen(self->listener, 1024) == 0 &&
              pthread_create(&self->acceptor, NULL, accept_all, self) == 0);
    return self;
}

mock *mock_start(mock_handler *handle) {
    return start(handle, NULL);
}

mock *mock_start_tls(mock_handler *handle, const char *client_ca) {
    SSL_CTX *tls = SSL_CTX_new(TLS_server_method());
    cr_assert(SSL_CTX_use_certificate_chain_file(tls, scratch_path("server.pem")) &&
              SSL_CTX_use_PrivateKey_file(tls, scratch_path("server.key"), SSL_FILETYPE_PEM));
    SSL_CTX_set_session_id_context(tls, (const unsigned char *)"mock", 4);
    if (client_ca) {
        cr_assert(SSL_CTX_load_verify_file(tls, scratch_path(client_ca)));
        SSL_CTX_set_verify(tls, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    }
    return start(handle, tls);
}

void mock_stop(mock *self) {
    shutdown(self->listener, SHUT_RDWR);
    pthread_join(self->acceptor, NULL);
    cut_all(self);
    for (int i = 0; i < self->connections; i++) {
        pthread_join(self->threads[i], NULL);
        close(self->sockets[i]);
    }
    close(self->listener);
    SSL_CTX_free(self->tls);
}

const char *mock_header(const mock_request *request, const char *name) {
    static _Thread_local char text[2048];
    snprintf(text, sizeof text, "\n%s: ", name);
    const char *line = strcasestr(request->headers, text);
    const char *value = line ? line + strlen(text) : "";
    snprintf(text, sizeof text, "%.*s", (int)strcspn(value, "\r"), value);
    return line ? text : NULL;
}

static bool condition_holds(const mock_request *request, const char *value) {
    const char *wanted = mock_header(request, "If-Match");
    if (wanted)
        return value && strtoll(wanted + 1, NULL, 10) == strtoll(value, NULL, 10);
    return !value || !mock_header(request, "If-None-Match");
}

mock_reply mock_rest(mock *server, const mock_request *request) {
    size_t length = strcspn(request->target, "?");
    const char *value =
        json_string_value(json_object_getn(server->values, request->target, length));
    if (strcmp(request->method, "PUT") == 0) {
        if (!condition_holds(request, value))
            return (mock_reply){412};
        json_object_setn_new(server->values, request->target, length, json_string(request->body));
        return (mock_reply){200};
    }
    if (!value)
        return (mock_reply){404};
    if (strcmp(request->method, "DELETE") == 0) {
        json_object_deln(server->values, request->target, length);
        return (mock_reply){204};
    }
    snprintf(server->etag, sizeof server->etag, "ETag: \"%lld\"\r\n", strtoll(value, NULL, 10));
    return (mock_reply){200, value, server->etag};
}

int mock_count_writes(const mock *self) {
    json_t *seen = keep(json_object()), *request;
    size_t i;
    json_array_foreach (self->requests, i, request) {
        if (!text_is(request, "method", "PUT"))
            continue;
        if (get(seen, get_text(request, "body")))
            cr_assert_fail("the write of %s was sent twice", get_text(request, "body"));
        put(seen, get_text(request, "body"), json_true());
    }
    return (int)json_object_size(seen);
}

void mock_set_script(mock *self, const void *script) {
    pthread_mutex_lock(&self->lock);
    self->script = script;
    pthread_mutex_unlock(&self->lock);
}
