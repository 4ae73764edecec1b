/* One request and its reply, on a libcurl handle that is used again and again. */
#ifndef DRIVER_EXCHANGE_H
#define DRIVER_EXCHANGE_H

#include "harness/driver/libcurl.h"
#include "harness/workload/workload.h"

typedef struct {
    const libcurl *curl;
    const workload *plan;
    const request *asked;
    CURL *handle;
    void (*on_send)(void *context); /* called just before the first byte goes out; may be NULL */
    void *context;

    buffer url, body, reply;
    struct curl_slist *headers;
    bool headers_vary;
    bool too_large, has_headers, is_framed; /* of the reply */
    int attempts;
    long status;
    /* After exchange_conclude(): the value that was read, or else the cause, without secrets. */
    buffer detail;
    char curl_error[CURL_ERROR_SIZE];
} exchange;

/* The exchange must not move afterwards. */
void exchange_init(exchange *self, const libcurl *curl, const workload *plan, const request *asked);
void exchange_set_timeout(exchange *self, int64_t nanoseconds);
void exchange_free(exchange *self);

void exchange_prepare(exchange *self, const endpoint *node, const char *key, const char *value);
/* A write is MEANS_FAIL only if it was never sent, or the profile says so. A read is never
 * MEANS_INFO. */
meaning exchange_conclude(exchange *self, CURLcode code);
/* Both, and the waiting in between. */
meaning exchange_perform(exchange *self, const endpoint *node, const char *key, const char *value);

/* Adds the request as it would be sent, without secrets, a line at a time after `indent`. */
void request_describe(const workload *plan, const request *asked, const endpoint *node,
                      const char *key, const char *value, const char *indent, buffer *out);

#endif
