#include "harness/live/track.h"

#include "harness/judge/figures.h"
#include "harness/judge/verdict.h"
#include "harness/live/alarm.h"

#include <assert.h>

/* A search that takes longer would hold up the recording. After one has, later ones get less. */
#define WINDOW_BUDGET (2 * SECOND)
#define SLOW_WINDOW_BUDGET (50 * MILLISECOND)

track track_new(size_t key) {
    return (track){.key = key,
                   .held = window_new(),
                   .seam = stitch_new(),
                   .closed = LONG_AGO,
                   .so_far = {.stale = staleness_none(), .culprit = UNMEASURED},
                   .glimpsed = {1}};
}

static void specimen_free(specimen *self) {
    free(self->ops);
    kav_result_free(self->checked);
    *self = (specimen){0};
}

void track_free(track *self) {
    window_free(&self->held);
    stitch_free(&self->seam);
    specimen_free(&self->worst);
    schema_release(&key_result_schema, &self->so_far);
    free(self->behind.items);
}

static void doubt(track *self, need needs) {
    self->needs = MAX(self->needs, needs);
}

void track_complete(track *self, bench *on, const kav_op *op) {
    bool parked = window_complete(&self->held, &on->keyless, op);
    bool harmless =
        op->f == KAV_READ ? op->outcome != KAV_OK : op->outcome == (parked ? KAV_INFO : KAV_FAILED);
    if (op->start <= self->closed && !harmless) {
        /* Unless it was parked, it came out of order, and earlier windows lacked it. */
        if (!parked && op->f != KAV_READ)
            self->so_far.stale.k.lower = 1;
        self->unsound = true;
        self->seam.bound = 0;
        doubt(self, WHOLE_HISTORY);
    }
    self->tried += op->f != KAV_READ;
    self->succeeded += op->f != KAV_READ && op->outcome == KAV_OK;
    self->repeats |= op->outcome != KAV_FAILED &&
                     (op->f == KAV_CAS || (op->f == KAV_WRITE && op->value == on->rules.initial));
    self->fresh++;
    self->unseen++;
    /* Its error's text may be forgotten by the time of the next step. */
    if (op->outcome != KAV_OK)
        tally_add_ops(on->found.counted,
                      &(checked_key){&on->in, self->key, op, 1, &on->check, &(kav_result){0}}, 0,
                      1);
}

/* ---- One window ---- */

typedef struct {
    kav_options options;
    kav_result *checked;
    checked_key key;
    k_range k;   /* only the lower bound says something of the whole key */
    bool proves; /* what fails here fails there */
} sitting;

static bool is_whole(const track *self, size_t usable) {
    return !self->held.forgets && !self->held.thinned && usable == self->held.done.count;
}

static bool sit(sitting *out, track *self, bench *on, size_t usable, bool last) {
    window_view(&self->held, &on->rules, usable, &on->keyless, &on->ops);
    int64_t budget = on->found.options->limits.budget;
    out->options = on->check;
    out->options.initial = on->ops.initial;
    out->options.patient &= last;
    out->options.deadline =
        last && is_whole(self, usable)
            ? on->check.deadline
            : kav_now() + MIN(budget, self->slow ? SLOW_WINDOW_BUDGET : WINDOW_BUDGET);
    out->checked = kav_check(on->ops.ops.items, on->ops.ops.count, &out->options, on->error);
    if (!out->checked)
        return error_wrap(on->error, "key \"%.80s\"",
                          history_key_name(on->in.from, self->key, NULL));
    out->key = (checked_key){&on->in,           self->key,     on->ops.ops.items,
                             on->ops.ops.count, &out->options, out->checked};
    self->slow |= out->checked->limit != KAV_NO_LIMIT;
    self->ambiguous |= out->checked->uncertain_reads > 0;
    self->repeats |= out->checked->uncertain_reads > 0 || self->held.values_repeat;

    const window *held = &self->held;
    out->proves = !self->unsound && !(self->repeats && held->limbo_overflowed);
    out->k = (k_range){out->proves ? (int64_t)out->checked->min_k_lower : 1};
    /* A forgotten write of the same value could explain a read, though only from this far back. */
    if (held->forgets && out->k.lower > (int64_t)held->guard + 1)
        out->k.lower = (int64_t)held->guard + 1;
    if (out->proves && !on->violation)
        on->violation = alarm_raise(&out->key, &on->found.options->limits, out->k);
    return true;
}

