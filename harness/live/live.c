#include "harness/live/live.h"

#include "harness/formats/follow.h"
#include "harness/judge/keys.h"
#include "harness/judge/verdict.h"
#include "harness/live/track.h"

#include <unistd.h>

enum {
    DEFAULT_MARGIN = 8192,
    MARGIN_SHARES = 8, /* no key gets more than this part of it, or less than the next */
    LEAST_SHARE = 512,
    HELD_BY_MARGIN = 32, /* a window is full at so many times the whole margin */
    IDLE_BY_MARGIN = 16, /* a key is idle after so many times the margin went to others */
    LIMBO_BY_MARGIN = 1,
    LONGER_BY = 8,
    MOST_REREADS = 2,
    PROCESS_PLACES = 2 * LIMIT_CLIENTS,
    BYTES_TO_JUDGE_AN_OPERATION = 300,
};

struct live {
    char *path;
    judge_options options;
    size_t margin;
    follower *reader;
    fault_log faults;
    bench shared;
    LIST(track) tracks;

    bool begun, failed, has_ended;
    bool final;       /* the final reads have begun, and must be judged together */
    int64_t now;      /* the latest time of an event */
    int64_t lateness; /* how far events have come out of order */
    uint64_t operations;
    int64_t finishes[PROCESS_PLACES]; /* the latest of each process, which may share its place */
    kav_error error;

    live_pause *pause;
    void *context;
};

static history *history_of(const live *self) {
    return follower_history(self->reader);
}

static void gather_facts(live *self) {
    bench *on = &self->shared;
    schema_release(&facts_schema, &on->found.about);
    on->found.about = facts_gather(history_of(self), &self->faults, &self->options);
    on->in = keys_scene(history_of(self), &self->faults, &on->found.about);
    on->check = keys_options(history_of(self), &self->options, &on->found.about, 1);
    on->check.deadline = kav_now() + self->options.limits.budget;
    on->rules.initial = on->check.initial;
}

static void note_time(live *self, int64_t time) {
    bench *on = &self->shared;
    if (!self->begun) {
        self->begun = true;
        gather_facts(self);
        on->in.origin = on->rules.origin = self->now = time;
    }
    self->lateness = MAX(self->lateness, self->now - time);
    on->in.end = self->now = MAX(self->now, time);
}

/* No operation that is still to come will start before this, as far as can be told. */
static int64_t safe_time(const live *self) {
    return self->lateness > (self->now - self->shared.rules.origin) / 2
               ? self->shared.rules.origin
               : self->now - 2 * self->lateness;
}

static track *track_of(live *self, uint32_t key) {
    while (self->tracks.count <= key) {
        track added = track_new(self->tracks.count);
        *LIST_ADD(self->tracks) = added;
        size_t shares = MIN(MAX(self->tracks.count, MARGIN_SHARES), LEAST_SHARE);
        self->shared.least_margin = MAX(self->margin / shares, 1);
    }
    return &self->tracks.items[key];
}

static void on_invoked(void *context, uint32_t key, const kav_op *op) {
    live *self = context;
    note_time(self, op->start);
    self->shared.has_ties |=
        op->start - self->shared.rules.slack <= self->finishes[op->process % PROCESS_PLACES];
    entries *pending =
        key == SINK_NO_KEY ? &self->shared.keyless : &track_of(self, key)->held.pending;
    *LIST_ADD(*pending) = (entry){.op = *op};
}

static void step(live *self, track *own, bool tightly) {
    if (!self->failed && !self->final) {
        self->shared.in.timed = history_is_timed(history_of(self));
        self->failed = !track_step(own, &self->shared, safe_time(self), tightly);
    }
}

/* A key that is no longer used need not keep a whole window. */
static void tighten_idle_keys(live *self, uint64_t idle) {
    LIST_EACH (own, self->tracks)
        if (own->touched + idle <= self->operations && own->touched + 2 * idle > self->operations)
            step(self, own, true);
}

