#include "harness/driver/trial.h"

#include "checkers/support/parallel.h"
#include "harness/base/console.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/base/text.h"
#include "harness/driver/transcript.h"
#include "harness/driver/values.h"

#include <inttypes.h>

#define LONGEST_WAIT (10 * SECOND)
#define FIRST_PAUSE (10 * MILLISECOND)
#define FIRST_VALUE INT64_C(2000000000) /* far from the load's values, and within 32 bits */
/* What goes wrong only now and then is the store's doing, not the profile's. */
enum { TRIES = 3, TRIES_WHILE_STALE = 5, VALUES_OF_AN_ENDPOINT = 10000 };

/* From the best to the worst. */
typedef enum {
    FITS,
    STALE,    /* so nothing is known yet; at the end, it counts as FITS */
    TROUBLED, /* no answer, or an error that may pass */
    REFUSES,
    MISFITS,
} fit;

typedef enum { EXPECT_NOTHING, EXPECT_NONE, EXPECT_WRITTEN, EXPECT_LATEST } expectation;

typedef struct {
    const char *title, *noun;
    operation_kind part; /* it is tried if the trial covers this kind */
    operation_kind kind;
    size_t key;
    expectation expects;
} trial_step;

/* The absent key is not read again, since a cache may remember that it was absent. */
static const trial_step steps[] = {
    {"Read of an absent key", "a read of an absent key", OP_READ, OP_READ, 0, EXPECT_NONE},
    {"Write", "a write", OP_WRITE, OP_WRITE, 1},
    {"Overwrite", "an overwrite", OP_WRITE, OP_WRITE, 1},
    {"Read", "a read", OP_READ, OP_READ, 1, EXPECT_WRITTEN},
    {"CAS of an absent key", "a CAS of an absent key", OP_CAS, OP_CAS, 2, EXPECT_NONE},
    {"CAS", "a CAS", OP_CAS, OP_CAS, 1, EXPECT_LATEST},
    {"Delete", "a delete", OP_DELETE, OP_DELETE, 1},
    {"Read of a deleted key", "a read of a deleted key", OP_DELETE, OP_READ, 1},
};

enum { KEYS = 3 };

/* One endpoint's. What it does not take, reads or writes, goes to a partner. */
typedef struct {
    const endpoint *node;
    size_t partner;
    call asking;
    char *stem, *stem_end, *keys[KEYS];
    bool is_written[KEYS];
    int64_t first_value, last_value;
    buffer value, latest, scratch, transcript;
    fit found;
    kav_error why;
} trial;

static bool is_own_value(trial *self) {
    int64_t number;
    return value_decode(&self->asking.detail, self->asking.plan->load.value_size, &self->scratch,
                        &number) &&
           number > self->first_value && number <= self->last_value;
}

static fit weigh_error(const call *done, const trial_step *step) {
    long status = done->status;
    if (done->means == MEANS_ABORT)
        return MISFITS;
    /* The read before a CAS may have been stale. */
    if (done->means == MEANS_MISMATCH || status == 0 || status >= 500 || status == 408 ||
        status == 429)
        return TROUBLED;
    bool refused = operation_kinds[step->kind].changes && done->means == MEANS_FAIL;
    return refused || !done->is_explained || status >= 300 ? REFUSES : TROUBLED;
}

static fit weigh(trial *self, const trial_step *step, const char **remark) {
    const call *done = &self->asking;
    if (!is_answer(done->means))
        return weigh_error(done, step);
    /* A server with no route for deletes says 404 too, and then every delete would seem undone. */
    if (step->kind == OP_DELETE && done->status == 404) {
        *remark = "the key is there, and the store did not find it";
        return REFUSES;
    }
    if (step->kind != OP_READ)
        return FITS;
    if (done->means == MEANS_NONE && step->expects == EXPECT_WRITTEN) {
        *remark = "the write has not arrived here";
        return STALE;
    }
    if (done->means == MEANS_NONE || is_own_value(self))
        return FITS;
    *remark = step->expects == EXPECT_NONE
                  ? "NOT none; the read needs a rule for the reply that means \"none\""
                  : "NOT the value that was written; see the read's \"value\": its path, base64 "
                    "and trim";
    return MISFITS;
}