static int64_t worse_bound(int64_t a, int64_t b) {
    return a && b ? MAX(a, b) : 0;
}

static void count_reads(track *self, bench *on, const sitting *s, size_t first, size_t end,
                        staleness *part) {
    const kav_result *checked = s->checked;
    int64_t age = 0;
    for (size_t i = first, run = first; i <= end; i++) {
        const entry *e = i < end ? &self->held.done.items[i] : NULL;
        if (!e || e->op.outcome != KAV_OK) { /* those are counted as they come */
            tally_add_ops(on->found.counted, &s->key, run, i);
            run = i + 1;
            continue;
        }
        part->reads += e->op.f == KAV_READ;
        self->approximate |= self->held.forgets && window_observes(&on->rules, &e->op) &&
                             e->source_start <= self->held.edge;
        if (!checked->behind || !checked->behind[i])
            continue;
        histogram_note(&self->behind, checked->behind[i]);
        part->stale_reads += checked->measured;
        age = MAX(age, checked->ages ? checked->ages[i] : 0);
    }
    part->age = part->age > 0 ? age : part->age;
}

/* The stalest read makes the best witness, as it does for a whole key. */
static void keep_if_worst(track *self, bench *on, sitting *s) {
    const kav_result *checked = s->checked;
    if (!checked->witness || !s->proves)
        return;
    uint64_t behind = checked->behind ? checked->behind[checked->culprit] : 0;
    uint64_t badness =
        checked->min_k_lower == 0 ? UINT64_MAX : 1 + (behind >= s->options.k ? behind : 0);
    if (badness <= self->worst.badness)
        return;
    specimen_free(&self->worst);
    kav_op *ops =
        memcpy(memory_new(s->key.count, sizeof *ops), s->key.ops, s->key.count * sizeof *ops);
    self->worst = (specimen){ops, s->key.count, s->options, s->checked, badness};
    for (size_t i = 0; i < checked->witness_count; i++)
        history_keep((history *)on->in.from, &ops[checked->witness[i]]);
    s->checked = NULL;
}

/* The whole key would go to the most general checker that any window needs. */
static int generality(const char *checker) {
    return strcmp(checker, "search") == 0 ? 2 : strcmp(checker, "zones") == 0;
}

/* Adds what the sitting shows of the operations up to `end` that were not yet counted. */
static void account(track *self, bench *on, sitting *s, size_t end) {
    const kav_result *checked = s->checked;
    size_t first = self->held.counted;
    staleness part = key_staleness(&s->key);
    part.k = (k_range){s->k.lower, 1};
    part.operations = (int64_t)(end - first);
    part.reads = 0;
    part.stale_reads = MIN(part.stale_reads, 0);
    count_reads(self, on, s, first, end, &part);
    for (size_t g = 0; g < KAV_GUARANTEE_COUNT && !s->proves; g++)
        part.guarantees[g] = part.guarantees[g] == NOT_SHOWN ? NOT_SHOWN : UNDECIDED;
    self->so_far.stale = staleness_join(&self->so_far.stale, &part);
    for (size_t i = 0; s->proves && i < checked->anomaly_count; i++)
        if (checked->anomalies[i].read >= first && checked->anomalies[i].read < end)
            key_add_anomaly(&s->key, &checked->anomalies[i], &self->so_far);

    if (!self->so_far.checker || generality(checked->checker) > generality(self->so_far.checker)) {
        free(self->so_far.checker);
        self->so_far.checker = string_copy(checked->checker);
    }
    if (checked->min_k_lower == 0 || checked->verdict == KAV_UNKNOWN || !s->proves)
        doubt(self, WHOLE_HISTORY);
    if (s->proves)
        findings_add_breaches(&on->found, &s->key);
    keep_if_worst(self, on, s);
    self->held.counted = end;
    self->glimpsed = (k_range){1};
    self->glimpsed_stale = 0;
}

