/* The trials of a hunt, up to the first that fails. */
#include "harness/hunt/hunt.h"

#include "checkers/support/numbers.h"
#include "harness/base/console.h"
#include "harness/base/signals.h"

#define FIRST_CALM_TRIAL (300 * MILLISECOND)
#define LEAST_RECOVERY (50 * MILLISECOND)
#define MOST_RECOVERY (60 * SECOND)
#define LEAST_LATENCY (12 * MILLISECOND)
#define MOST_LATENCY (2 * SECOND)

enum { CALM_TRIES = 3, MOST_DOUBTS = 8, MOST_REFUSALS = 5 };

static void cover(hunt_state *state, const played_step *step) {
    LIST_EACH (row, state->coverage)
        if (strcmp(row->kind, step->kind) == 0 && strcmp(row->target, step->target) == 0) {
            row->steps++;
            return;
        }
    *LIST_ADD(state->coverage) =
        (coverage_row){string_copy(step->kind), string_copy(step->target), 1};
}

static void count_evidence(hunt *self, const trial *ended) {
    hunt_state *state = &self->state;
    state->trials++;
    state->episodes += (int64_t)ended->played.episodes;
    state->reads += ended->found->stale.reads;
    state->writes += ended->found->writes;
    LIST_EACH (step, ended->played.steps)
        cover(state, step);
}

/* Causes name nodes, counts and times, which differ where the cause does not. */
static bool same_but_for_numbers(const char *a, const char *b) {
    for (;; a++, b++) {
        a += strspn(a, "0123456789.,");
        b += strspn(b, "0123456789.,");
        if (*a != *b || !*a)
            return *a == *b;
    }
}

/* Returns whether its folder is worth keeping. */
static bool count_doubt(hunt_state *state, const trial *ended) {
    state->without_evidence++;
    LIST_EACH (row, state->doubts)
        if (same_but_for_numbers(row->cause, ended->cause.text)) {
            row->trials++;
            return false;
        }
    if (state->doubts.count == MOST_DOUBTS)
        return false;
    *LIST_ADD(state->doubts) =
        (doubt_row){string_copy(ended->cause.text),
                    ended->found ? string_copy(trial_name(ended->number).text) : NULL, 1};
    return ended->found != NULL;
}

/* A trial is wasted if it ends too soon after its faults, or if its clients give up before a busy
 * machine answers. So both figures rise at once, also on a trial without evidence, and fall slowly.
 * Only the last fault's recovery is not drawn out by the next. */
static void learn_pace(pace *learnt, const trial *ended) {
    const result *found = ended->found;
    double change = ended->verdict == KAV_UNKNOWN ? 1.4 : 0.9;
    int64_t recovery =
        found->faults.count ? found->faults.items[found->faults.count - 1].recovery : 0;
    int64_t latency = found->latency ? MIN(found->latency->all.p50, 2 * learnt->latency) : 0;
    recovery = MAX(recovery, (int64_t)(change * (double)learnt->recovery));
    latency = MAX(latency, (int64_t)(change * (double)learnt->latency));
    learnt->recovery = MIN(MAX(recovery, LEAST_RECOVERY), MOST_RECOVERY);
    learnt->latency = MIN(MAX(latency, LEAST_LATENCY), MOST_LATENCY);
}

static void note_cost(hunt *self, const trial *ended) {
    self->state.progress.cpu += ended->cpu;
    self->state.progress.wall += ended->took;
    hunt_fit_jobs(self);
}

static void learn(hunt *self, const trial *ended) {
    hunt_progress *progress = &self->state.progress;
    learn_pace(&progress->learnt, ended);
    note_cost(self, ended);
    guide_learn(&progress->promising, &ended->plan, &ended->played, self->choices);
}

static void count(hunt *self, trial *ended) {
    hunt_state *state = &self->state;
    /* One that the hunt cut short says nothing about the store, unless it failed. */
    bool counts = !ended->stopped_at || ended->verdict == KAV_FAIL, keep = false;
    if (counts && ended->verdict == KAV_UNKNOWN)
        keep = count_doubt(state, ended);
    else if (counts)
        count_evidence(self, ended);
    if (ended->verdict == KAV_FAIL) {
        keep = true;
        state->progress.shrinking = memory_new(1, sizeof(finding));
        *state->progress.shrinking = finding_of(ended, self->choices);
        hunt_note_finding(self);
        console_note("Trial %lld failed after %s. %s", (long long)ended->number,
                     units_duration(state->found->after).text, state->found->shows);
    } else if (counts && ended->found) {
        learn(self, ended);
    }
    trials_release(&self->pool, ended, keep);
    hunt_save(self);
}