static void explain(trial *self, const trial_step *step, const char *remark) {
    const call *done = &self->asking;
    buffer safe = {0}, shown = {0};
    call_redact(done, buffer_text(&done->detail), MIN(done->detail.length, LIMIT_ODD_VALUE_BYTES),
                &safe);
    text_add_printable(&shown, safe.data, safe.length, remark ? 60 : 0);
    const char *node = done->wanted.node->name, *text = buffer_text(&shown);
    bool about_access = done->login_failed || done->status == 401 || done->status == 403;
    if (remark && step->kind == OP_READ)
        kav_error_format(&self->why, "%s on %s gave \"%s\", which is %s", step->noun, node, text,
                         remark);
    else
        kav_error_format(&self->why, "%s on %s %s: %s%s", step->noun, node,
                         self->found == REFUSES ? "was refused" : "failed", remark ? remark : text,
                         about_access && done->status ? "; check the credentials" : "");
    buffer_free(&safe);
    buffer_free(&shown);
}

static void try_once(trial *self, const trial_step *step) {
    const workload *plan = self->asking.plan;
    const operation_traits *traits = &operation_kinds[step->kind];
    order wanted = {&plan->target.operations[step->kind], self->node, self->keys[step->key]};
    if (!endpoint_takes(self->node, wanted.asked))
        wanted.node = endpoint_for(plan, wanted.asked, self->partner);
    if (traits->has_value) {
        value_encode(++self->last_value, plan->load.value_size, &self->value);
        wanted.value = self->value.data;
    }
    if (traits->expects)
        wanted.expected = step->expects == EXPECT_NONE ? "" : self->latest.data;
    transcript_add_heading(&self->asking, step->title, wanted.node);
    meaning means = call_perform(&self->asking, wanted);
    self->is_written[step->key] |= traits->changes && (means == MEANS_OK || means == MEANS_INFO);
    if (traits->has_value && means == MEANS_OK && step->key == 1)
        value_encode(self->last_value, plan->load.value_size, &self->latest);
    const char *remark = NULL;
    self->found = weigh(self, step, &remark);
    transcript_add_outcome(&self->asking, remark);
    if (self->found > STALE)
        explain(self, step, remark);
}

/* Moves on to the next partner, if there is one that has not been tried. */
static bool change_partner(trial *self) {
    const call *done = &self->asking;
    if (done->wanted.node == self->node)
        return false;
    size_t after = (size_t)(done->wanted.node - done->plan->endpoints) + 1;
    bool another = endpoint_for(done->plan, done->wanted.asked, after) > done->wanted.node;
    self->partner = another ? after : self->partner;
    return another;
}

static void take_step(trial *self, const trial_step *step) {
    const call *done = &self->asking;
    unsigned alike = 0;
    fit last = FITS;
    for (unsigned tries = 1; !signals_caught(); tries++) {
        try_once(self, step);
        if (self->found == FITS || done->means == MEANS_ABORT)
            return;
        if ((self->found == TROUBLED || self->found == REFUSES) && change_partner(self)) {
            tries = alike = 0;
            continue;
        }
        if (done->login_failed || done->timed_out)
            return;
        alike = self->found == last ? alike + 1 : 1;
        last = self->found;
        if ((alike >= TRIES && last != STALE) || tries >= TRIES_WHILE_STALE)
            break;
        signals_sleep(FIRST_PAUSE << (tries - 1));
    }
    if (self->found == STALE)
        self->found = FITS;
    else if (alike < TRIES && self->found > TROUBLED)
        self->found = TROUBLED;
}

