/* Where a redirect may lead: to a listed endpoint, and there to the request's own path. So it can
 * send neither credentials to a stranger, nor a write outside the run's keys. */
#ifndef DRIVER_REDIRECT_H
#define DRIVER_REDIRECT_H

#include "harness/workload/workload.h"

/* The endpoint that the URL is under. NULL if there is none, or if `location` is NULL. */
const endpoint *redirect_endpoint(const workload *plan, const char *location);
/* `url` is the request's on that endpoint. It takes the location's query if their paths agree. */
void redirect_apply(const char *location, buffer *url);
/* Adds why a redirect was not followed. `there` is from redirect_endpoint(). */
void redirect_explain(const char *location, const endpoint *there, buffer *out);

#endif