static void on_completed(void *context, uint32_t key, const kav_op *op) {
    live *self = context;
    if (op->finish != KAV_NEVER)
        note_time(self, op->finish);
    if (key == SINK_NO_KEY) {
        entries_take(&self->shared.keyless, op->index, &(entry){0});
        return;
    }
    if (op->outcome == KAV_OK)
        self->finishes[op->process % PROCESS_PLACES] = op->finish;
    track *own = track_of(self, key);
    track_complete(own, &self->shared, op);
    own->touched = ++self->operations;
    /* Each step checks what was kept again, so it waits for twice as much that is new. */
    size_t kept = own->held.done.count - own->fresh;
    if (own->fresh >= MAX(MIN(2 * kept, self->shared.most_held / 2), 6 * self->shared.least_margin))
        step(self, own, false);
    uint64_t idle = IDLE_BY_MARGIN * self->margin;
    if (self->operations % idle == 0)
        tighten_idle_keys(self, idle);
}

static void on_marked(void *context, const mark *added) {
    live *self = context;
    size_t count;
    const mark *marks = history_marks(history_of(self), &count);
    note_time(self, added->time);
    fault_log_update(&self->faults, marks, count);
    self->final |= strcmp(added->f, MARK_FINAL_READS) == 0;
    self->has_ended |= strcmp(added->f, MARK_END) == 0 && strcmp(marks[0].f, MARK_RUN) == 0;
}

live *live_new(const char *path, const judge_options *options, size_t spare, kav_error *error) {
    live *self = memory_new(1, sizeof *self);
    self->path = string_copy(path);
    self->options = *options;
    self->options.check.verdict_only = false; /* windows are stitched at their least k */
    self->margin = spare ? spare : DEFAULT_MARGIN;
    self->shared = (bench){
        .found = {.options = &self->options, .counted = tally_new(UNMEASURED, options->folder)},
        .rules = {.nil_matches_any = options->check.nil_matches_any,
                  .slack = 2 * options->check.clock_error,
                  .limbo_room = LIMBO_BY_MARGIN * MAX(self->margin, DEFAULT_MARGIN)},
        .most_held = HELD_BY_MARGIN * self->margin,
        .error = &self->error};
    for (size_t i = 0; i < PROCESS_PLACES; i++)
        self->finishes[i] = LONG_AGO;
    history_sink sink = {self, on_invoked, on_completed, on_marked};
    self->reader = follower_new(path, &options->load, &sink, error);
    if (self->reader)
        return self;
    live_free(self);
    return NULL;
}

/* Frees all that a second reading would need room for. */
static void let_go(live *self) {
    bench *on = &self->shared;
    LIST_EACH (own, self->tracks)
        track_free(own);
    free(self->tracks.items);
    findings_free(&on->found);
    table_free(&on->rules.values);
    table_free(&on->rules.seen);
    free(on->keyless.items);
    free(on->ops.ops.items);
    free(on->room.ops.items);
    free(on->room.origins.items);
    fault_log_free(&self->faults);
    if (self->reader)
        follower_free(self->reader);
    self->reader = NULL;
    self->tracks = (__typeof__(self->tracks)){0};
    *on = (bench){.violation = on->violation};
}

void live_free(live *self) {
    if (!self)
        return;
    let_go(self);
    free(self->shared.violation);
    free(self->path);
    free(self);
}

static bool is_well(const live *self, kav_error *error) {
    if (self->failed)
        *error = self->error;
    return !self->failed;
}

bool live_take(live *self, const char *lines, size_t length, kav_error *error) {
    if (!self->failed && !follower_take(self->reader, lines, length, &self->error))
        self->failed = true;
    return is_well(self, error);
}

static bool on_pause(void *context, bool idle) {
    live *self = context;
    return !self->failed && self->pause(self->context, self, idle);
}

bool live_follow(live *self, live_pause *pause, void *context, kav_error *error) {
    self->pause = pause;
    self->context = context;
    return follower_read(self->reader, on_pause, error) && is_well(self, error);
}

bool live_look(live *self, bool idle, kav_error *error) {
    self->shared.in.timed = self->begun && history_is_timed(history_of(self));
    LIST_EACH (own, self->tracks)
        if (own->unseen > 0 && !self->failed && self->lateness == 0)
            self->failed = !track_look(own, &self->shared,
                                       self->now + (idle && self->shared.rules.slack == 0));
    return is_well(self, error);
}

