#include "harness/driver/client.h"

#include "harness/driver/values.h"
#include "harness/history/markers.h"

#include <assert.h>

/* Or a dead node would fill the history with refusals. */
#define PAUSE_AFTER_ERROR (10 * MILLISECOND)
#define LONGEST_BACKLOG SECOND /* that a client makes up for, at a target rate */
/* A node may be just coming back from the last fault. */
#define FINAL_READ_PATIENCE (5 * SECOND)
#define FINAL_READ_PAUSE (100 * MILLISECOND)

static_assert((int)OP_READ == KAV_READ && (int)OP_WRITE == KAV_WRITE && (int)OP_CAS == KAV_CAS &&
                  (int)OP_DELETE == EVENT_DELETE,
              "a kind of operation is the f of its events");

static void proceed(client *self, call_step step);

static size_t place_of_node(const client *self) {
    return (size_t)(self->node - self->home->all->plan->endpoints);
}

/* ---- Recording ---- */

static scalar scalar_of(int64_t value) {
    return value ? scalar_integer(value) : (scalar){.kind = SCALAR_NULL};
}

/* A process is one session. Final reads visit every node, so they take a process for each. As in
 * Jepsen, a process's number modulo the number of clients is its client. */
static int64_t process_of(const client *self) {
    const campaign *all = self->home->all;
    int64_t later = all->phase == DRIVE_FINAL_READS ? (int64_t)place_of_node(self) + 1 : 0;
    return self->process + later * all->plan->load.mix.clients;
}

static event event_for(const client *self, event_type type) {
    const operation_traits *traits = &operation_kinds[self->op.kind];
    return (event){.process = scalar_integer(process_of(self)),
                   .type = (uint8_t)type,
                   .f = (uint8_t)self->op.kind,
                   .key = scalar_string(self->key.data, self->key.length),
                   .value = scalar_of(traits->has_value ? self->op.value : 0),
                   .expected = traits->expects ? scalar_of(self->expected)
                                               : (scalar){.kind = SCALAR_ABSENT},
                   .weight = self->op.weight,
                   .node = scalar_text(self->node->name)};
}

/* This runs once the connection is up, so the time to connect is not slack in the interval. */
static void record_invocation(void *context) {
    client *self = context;
    if (self->is_invoked)
        return;
    self->is_invoked = true;
    event e = event_for(self, EVENT_INVOKE);
    recorder_add(self->home->all->tape, &e);
}

/* A reply that kav never wrote is recorded as it is, and becomes an anomaly. */
static scalar value_read(client *self) {
    const buffer *bytes = &self->asking.detail;
    int64_t number;
    if (value_decode(bytes, self->home->all->plan->load.value_size, &self->value, &number))
        return scalar_integer(number);
    buffer_clear(&self->value);
    call_redact(&self->asking, buffer_text(bytes), MIN(bytes->length, LIMIT_ODD_VALUE_BYTES),
                &self->value);
    return scalar_string(self->value.data, self->value.length);
}

static void note_trouble(campaign *all, const call *done) {
    pthread_mutex_lock(&all->lock);
    if (!all->status.aborted)
        snprintf(all->status.last_error, sizeof all->status.last_error, "%s", done->detail.data);
    all->status.aborted |= done->means == MEANS_ABORT;
    pthread_mutex_unlock(&all->lock);
}

static event completion_of(client *self) {
    const call *done = &self->asking;
    bool certain = done->means == MEANS_FAIL || done->means == MEANS_MISMATCH ||
                   !operation_kinds[self->op.kind].changes;
    event e = event_for(self, is_answer(done->means) ? EVENT_OK
                              : certain              ? EVENT_FAIL
                                                     : EVENT_INFO);
    if (done->means == MEANS_OK && self->op.kind == OP_READ)
        e.value = value_read(self);
    else if (done->means == MEANS_MISMATCH)
        e.error = scalar_text(ERROR_MISMATCH);
    else if (e.type != EVENT_OK)
        e.error = scalar_string(done->detail.data, done->detail.length);
    return e;
}