/* A trial without faults shows that the workload can run at all, and how fast the store is. It is
 * no evidence about faults, so it counts only if it fails. */
static bool try_calmly(hunt *self) {
    pace *learnt = &self->state.progress.learnt;
    int64_t length = FIRST_CALM_TRIAL;
    for (int tries = 1; trials_may_go_on(&self->pool); tries++, length *= 5) {
        trial_plan calm = draw_calm_trial(self->choices, length);
        trial ended;
        trials_start(&self->pool, &calm, 0);
        if (!trials_wait(&self->pool, &ended))
            return false;
        if (ended.verdict == KAV_PASS) {
            learnt->overhead = MAX(ended.took - length, 0);
            learnt->latency =
                MAX(ended.found->latency ? ended.found->latency->all.p90 : 0, LEAST_LATENCY);
            learnt->recovery = MAX(learnt->recovery, MAX(length / 2, 4 * learnt->latency));
            note_cost(self, &ended);
            trials_release(&self->pool, &ended, false);
            return true;
        }
        if (ended.verdict == KAV_UNKNOWN && !ended.stopped_at &&
            (ended.refused || tries == CALM_TRIES)) {
            self->pool.unrecovered = !ended.refused;
            kav_error_format(
                &self->pool.trouble, "%s%s",
                ended.refused ? "" : "even without faults, a run is unknown: ", ended.cause.text);
        }
        count(self, &ended);
        if (self->state.found)
            return false;
    }
    return false;
}

/* Each draw has a stream of its own, so a seed's blind trials do not depend on the order in which
 * trials end. */
static bool start_next(hunt *self) {
    hunt_progress *progress = &self->state.progress;
    rng random = rng_seeded((uint64_t)self->state.seed, (uint64_t)progress->draws);
    rng choosing = rng_seeded(~(uint64_t)self->state.seed, (uint64_t)progress->draws);
    lead *parent = self->options.guided ? guide_choose(&progress->promising, &choosing) : NULL;
    /* On staging, a check comes first. */
    int64_t reserve =
        self->pool.needs_check ? progress->learnt.overhead + progress->learnt.recovery * 2 : 0;
    int64_t time_left = (self->pool.deadline - kav_now() - reserve) * 19 / 20;
    trial_plan plan = {0};
    if (parent && parent->pairs_left > 0)
        plan = draw_pairs(self->choices, &parent->plan, &parent->pairs_left, progress->learnt,
                          time_left);
    else if (parent && parent->tries == 1 && parent->seen.size > 0)
        plan = draw_doubled(self->choices, &parent->plan, progress->learnt, time_left);
    if (plan.episode_count == 0)
        plan = draw_trial(&random, self->choices, parent ? &parent->plan : NULL, progress->learnt,
                          time_left);
    if (plan.episode_count == 0)
        return false;
    progress->draws++;
    trials_start(&self->pool, &plan, 0);
    return true;
}

static void show_progress(hunt *self) {
    bool live = console_is_terminal(stderr);
    if (!live && kav_now() - self->last_shown < 30 * SECOND)
        return;
    self->last_shown = kav_now();
    const hunt_state *state = &self->state;
    fprintf(stderr, "%s%s trials, %s episodes, %s reads, %s without evidence; %s left%s",
            live ? "\r\033[K" : "", units_count(state->trials).text,
            units_count(state->episodes).text, units_count(state->reads).text,
            units_count(state->without_evidence).text,
            units_duration(MAX(self->pool.deadline - kav_now(), 0)).text, live ? "" : "\n");
}

void hunt_search(hunt *self) {
    if (self->state.found || !try_calmly(self))
        return;
    int refusals = 0;
    for (trial ended; !self->state.found;) {
        while (trials_have_room(&self->pool) && start_next(self))
            ;
        show_progress(self);
        if (!trials_wait(&self->pool, &ended))
            break;
        refusals = ended.refused ? refusals + 1 : 0;
        if (refusals == MOST_REFUSALS && !self->pool.trouble.text[0])
            self->pool.trouble = ended.cause;
        count(self, &ended);
    }
    trials_abandon(&self->pool);
}
