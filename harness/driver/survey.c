#include "harness/driver/survey.h"

#include "checkers/support/parallel.h"
#include "harness/base/memory.h"
#include "harness/driver/call.h"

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
    call asking;
    call_init(&asking, self->plan, self->curl);
    call_set_timeouts(&asking, self->timeout);
    order question = {&self->plan->target.leader, &self->plan->endpoints[item]};
    self->leads[item] = call_perform(&asking, question) == MEANS_OK;
    self->terms[item] = strtoull(buffer_text(&asking.detail), NULL, 10);
    call_free(&asking);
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
    call asking;
    call_init(&asking, plan, curl);
    call_set_timeouts(&asking, timeout);
    bool answered =
        is_answer(call_perform(&asking, (order){&plan->target.operations[OP_READ], node, key}));
    /* A node that refuses the read is serving. Its users or its tables may be yet to come. */
    bool ready = answered || asking.status / 100 == 4 || error_set(why, "%s", asking.detail.data);
    call_free(&asking);
    free(key);
    return ready;
}