bool track_look(track *self, bench *on, int64_t now) {
    size_t usable = window_finished_before(&self->held, now - on->rules.slack);
    self->unseen = self->held.done.count - usable;
    sitting s;
    if (usable == self->held.counted || !sit(&s, self, on, usable, false))
        return usable == self->held.counted;
    self->glimpsed = s.k;
    self->glimpsed_stale = 0;
    for (size_t i = self->held.counted; s.checked->behind && i < usable; i++)
        self->glimpsed_stale += s.checked->behind[i] > 0;
    kav_result_free(s.checked);
    return true;
}

/* ---- Moving on ---- */

/* One operation that never ends must not make the window grow for ever. */
static void park_pending(entries *pending, int64_t before) {
    LIST_EACH (e, *pending)
        e->parked |= e->op.start < before;
}

/* The time from which something that is not yet counted may depend on the window. Reads to come
 * are given twice the reach of those just counted. */
static int64_t calm_until(const track *self, const bench *on, size_t first, int64_t horizon,
                          bool forced) {
    const window *held = &self->held;
    int64_t reach = 0;
    for (size_t i = held->counted; i < held->done.count; i++)
        horizon = MIN(horizon, held->done.items[i].op.start);
    for (size_t i = first; !forced && i < held->counted; i++) {
        const entry *e = &held->done.items[i];
        if (window_observes(&on->rules, &e->op))
            reach = MAX(reach, e->op.finish - MAX(e->source_start, on->rules.origin));
    }
    int64_t span = MAX(horizon - on->rules.origin, 0);
    return reach > span / 2 ? on->rules.origin : horizon - 2 * reach - on->rules.slack;
}

bool track_step(track *self, bench *on, int64_t now, bool tightly) {
    window *held = &self->held;
    bool full = held->done.count > on->most_held;
    if (full) {
        int64_t long_since = held->done.items[held->done.count / 2].op.finish;
        park_pending(&held->pending, long_since);
        park_pending(&on->keyless, long_since);
    }
    int64_t horizon =
        MIN(now, MIN(entries_first_start(&held->pending), entries_first_start(&on->keyless)));
    size_t first = held->counted, usable = window_finished_before(held, horizon - on->rules.slack);
    self->fresh = 0;
    sitting s;
    if (usable == 0 || (usable == first && !tightly) || !sit(&s, self, on, usable, false))
        return usable == 0 || (usable == first && !tightly);
    account(self, on, &s, usable);
    kav_result_free(s.checked);
    self->closed = MAX(self->closed, held->done.items[usable - 1].op.finish + on->rules.slack);

    /* Staleness without bound fills the window even though nothing is pending. */
    bool forced = first > on->most_held / 2;
    uint64_t lower = (uint64_t)self->so_far.stale.k.lower;
    uint64_t k = MIN(MAX(MAX(lower, self->seam.bound), on->check.k), on->most_held / 64);
    margin room = {tightly ? 0 : on->least_margin, 2 * k + 2};
    int64_t boundary = window_boundary(held, calm_until(self, on, first, horizon, forced), room);
    if (forced || lower == 0)
        self->seam.bound = 0;
    if (boundary != LONG_AGO) {
        stitch_extend(&self->seam, held, &on->rules, usable, &on->keyless, lower, boundary,
                      &s.options, &on->room);
        window_forget(held, &on->rules, boundary, room, forced);
    }
    window_thin(held, &on->rules, 4 * on->least_margin);
    return true;
}

/* ---- The end ---- */

key_result track_standing(const track *self, const bench *on) {
    key_result now = self->so_far;
    staleness *stale = &now.stale;
    stale->k.lower = worse_bound(stale->k.lower, self->glimpsed.lower);
    /* Windows that were not stitched yet are within the bounds that they gave. */
    stale->k.upper =
        stale->k.lower && self->seam.bound ? MAX((int64_t)self->seam.bound, stale->k.lower) : 0;
    int64_t k = (int64_t)on->check.k;
    now.verdict = stale->k.lower == 0 || stale->k.lower > k ? KAV_FAIL
                  : stale->k.upper && stale->k.upper <= k   ? KAV_PASS
                                                            : KAV_UNKNOWN;
    return now;
}