/* Returns whether it was an error. */
static bool record_completion(client *self) {
    campaign *all = self->home->all;
    const load_shape *load = &all->plan->load;
    event e = completion_of(self);
    record_invocation(self);
    recorder_add(all->tape, &e);
    self->is_invoked = false;
    if (e.type == EVENT_OK && load->mix.cas > 0 && e.value.kind != SCALAR_STRING)
        recall_put(&self->seen, self->op.key, self->generation, e.value.integer);
    if (e.type == EVENT_INFO)
        self->process += load->mix.clients;
    bool mismatch = self->asking.means == MEANS_MISMATCH, erred = e.type != EVENT_OK && !mismatch;
    if (erred)
        note_trouble(all, &self->asking);
    self->home->outcomes[e.type]++;
    if (mismatch)
        self->home->mismatches++;
    return erred;
}

/* ---- Choosing ---- */

bool clients_take_turns(const campaign *all, operation_kind kind) {
    const operation_mix *mix = &all->plan->load.mix;
    bool changes = operation_kinds[kind].changes;
    return mix->clients - (changes ? mix->readers : mix->writers) < all->nodes[changes].count;
}

static const endpoint *node_for(client *self) {
    const campaign *all = self->home->all;
    const endpoint_set *set = &all->nodes[operation_kinds[self->op.kind].changes];
    if (all->plan->load.roam)
        return set->list[rng_below(&self->route, set->count)];
    uint64_t turn = clients_take_turns(all, self->op.kind) ? self->stream.issued : 0;
    return set->list[(self->number + turn) % set->count];
}

static bool choose_final_read(client *self) {
    campaign *all = self->home->all;
    const endpoint_set *set = &all->nodes[0];
    for (uint64_t turn; (turn = all->next_final_read++) < all->plan->load.mix.keys * set->count;) {
        self->op = (operation){.key = (uint32_t)(turn / set->count)};
        self->node = set->list[turn % set->count];
        uint64_t generations = keyspace_generations(all->keys, self->op.key);
        if (generations > 0) {
            keyspace_name(all->keys, self->op.key, self->generation = generations - 1, &self->key);
            return true;
        }
    }
    return false;
}

/* Returns how long to wait before the operation, or a negative number if there is none. */
static int64_t choose_from_load(client *self, int64_t pause) {
    const campaign *all = self->home->all;
    if (!operation_next(&self->stream, &self->op))
        return -1;
    self->node = node_for(self);
    int64_t elapsed = kav_now() - all->started;
    self->slip = MAX(self->slip, elapsed - self->op.due - LONGEST_BACKLOG);
    int64_t wait = MAX(self->op.due + self->slip - elapsed, pause);
    return all->plan->load.duration && elapsed + wait >= all->plan->load.duration ? -1 : wait;
}

/* ---- Doing ---- */

static void retire(client *self) {
    if (--self->home->active == 0)
        event_base_loopbreak(self->home->io.events);
}

static void wake_after(client *self, int64_t wait) {
    evtimer_add(self->timer, (&(struct timeval){wait / SECOND, wait % SECOND / MICROSECOND}));
}

static void begin(client *self) {
    const campaign *all = self->home->all;
    const operation_traits *traits = &operation_kinds[self->op.kind];
    size_t size = all->plan->load.value_size;
    if (all->phase == DRIVE_LOAD)
        self->generation = keyspace_use(all->keys, self->op.key, &self->key);
    order wanted = {&all->plan->target.operations[self->op.kind], self->node, self->key.data};
    if (traits->has_value) {
        value_encode(self->op.value, size, &self->value);
        wanted.value = self->value.data;
    }
    if (traits->expects) {
        self->expected = recall_get(&self->seen, self->op.key, self->generation);
        value_encode(self->expected, size, &self->expected_value);
        wanted.expected = self->expected ? self->expected_value.data : "";
    }
    proceed(self, call_begin(&self->asking, wanted));
}

