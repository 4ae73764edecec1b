#include "harness/driver/survey.h"

#include "checkers/support/parallel.h"
#include "harness/base/memory.h"
#include "harness/driver/exchange.h"

typedef struct {
    const workload *plan;
    const libcurl *curl;
    int64_t timeout;
    bool leads[LIMIT_ENDPOINTS];
    uint64_t terms[LIMIT_ENDPOINTS];
} poll_of_nodes;

static void ask_whether_it_leads(void *context, size_t item, unsigned worker) {
    (void)worker;
    poll_of_nodes *self = context;
    exchange x;
    exchange_init(&x, self->curl, self->plan, &self->plan->target.leader);
    exchange_set_timeout(&x, self->timeout);
    self->leads[item] = exchange_perform(&x, &self->plan->endpoints[item], "", "") == MEANS_OK;
    self->terms[item] = strtoull(buffer_text(&x.detail), NULL, 10);
    exchange_free(&x);
}

claimants survey_leaders(const workload *plan, const libcurl *curl, int64_t timeout) {
    poll_of_nodes asked = {plan, curl, timeout};
    if (survey_knows_leaders(plan))
        kav_parallel(KAV_MAX_THREADS, plan->endpoint_count, ask_whether_it_leads, &asked);
    claimants found = {0};
    for (uint32_t node = 0; node < plan->endpoint_count; node++) {
        if (!asked.leads[node])
            continue;
        size_t at = found.count++;
        for (; at > 0 && asked.terms[found.endpoints[at - 1]] < asked.terms[node]; at--)
            found.endpoints[at] = found.endpoints[at - 1];
        found.endpoints[at] = node;
    }
    return found;
}

bool survey_is_ready(const workload *plan, const libcurl *curl, const endpoint *node,
                     int64_t timeout, kav_error *why) {
    char *key = string_format("%sready", plan->prefix);
    exchange x;
    exchange_init(&x, curl, plan, &plan->target.read);
    exchange_set_timeout(&x, timeout);
    meaning means = exchange_perform(&x, node, key, "");
    bool ready = means == MEANS_OK || means == MEANS_NONE || error_set(why, "%s", x.detail.data);
    exchange_free(&x);
    free(key);
    return ready;
}
