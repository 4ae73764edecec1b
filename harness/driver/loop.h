/* libcurl's multi interface on a libevent loop, for one thread. */
#ifndef DRIVER_LOOP_H
#define DRIVER_LOOP_H

#include "harness/base/events.h"
#include "harness/driver/exchange.h"

typedef void exchange_done(exchange *finished, CURLcode code);

typedef struct {
    const libcurl *curl;
    struct event_base *events;
    CURLM *multi;
    struct event *timer;
    exchange_done *done;
    bool has_new; /* exchanges were added that libcurl has not begun */
} loop;

/* The loop must not move afterwards. */
void loop_init(loop *self, const libcurl *curl, bool fine_timers, exchange_done *done);
void loop_free(loop *self);

/* Takes a prepared exchange. From a timer, follow it with loop_advance(). */
void loop_add(loop *self, exchange *prepared);
void loop_advance(loop *self);
/* Drops an exchange, if it is under way. */
void loop_abandon(loop *self, exchange *started);

#endif