/* What the windows measured stands as a lower bound. */
static void admit_doubt(staleness *stale) {
    stale->partly_measured = true;
    stale->gamma = UNMEASURED;
    for (size_t g = 0; g < KAV_GUARANTEE_COUNT; g++)
        stale->guarantees[g] = stale->guarantees[g] == HOLDS ? UNDECIDED : stale->guarantees[g];
}

/* Where several writes could explain a read, windows that hold need not agree on which did. An
 * atomic order still settles it, unless ties let it run against a process's own order. */
static void settle_guarantees(track *self, const bench *on, staleness *stale, bool atomic) {
    for (size_t g = KAV_REGULAR; g < KAV_GUARANTEE_COUNT; g++) {
        bool of_sessions = g == KAV_MONOTONIC_READS || g == KAV_READ_YOUR_WRITES;
        bool open = g != KAV_CONVERGES && (!atomic || (of_sessions && on->has_ties));
        if (self->ambiguous && open && stale->guarantees[g] == HOLDS)
            stale->guarantees[g] = UNDECIDED;
        /* A long stale key with such reads is not worth reading again for what nobody asked. */
        if (stale->guarantees[g] == UNDECIDED &&
            (atomic || !self->ambiguous || on->found.options->limits.required[g]))
            doubt(self, LONGER_WINDOWS);
    }
}

static key_result sum_up(track *self, bench *on) {
    key_result summed = track_standing(self, on);
    staleness *stale = &summed.stale;
    self->so_far = (key_result){0};
    bool weighted = on->check.checker->weighted, atomic = stale->k.upper == 1;
    if (!k_exact(stale->k) || (self->approximate && !atomic))
        doubt(self, LONGER_WINDOWS);
    if (self->needs != NOTHING_MORE && !atomic)
        admit_doubt(stale);
    settle_guarantees(self, on, stale, atomic);
    if (self->held.values_repeat && !atomic)
        stale->gamma = UNMEASURED;
    stale->partly_measured &= !atomic;
    if (!weighted && on->check.guarantees)
        stale->guarantees[KAV_ATOMIC] = atomic ? HOLDS : stale->k.lower != 1 ? BROKEN : UNDECIDED;
    if (summed.verdict == KAV_UNKNOWN)
        summed.reason =
            string_copy("it depends on operations that had been forgotten; kav check on "
                        "the saved file decides it");

    size_t length;
    const char *name = history_key_name(on->in.from, self->key, &length);
    buffer_add(&summed.name, name, length);
    if (self->behind.count > 0)
        summed.versions_behind =
            figures_versions_behind(&self->behind, stale->reads - stale->stale_reads);
    return summed;
}

bool track_finish(track *self, bench *on) {
    window *held = &self->held;
    assert(held->pending.count == 0);
    size_t count = held->done.count;
    bool whole = is_whole(self, count), unseen = held->counted == 0;
    sitting s;
    if (!sit(&s, self, on, count, true))
        return false;
    tally_add_writes(on->found.counted, self->tried, self->succeeded);
    key_result summed;
    if (whole) {
        /* Nothing is left to doubt, unless earlier counts were made without some operation. */
        summed = key_describe(&s.key);
        count_reads(self, on, &s, held->counted, count, &(staleness){0});
        findings_add_breaches(&on->found, &s.key);
        self->needs =
            unseen || (!self->unsound && summed.anomaly_count == 0) ? NOTHING_MORE : WHOLE_HISTORY;
    } else {
        account(self, on, &s, count);
        stitch_extend(&self->seam, held, &on->rules, count, &on->keyless,
                      (uint64_t)self->so_far.stale.k.lower, LONG_AGO, &s.options, &on->room);
        summed = sum_up(self, on);
        const specimen *worst = &self->worst;
        s.key = (checked_key){&on->in,      self->key,       worst->ops,
                              worst->count, &worst->options, worst->checked};
        if (summed.verdict == KAV_FAIL && worst->checked)
            key_add_witness(&s.key, &summed);
    }
    size_t hints = on->found.hints.count;
    bool ok = findings_add_key(&on->found, &summed, &s.key, on->error);
    if (!whole && on->found.hints.count > hints) /* it may be true of that window alone */
        doubt(self, WHOLE_HISTORY);
    kav_result_free(s.checked);
    return ok;
}
