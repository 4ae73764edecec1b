/* A scriptable HTTP server on loopback, in the test's own process. It keeps a plain key-value map,
 * and remembers every request. */
#ifndef TESTS_MOCK_H
#define TESTS_MOCK_H

#include "tests/support/process.h"

#include <pthread.h>

typedef struct {
    char method[8], target[2048], headers[8192];
    const char *body;
    int number; /* from 0, across all connections */
} mock_request;

typedef struct {
    int status; /* or one of those below */
    const char *body, *headers;
} mock_reply;

enum {
    MOCK_DROP = -1,
    MOCK_DIE = -2,
    MOCK_HANG = -3,
    MOCK_RAW = -4 /* send just `body`, and close */
};

/* The read and the write of a profile for mock_rest(). */
#define MOCK_REQUESTS                                                                              \
    "\"read\": {\"url\": \"{endpoint}/{key}\"}, \"write\": {\"method\": \"PUT\", \"url\": "        \
    "\"{endpoint}/{key}\", \"body\": \"{value}\"}"

typedef struct mock mock;
/* Runs under the server's lock. */
typedef mock_reply mock_handler(mock *server, const mock_request *request);

struct mock {
    const char *url;
    mock_handler *handle;
    const void *script;
    json_t *requests; /* {"method", "target", "headers", "body"} */
    json_t *values;
    int connections;
    /* Unless this is set, the trial before the load goes to mock_rest(), and is not counted. */
    _Atomic bool sees_trial;

    int listener, sockets[2048];
    pthread_t acceptor, threads[2048];
    pthread_mutex_t lock;
    struct ssl_ctx_st *tls;
    char etag[128];
};

/* PUT, GET and DELETE on the map, by the path without its query. A value is its own ETag, for
 * If-Match and If-None-Match. */
mock_reply mock_rest(mock *server, const mock_request *request);
/* The value of a header, or NULL. */
const char *mock_header(const mock_request *request, const char *name);

mock *mock_start(mock_handler *handle);
/* With server.pem and server.key from the scratch folder. It asks for a client certificate that
 * is signed by `client_ca`, unless that is NULL. */
mock *mock_start_tls(mock_handler *handle, const char *client_ca);
/* The requests can be read after this. */
void mock_stop(mock *self);

/* Fails the test if the body of a PUT came twice, and returns how many there were. */
int mock_count_writes(const mock *self);
/* Sets a handler's flag, or whatever else it reads, under the server's lock. */
void mock_set_script(mock *self, const void *script);

static inline bool mock_is_write(const mock_request *request) {
    return strcmp(request->method, "PUT") == 0;
}

/* A port on loopback that was free a moment ago. */
int free_port(void);

#endif