static void go_on(client *self, bool after_error) {
    const campaign *all = self->home->all;
    int64_t wait = -1;
    if (!all->stopped && all->phase == DRIVE_LOAD)
        wait = choose_from_load(self, after_error ? PAUSE_AFTER_ERROR : 0);
    else if (!all->stopped && choose_final_read(self))
        wait = after_error ? MICROSECOND : 0; /* by the timer, as an error may come at once */
    if (wait < 0)
        retire(self);
    else if (wait == 0)
        begin(self);
    else
        wake_after(self, wait);
}

/* Its tries are one operation. The patience is for a node, so a dead one costs it only once. */
static bool repeats_final_read(client *self) {
    campaign *all = self->home->all;
    _Atomic int64_t *silent_since = &all->silent_since[place_of_node(self)];
    int64_t now = kav_now(), since = 0;
    if (self->asking.means != MEANS_FAIL) {
        *silent_since = 0;
        return false;
    }
    if (atomic_compare_exchange_strong(silent_since, &since, now))
        since = now;
    return !all->stopped && now - since < MIN(FINAL_READ_PATIENCE, all->plan->load.give_up_after);
}

static void proceed(client *self, call_step step) {
    campaign *all = self->home->all;
    const char *warning = all->plan->target.timeout_warning;
    self->is_under_way = step != CALL_DONE;
    if (warning && self->asking.timed_out && !atomic_exchange(&all->warned_of_timeout, true))
        recorder_mark(all->tape, MARK_NOTE, warning, NULL);
    if (step == CALL_SEND)
        loop_add(&self->home->io, &self->asking.http);
    else if (step == CALL_WAIT)
        wake_after(self, CALL_PAUSE);
    else if (all->phase == DRIVE_FINAL_READS && repeats_final_read(self))
        wake_after(self, FINAL_READ_PAUSE);
    else
        go_on(self, record_completion(self));
}

static void on_timer(evutil_socket_t socket, short what, void *argument) {
    (void)socket, (void)what;
    client *self = argument;
    if (self->is_under_way)
        proceed(self, call_resume(&self->asking));
    else
        begin(self);
}

void client_take_reply(exchange *finished, CURLcode code) {
    call *asking = finished->context;
    proceed(asking->context, call_take_reply(asking, code));
}

void client_start(client *self) {
    go_on(self, false);
}

void client_stop_if_idle(client *self) {
    if (!self->is_invoked && evtimer_pending(self->timer, NULL) && evtimer_del(self->timer) == 0)
        retire(self);
}

void client_abandon(client *self) {
    loop_abandon(&self->home->io, &self->asking.http);
    call_abandon(&self->asking);
    evtimer_del(self->timer);
    /* Its operation stays open, so the process can do no other. */
    if (self->is_invoked)
        self->process = process_of(self) + self->home->all->plan->load.mix.clients;
    self->is_under_way = self->is_invoked = false;
}

bool client_init(client *self, squad *home, uint32_t number) {
    const workload *plan = home->all->plan;
    *self = (client){.home = home,
                     .number = number,
                     .process = number,
                     .stream = operation_stream_new(&plan->load.mix, home->all->zipf, number),
                     .route = operation_route(&plan->load.mix, number),
                     .timer = evtimer_new(home->io.events, on_timer, self)};
    call_init(&self->asking, plan, home->io.curl);
    self->asking.read_timeout = plan->load.read_timeout;
    self->asking.write_timeout = plan->load.write_timeout;
    self->asking.on_start = record_invocation;
    self->asking.context = self;
    loop_adopt(&home->io, &self->asking.http);
    return self->timer != NULL;
}

void client_free(client *self) {
    call_free(&self->asking);
    if (self->timer)
        event_free(self->timer);
    recall_free(&self->seen);
    buffer_free(&self->key);
    buffer_free(&self->value);
    buffer_free(&self->expected_value);
}
