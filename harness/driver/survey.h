/* Questions about the state of the nodes. Any thread may ask them, at any time after
 * libcurl_load(). They print nothing, and are no part of the history. */
#ifndef DRIVER_SURVEY_H
#define DRIVER_SURVEY_H

#include "harness/driver/libcurl.h"
#include "harness/workload/workload.h"

#define SURVEY_TIMEOUT (500 * MILLISECOND) /* a paused node must not hold up a fault for long */

/* Places among the workload's endpoints. The highest term is first, if the profile names one. */
typedef struct {
    size_t count;
    uint32_t endpoints[LIMIT_ENDPOINTS];
} claimants;

static inline bool survey_knows_leaders(const workload *plan) {
    return request_exists(&plan->target.leader);
}

/* Asks all endpoints at once, and gives those that claim to lead. */
claimants survey_leaders(const workload *plan, const libcurl *curl, int64_t timeout);

/* Whether the endpoint answers the profile's read of an absent key, with a value, with none or
 * with a refusal (4xx). If not, `why` has the cause. */
bool survey_is_ready(const workload *plan, const libcurl *curl, const endpoint *node,
                     int64_t timeout, kav_error *why);

#endif
