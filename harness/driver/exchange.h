/* One request and its reply, on a libcurl handle that is used again and again. */
#ifndef DRIVER_EXCHANGE_H
#define DRIVER_EXCHANGE_H

#include "harness/driver/libcurl.h"
#include "harness/driver/message.h"
#include "harness/driver/reply.h"

typedef struct {
    const libcurl *curl;
    CURL *handle;
    size_t max_reply;
    void (*on_send)(void *context); /* called just before the first byte goes out; may be NULL */
    void *context;

    message sent; /* the caller fills it in */
    reply got;
    int attempts; /* 0 if it was never sent */

    /* What the handle is set to. */
    const request *asked;
    const credentials *access;
    int64_t timeout;
    struct curl_slist *lines; /* an array, which points into the message */
    size_t line_capacity;

    bool too_large, has_headers, is_framed; /* of the reply */
    char curl_error[CURL_ERROR_SIZE];
} exchange;

/* The exchange must not move afterwards. */
void exchange_init(exchange *self, const libcurl *curl, size_t max_reply);
void exchange_free(exchange *self);

/* Makes the handle ready to send `sent`. */
void exchange_prepare(exchange *self, const credentials *access, int64_t timeout);
/* NULL if a whole reply came, and else the cause. That is short, and the same each time, so that a
 * report can count them. */
const char *exchange_conclude(exchange *self, CURLcode code);
/* Where the reply redirects to, as a whole URL; or NULL. It lasts until the next request. */
const char *exchange_location(const exchange *self);

#endif
