#include "harness/driver/errands.h"

#include "checkers/support/parallel.h"
#include "harness/base/console.h"
#include "harness/base/events.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/driver/driver.h"
#include "harness/driver/transcript.h"
#include "harness/driver/trial.h"

#define LONGEST_CONNECT (5 * SECOND)
#define LONGEST_CLEAN_UP (60 * SECOND)
#define SETUP_PAUSE (100 * MILLISECOND)

typedef struct {
    const workload *plan;
    const libcurl *curl;
    char *causes[LIMIT_ENDPOINTS]; /* NULL for one that was reached */
} reaching;

static void connect_to(void *context, size_t item, unsigned worker) {
    (void)worker;
    reaching *self = context;
    const workload *plan = self->plan;
    exchange x;
    exchange_init(&x, self->curl, 0);
    x.sent.asked = &plan->target.operations[OP_READ];
    buffer_add_text(&x.sent.url, plan->endpoints[item].url);
    buffer_add_text(&x.sent.body, "");
    self->curl->easy_setopt(x.handle, CURLOPT_CONNECT_ONLY, 1L);
    exchange_prepare(&x, &plan->access, MIN(MAX(plan->load.timeout, 2 * SECOND), LONGEST_CONNECT));
    CURLcode code = self->curl->easy_perform(x.handle);
    x.attempts = 0;
    if (code != CURLE_OK)
        self->causes[item] = string_copy(exchange_conclude(&x, code));
    exchange_free(&x);
}

bool errand_reach(const workload *plan, const libcurl *curl, kav_error *error) {
    reaching tries = {plan, curl};
    kav_parallel(KAV_MAX_THREADS, plan->endpoint_count, connect_to, &tries);
    bool reads = false, writes = false;
    for (size_t i = 0; i < plan->endpoint_count; i++) {
        reads |= !tries.causes[i] && plan->endpoints[i].reads;
        writes |= !tries.causes[i] && plan->endpoints[i].writes;
    }
    for (size_t i = plan->endpoint_count; i-- > 0;) {
        if (tries.causes[i])
            kav_error_format(error, "cannot reach %s: %s", plan->endpoints[i].url, tries.causes[i]);
        free(tries.causes[i]);
    }
    return (reads && writes) || credentials_redact_error(&plan->access, error);
}

/* Tries the endpoints that take the request, from the last that worked, until one gives a clear
 * answer. */
static meaning ask_any(call *asking, const char *title, order wanted) {
    const workload *plan = asking->plan;
    size_t start = asking->wanted.node ? (size_t)(asking->wanted.node - plan->endpoints) : 0;
    meaning means = MEANS_FAIL;
    for (size_t i = 0; i < plan->endpoint_count && !is_answer(means) && means != MEANS_ABORT; i++) {
        wanted.node = &plan->endpoints[(start + i) % plan->endpoint_count];
        if (!endpoint_takes(wanted.node, wanted.asked))
            continue;
        transcript_add_heading(asking, title, wanted.node);
        means = call_perform(asking, wanted);
        transcript_add_outcome(asking, NULL);
    }
    return means;
}

/* The transcript keeps only the last round of a wait. */
static bool ask_until_ok(call *asking, const request *asked) {
    for (int64_t deadline = kav_now() + asked->wait;; signals_sleep(SETUP_PAUSE)) {
        if (asking->transcript)
            buffer_clear(asking->transcript);
        meaning means = ask_any(asking, "Set-up", (order){asked});
        if (means == MEANS_OK || means == MEANS_ABORT || kav_now() >= deadline || signals_caught())
            return means == MEANS_OK;
    }
}

bool errand_set_up(const workload *plan, const libcurl *curl, kav_error *error) {
    call asking;
    buffer transcript = {0};
    call_init(&asking, plan, curl);
    asking.transcript = plan->load.narrated ? &transcript : NULL;
    bool ok = true;
    for (size_t i = 0; ok && i < plan->target.setup.count; i++) {
        const request *asked = &plan->target.setup.requests[i];
        if (!setup_is_needed(plan, asked))
            continue;
        ok = ask_until_ok(&asking, asked);
        fputs(buffer_text(&transcript), stdout);
        bool waited = asked->wait && asking.means != MEANS_ABORT;
        if (!ok)
            kav_error_format(error, "set-up request %zu, %s %s, %s%s: %s", i + 1,
                             asking.http.asked ? asking.http.asked->method : "",
                             buffer_text(&asking.http.sent.url),
                             waited ? "was not ok within " : "failed",
                             waited ? units_duration(asked->wait).text : "", asking.detail.data);
    }
    call_free(&asking);
    buffer_free(&transcript);
    return ok || credentials_redact_error(&plan->access, error);
}