live_status live_status_of(const live *self) {
    /* Among events that are out of order, a write that explains a read may always be yet to come.
     */
    live_status status = {.operations = (int64_t)self->operations,
                          .least_k = 1,
                          .violation = self->lateness ? NULL : self->shared.violation};
    LIST_EACH (own, self->tracks) {
        staleness stale = track_standing(own, &self->shared).stale;
        status.least_k = status.least_k && stale.k.lower ? MAX(status.least_k, stale.k.lower) : 0;
        status.stale_reads += MAX(stale.stale_reads, 0) + own->glimpsed_stale;
    }
    return status;
}

const char *live_file(const live *self) {
    size_t count;
    const history_file *files = history_files(history_of(self), &count);
    return strcmp(self->path, "-") == 0 ? "/dev/stdin" : count ? files[0].path : self->path;
}

bool live_has_ended(const live *self) {
    return self->has_ended;
}

result *live_snapshot(live *self, kav_error *error) {
    key_results keys = {0};
    LIST_EACH (own, self->tracks) {
        if (own->fresh > 0)
            step(self, own, false);
        *LIST_ADD(keys) = track_standing(own, &self->shared);
    }
    facts about = facts_gather(history_of(self), &self->faults, &self->options);
    result *so_far = is_well(self, error)
                         ? verdict_reach(&about, &keys, self->shared.found.counted, true)
                         : NULL;
    if (so_far && so_far->run) {
        free(so_far->run->ending);
        so_far->run->ending = string_copy("running");
    }
    schema_release(&facts_schema, &about);
    free(keys.items);
    return so_far;
}

/* ---- The end ---- */

static bool finish_tracks(live *self, need *needs, kav_error *error) {
    bench *on = &self->shared;
    self->final = true;
    if (!is_well(self, error) || !follower_finish(self->reader, error) ||
        !judge_admits(history_of(self), &self->options, error))
        return false;
    int64_t first_seen = on->in.origin;
    gather_facts(self);
    /* Periods were counted from the first event, which must then be the earliest. */
    *needs = self->begun && first_seen != on->in.origin ? WHOLE_HISTORY : NOTHING_MORE;
    LIST_EACH (own, self->tracks) {
        self->failed = self->failed || !track_finish(own, on);
        *needs = MAX(*needs, own->needs);
    }
    tally_settle(on->found.counted, on->found.about.duration);
    return is_well(self, error);
}

static bool until_idle(void *context, live *self, bool idle) {
    (void)context, (void)self;
    return !idle;
}

static bool conclude(live *self, int rereads_left, judgement *out, kav_error *error);

static bool read_again(const live *self, bool whole, int rereads_left, judgement *out) {
    kav_error ignored;
    if (whole) {
        judge_options options = self->options;
        size_t memory = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
        if (!options.max_memory && self->operations > memory / 2 / BYTES_TO_JUDGE_AN_OPERATION)
            options.max_memory = memory / 2;
        return judge_files(&(const char *){self->path}, 1, &options, out, &ignored);
    }
    live *again = live_new(self->path, &self->options, LONGER_BY * self->margin, &ignored);
    bool ok = again && live_follow(again, until_idle, NULL, &ignored) &&
              conclude(again, rereads_left - 1, out, &ignored);
    live_free(again);
    return ok;
}

/* What the windows have proven stands, unless reading again does better. */
static bool conclude(live *self, int rereads_left, judgement *out, kav_error *error) {
    need needs;
    *out = (judgement){0};
    if (!finish_tracks(self, &needs, error))
        return false;
    bool is_file = judge_can_read_again(self->path);
    if (needs != NOTHING_MORE)
        text_list_say(
            &self->shared.found.about.warnings,
            "some operations were needed after they had been forgotten, so the figures are only "
            "what is proven; %s",
            is_file
                ? "reading them again takes more than --max-memory"
                : "a pipe cannot be read twice, but kav check on the saved file gives them all");
    if (!findings_conclude(&self->shared.found, out, error))
        return false;
    let_go(self);
    bool whole = needs == WHOLE_HISTORY || rereads_left == 0 ||
                 self->operations < HELD_BY_MARGIN * self->margin;
    judgement better;
    if (needs != NOTHING_MORE && is_file && read_again(self, whole, rereads_left, &better)) {
        judgement_free(out);
        *out = better;
    }
    return true;
}

bool live_conclude(live *self, judgement *out, kav_error *error) {
    return conclude(self, MOST_REREADS, out, error);
}
