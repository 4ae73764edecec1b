/* One request of a profile, with all that it takes: a log-in, a read for the version, redirects and
 * second tries. A request that changes the store is sent again only after a reply that proves that
 * it had no effect, so it takes effect at most once. A call does no waiting itself: it says what is
 * next, so that the clients can drive it from their loops. */
#ifndef DRIVER_CALL_H
#define DRIVER_CALL_H

#include "harness/driver/exchange.h"
#include "harness/workload/workload.h"

#define CALL_PAUSE (2 * MILLISECOND)

/* Its text is borrowed until the call is done. */
typedef struct {
    const request *asked;
    const endpoint *node;
    const char *key, *value; /* may be NULL */
    const char *expected;    /* NULL unless it is a CAS; "" for an absent key */
} order;

typedef enum {
    CALL_SEND, /* the exchange is prepared: send it, and then call_take_reply() */
    CALL_WAIT, /* for CALL_PAUSE, and then call_resume() */
    CALL_DONE,
} call_step;

typedef struct {
    const workload *plan;
    exchange http;
    int64_t read_timeout, write_timeout, login_timeout;
    const char *prefix, *prefix_end;
    void (*on_start)(void *context); /* before each request but a log-in goes out; may be NULL */
    void *context;
    buffer *transcript; /* gets each request and reply, without secrets; may be NULL */

    /* How it ended. A change is MEANS_INFO unless it is certain, and a read never is. */
    meaning means;     /* neither MEANS_REDIRECT nor MEANS_EXPIRED */
    buffer detail;     /* the value that was read, or else the cause, without secrets */
    long status;       /* of the last reply; 0 if none came */
    bool is_explained; /* by a rule of the profile */
    bool timed_out, login_failed;

    order wanted;
    const request *next; /* the read that comes first, or the request itself */
    const endpoint *at, *login_at;
    buffer location; /* that a redirect gave */
    unsigned redirects, renewals, conflicts;
    int64_t first_conflict, waiting_since, sent_at;
    bool logging_in;
    login_token pass;
    buffer captured[LIMIT_CAPTURES];
} call;

/* It starts with the workload's `timeout` and prefix, and must not move afterwards. */
void call_init(call *self, const workload *plan, const libcurl *curl);
void call_set_timeouts(call *self, int64_t timeout);
void call_free(call *self);

call_step call_begin(call *self, order wanted);
call_step call_take_reply(call *self, CURLcode code);
call_step call_resume(call *self);
/* For a call that may not be done. */
void call_abandon(call *self);
/* All of that, and the waiting in between. */
meaning call_perform(call *self, order wanted);

/* Adds the text without secrets, those that this call captured included. */
void call_redact(const call *self, const char *text, size_t length, buffer *out);

/* A profile's log-in is for those who give access.login, unless it needs nothing from there. */
bool call_logs_in(const workload *plan);

static inline bool endpoint_takes(const endpoint *node, const request *asked) {
    return asked->is_read ? node->reads : node->writes;
}

/* The first that takes the request, looking from this place on, and around. */
const endpoint *endpoint_for(const workload *plan, const request *asked, size_t place);

static inline bool is_answer(meaning means) {
    return means == MEANS_OK || means == MEANS_NONE;
}

#endif