static bool check_profile(const workload *plan, kav_error *error) {
    const profile *target = &plan->target;
    for (operation_kind kind = 0; kind < OP_KINDS; kind++)
        if (trial_covers(plan, kind) && !request_exists(&target->operations[kind]))
            return error_set(error,
                             "the load has %s operations, and the profile %s has no \"%s\" "
                             "request",
                             operation_kinds[kind].name, target->name, operation_kinds[kind].name);
    return !plan->access.login_user || request_exists(&target->login) ||
           error_set(error,
                     "access.login is given, and the profile %s has no \"login\" request; "
                     "for HTTP Basic, use access.basic",
                     target->name);
}

static bool check_open_files(const workload *plan, kav_error *error) {
    long needed = driver_files_needed(plan), allowed = events_allow_many_sockets();
    return allowed >= needed ||
           error_set(error,
                     "%u clients on %u thread%s need %ld open files, and the limit is %ld; raise "
                     "it with ulimit -n",
                     plan->load.mix.clients, plan->load.threads, plan->load.threads > 1 ? "s" : "",
                     needed, allowed);
}

bool errand_prepare(const workload *plan, const libcurl *curl, kav_error *error) {
    if (!check_profile(plan, error) || !check_open_files(plan, error) ||
        (plan->access.sigv4 && !libcurl_can_sign(curl, error)))
        return false;
    if (plan->own_store && !plan->load.narrated)
        return true;
    return errand_reach(plan, curl, error) && errand_set_up(plan, curl, error) &&
           trial_run(plan, curl, error);
}

bool errand_claim_run_id(const workload *plan, const libcurl *curl, kav_error *error) {
    const request *requests = plan->target.operations;
    char *key = string_format("%shost%u", plan->prefix, plan->load.mix.host + 1);
    call asking;
    call_init(&asking, plan, curl);
    meaning found = ask_any(&asking, "", (order){&requests[OP_READ], .key = key});
    bool ok = found == MEANS_NONE &&
              ask_any(&asking, "", (order){&requests[OP_WRITE], .key = key, "1"}) == MEANS_OK;
    if (found == MEANS_OK)
        kav_error_format(error, "the run id %s has been used on this store; choose a new one",
                         plan->run_id);
    else if (!ok)
        kav_error_format(error, "cannot make sure that the run id is new: %s", asking.detail.data);
    call_free(&asking);
    free(key);
    return ok;
}

static bool clean_each_key(call *asking, const request *asked, const keyspace *keys,
                           int64_t deadline) {
    buffer key = {0};
    bool ok = true;
    for (uint32_t place = 0; place < asking->plan->load.mix.keys; place++)
        for (uint64_t generation = 0; ok && generation < keyspace_generations(keys, place);
             generation++) {
            keyspace_name(keys, place, generation, &key);
            ok = kav_now() < deadline &&
                 ask_any(asking, "", (order){asked, .key = key.data}) == MEANS_OK;
        }
    buffer_free(&key);
    return ok;
}

void errand_clean_up(const workload *plan, const libcurl *curl, const keyspace *keys) {
    int64_t deadline = kav_now() + LONGEST_CLEAN_UP;
    call asking;
    call_init(&asking, plan, curl);
    bool ok = true;
    for (size_t i = 0; ok && i < plan->target.cleanup.count; i++) {
        const request *asked = &plan->target.cleanup.requests[i];
        ok = request_uses(asked, SLOT_KEY) ? clean_each_key(&asking, asked, keys, deadline)
                                           : ask_any(&asking, "", (order){asked}) == MEANS_OK;
    }
    if (!ok)
        console_warn("some keys that start with %s were not cleaned up: %s", plan->prefix,
                     asking.detail.length ? asking.detail.data : "it took too long");
    call_free(&asking);
}