/* To a request for all keys, the trial's stem is the prefix, since other hosts may be running. */
static void clean_up(trial *self) {
    const workload *plan = self->asking.plan;
    for (size_t i = 0; i < plan->target.cleanup.count; i++) {
        const request *asked = &plan->target.cleanup.requests[i];
        bool by_key = request_uses(asked, SLOT_KEY);
        order wanted = {asked,
                        self->node->writes ? self->node : endpoint_for(plan, asked, self->partner)};
        self->asking.prefix = by_key ? plan->prefix : self->stem;
        self->asking.prefix_end = by_key ? plan->prefix_end : self->stem_end;
        for (size_t key = 0, sent = 0; key < KEYS; key++) {
            if (!self->is_written[key] || (!by_key && sent++ > 0))
                continue;
            wanted.key = self->keys[key];
            transcript_add_heading(&self->asking, "Clean-up", wanted.node);
            call_perform(&self->asking, wanted);
            transcript_add_outcome(&self->asking, NULL);
        }
    }
}

static void try_endpoint(void *context, size_t item, unsigned worker) {
    (void)worker;
    trial *self = (trial *)context + item;
    const workload *plan = self->asking.plan;
    for (size_t i = 0; i < COUNT_OF(steps) && self->found == FITS; i++)
        if (trial_covers(plan, steps[i].part))
            take_step(self, &steps[i]);
    if (plan->load.cleanup)
        clean_up(self);
}

static void trial_init(trial *self, const workload *plan, const libcurl *curl, size_t place) {
    self->node = &plan->endpoints[place];
    self->first_value = self->last_value = FIRST_VALUE + (int64_t)place * VALUES_OF_AN_ENDPOINT;
    /* A run id that the user chose may have been used before, or be in use on another host. */
    uint64_t nonce = scramble((uint64_t)kav_now() + plan->load.mix.host) >> 32;
    self->stem = string_format("%stry%08" PRIx64 "n%zu-", plan->prefix, nonce, place + 1);
    self->stem_end = string_copy(self->stem);
    self->stem_end[strlen(self->stem) - 1]++;
    for (size_t key = 0; key < KEYS; key++)
        self->keys[key] = string_format("%s%zu", self->stem, key);
    call_init(&self->asking, plan, curl);
    const load_shape *load = &plan->load;
    int64_t longest = MAX(load->timeout, MAX(load->read_timeout, load->write_timeout));
    call_set_timeouts(&self->asking, load->narrated ? longest : MIN(longest, LONGEST_WAIT));
    self->asking.transcript = load->narrated ? &self->transcript : NULL;
}

static void trial_free(trial *self) {
    call_free(&self->asking);
    free(self->stem);
    free(self->stem_end);
    for (size_t key = 0; key < KEYS; key++)
        free(self->keys[key]);
    buffer_free(&self->value);
    buffer_free(&self->latest);
    buffer_free(&self->scratch);
    buffer_free(&self->transcript);
}

static bool conclude(const workload *plan, const trial *all, kav_error *error) {
    const trial *worst = all;
    size_t failing = 0, count = plan->endpoint_count;
    for (const trial *one = all; one < all + count; one++) {
        fputs(buffer_text(&one->transcript), stdout);
        worst = one->found > worst->found ? one : worst;
        failing += one->found != FITS;
    }
    if (plan->load.narrated && failing > 0)
        return error_set(error, "the profile does not work on %zu of %zu endpoints: %s", failing,
                         count, worst->why.text);
    if (worst->found == MISFITS || (worst->found == REFUSES && failing == count))
        return error_set(error,
                         "the profile %s does not fit the store: %s. kav probe shows the "
                         "requests and replies",
                         plan->target.name, worst->why.text);
    for (const trial *one = all; one < all + count; one++)
        if (one->found != FITS)
            console_warn("before the load, %s", one->why.text);
    return true;
}

bool trial_run(const workload *plan, const libcurl *curl, kav_error *error) {
    trial *all = memory_new(plan->endpoint_count, sizeof *all);
    for (size_t i = 0; i < plan->endpoint_count; i++)
        trial_init(&all[i], plan, curl, i);
    kav_parallel(KAV_MAX_THREADS, plan->endpoint_count, try_endpoint, all);
    bool fits = conclude(plan, all, error);
    for (size_t i = 0; i < plan->endpoint_count; i++)
        trial_free(&all[i]);
    free(all);
    return fits;
}
