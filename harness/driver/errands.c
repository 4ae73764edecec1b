#include "harness/driver/errands.h"

#include "checkers/support/parallel.h"
#include "harness/base/console.h"
#include "harness/base/events.h"
#include "harness/base/memory.h"
#include "harness/driver/exchange.h"

#define LONGEST_CONNECT (5 * SECOND)
#define LONGEST_CLEAN_UP (60 * SECOND)

static void connect_to(void *context, size_t item, unsigned worker) {
    (void)worker;
    exchange *x = (exchange *)context + item;
    x->curl->easy_setopt(x->handle, CURLOPT_CONNECT_ONLY, 1L);
    x->curl->easy_setopt(
        x->handle, CURLOPT_TIMEOUT_MS,
        (long)(MIN(MAX(x->plan->load.timeout, 2 * SECOND), LONGEST_CONNECT) / MILLISECOND));
    exchange_prepare(x, &x->plan->endpoints[item], x->plan->prefix, "");
    CURLcode code = x->curl->easy_perform(x->handle);
    x->attempts = 0;
    if (code != CURLE_OK)
        exchange_conclude(x, code);
}

bool errand_reach(const workload *plan, const libcurl *curl, kav_error *error) {
    exchange *tries = memory_new(plan->endpoint_count, sizeof *tries);
    for (size_t i = 0; i < plan->endpoint_count; i++)
        exchange_init(&tries[i], curl, plan, &plan->target.read);
    kav_parallel(KAV_MAX_THREADS, plan->endpoint_count, connect_to, tries);
    bool reads = false, writes = false;
    for (size_t i = 0; i < plan->endpoint_count; i++) {
        reads |= tries[i].detail.length == 0 && plan->endpoints[i].reads;
        writes |= tries[i].detail.length == 0 && plan->endpoints[i].writes;
    }
    for (size_t i = plan->endpoint_count; i-- > 0;) {
        if (tries[i].detail.length > 0)
            kav_error_format(error, "cannot reach %s: %s", plan->endpoints[i].url,
                             tries[i].detail.data);
        if (tries[i].detail.length > 0 && reads && writes)
            console_warn("%s", error->text);
        exchange_free(&tries[i]);
    }
    free(tries);
    return reads && writes;
}

/* Tries the endpoints that take the request, until one gives a clear answer. */
static meaning ask_any(exchange *x, const char *key, const char *value) {
    const workload *plan = x->plan;
    meaning means = MEANS_FAIL;
    for (const endpoint *node = plan->endpoints; node < plan->endpoints + plan->endpoint_count;
         node++) {
        if (x->asked == &plan->target.read ? !node->reads : !node->writes)
            continue;
        means = exchange_perform(x, node, key, value);
        if (means == MEANS_OK || means == MEANS_NONE)
            break;
    }
    return means;
}

bool errand_set_up(const workload *plan, const libcurl *curl, kav_error *error) {
    bool ok = true;
    for (size_t i = 0; ok && i < plan->target.setup.count; i++) {
        exchange x;
        exchange_init(&x, curl, plan, &plan->target.setup.requests[i]);
        ok = ask_any(&x, "", "") == MEANS_OK ||
             error_set(error, "set-up request %zu, %s %s, failed: %s", i + 1, x.asked->method,
                       x.url.data, x.detail.data);
        exchange_free(&x);
    }
    return ok;
}

bool errand_prepare(const workload *plan, const libcurl *curl, kav_error *error) {
    long needed = 2L * plan->load.mix.clients + (long)plan->endpoint_count + 64,
         allowed = events_allow_many_sockets();
    if (allowed < needed)
        return error_set(
            error, "%u clients need %ld open files, and the limit is %ld; raise it with ulimit -n",
            plan->load.mix.clients, needed, allowed);
    return plan->own_store || (errand_reach(plan, curl, error) && errand_set_up(plan, curl, error));
}

bool errand_claim_run_id(const workload *plan, const libcurl *curl, kav_error *error) {
    char *key = string_format("%shost%u", plan->prefix, plan->load.mix.host + 1);
    exchange read, write;
    exchange_init(&read, curl, plan, &plan->target.read);
    exchange_init(&write, curl, plan, &plan->target.write);
    meaning found = ask_any(&read, key, "");
    bool ok = found == MEANS_NONE && ask_any(&write, key, "1") == MEANS_OK;
    if (found == MEANS_OK)
        kav_error_format(error, "the run id %s has been used on this store; choose a new one",
                         plan->run_id);
    else if (!ok)
        kav_error_format(error, "cannot make sure that the run id is new: %s",
                         (found == MEANS_NONE ? &write : &read)->detail.data);
    exchange_free(&read);
    exchange_free(&write);
    free(key);
    return ok;
}

static bool clean_each_key(exchange *x, const keyspace *keys, int64_t deadline) {
    buffer key = {0};
    bool ok = true;
    for (uint32_t place = 0; place < x->plan->load.mix.keys; place++)
        for (uint64_t generation = 0; ok && generation < keyspace_generations(keys, place);
             generation++) {
            keyspace_name(keys, place, generation, &key);
            ok = kav_now() < deadline && ask_any(x, key.data, "") == MEANS_OK;
        }
    buffer_free(&key);
    return ok;
}

void errand_clean_up(const workload *plan, const libcurl *curl, const keyspace *keys) {
    int64_t deadline = kav_now() + LONGEST_CLEAN_UP;
    bool ok = true;
    for (size_t i = 0; ok && i < plan->target.cleanup.count; i++) {
        exchange x;
        exchange_init(&x, curl, plan, &plan->target.cleanup.requests[i]);
        ok = request_uses(x.asked, SLOT_KEY) ? clean_each_key(&x, keys, deadline)
                                             : ask_any(&x, "", "") == MEANS_OK;
        if (!ok)
            console_warn("some keys that start with %s were not cleaned up: %s", plan->prefix,
                         x.detail.length ? x.detail.data : "it took too long");
        exchange_free(&x);
    }
}
