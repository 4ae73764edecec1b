/* libcurl's multi interface on a libevent loop, for one thread. */
#ifndef DRIVER_LOOP_H
#define DRIVER_LOOP_H

#include "harness/base/events.h"
#include "harness/driver/exchange.h"

typedef void exchange_done(exchange *finished, CURLcode code);

typedef struct {
    struct event *event; /* NULL if the socket is not watched */
    bool wanted;         /* by libcurl, just now */
    bool is_connection;  /* libcurl says when it closes these, but not its resolver's sockets */
} watcher;

typedef struct {
    const libcurl *curl;
    struct event_base *events;
    CURLM *multi;
    struct event *timer;
    exchange_done *done;
    watcher *watchers; /* by socket */
    size_t watcher_count;
} loop;

/* The loop must not move afterwards. Free it even if this fails. */
bool loop_init(loop *self, const libcurl *curl, bool fine_timers, long most_connections,
               exchange_done *done);
void loop_free(loop *self);

/* Once for each exchange that the loop will be given. */
void loop_adopt(loop *self, exchange *fresh);
/* Takes a prepared exchange. It is sent once the replies that are waiting have been read. */
void loop_add(loop *self, exchange *prepared);
/* Drops an exchange, if it is under way. */
void loop_abandon(loop *self, exchange *started);

#endif
