#include "harness/hunt/shrink.h"

#include "checkers/support/numbers.h"

enum {
    NEEDED = 2,     /* fails that accept a candidate, and passes that reject it */
    MOST_TRIES = 4, /* of a candidate, those without evidence included */
    LEAST_PATIENCE = 6,
    MOST_PATIENCE = 96,
    FINAL_MARGIN = 4,  /* found.json has so many times the episodes that were seen to be enough */
    MOST_SUSPECTS = 4, /* episodes that are each tried alone */
    MEASURING_TRIES = 10,
    GOOD_FAILS = 9, /* of those */
};

typedef struct {
    trial_plan plan;
    int started, running, fails, passes;
    int64_t episodes; /* that its failing trials took */
    int64_t trial;    /* the latest that failed, or 0 */
} candidate;
typedef LIST(candidate) candidates;

// clang-format off
static const schema stage_schema = SCHEMA_CHOICE("isolate", "drop", "sharpen", "ease", "measure", "done");
const schema finding_schema = SCHEMA_STRUCT(finding,
    MEMBER(finding, stage, "stage", stage_schema),
    MEMBER(finding, plan, "plan", trial_plan_schema),
    MEMBER(finding, trial, "trial", schema_integer),
    MEMBER(finding, first_trial, "first_trial", schema_integer),
    MEMBER(finding, begun, "begun", schema_integer),
    MEMBER(finding, patience, "patience", schema_integer),
    MEMBER(finding, second_go, "second_go", schema_bool),
    MEMBER(finding, tries, "tries", schema_integer),
    MEMBER(finding, fails, "fails", schema_integer),
    MEMBER(finding, episodes, "episodes", schema_integer));
// clang-format on

static void offer(candidates *list, trial_plan plan) {
    *LIST_ADD(*list) = (candidate){.plan = plan};
}

/* A run stops at its fail, and a step that it never reached needs no trial to rule it out. */
static trial_plan as_far_as_played(const trial *failed, const menu *choices) {
    trial_plan plan = failed->plan;
    if (failed->played.steps.count == 0 || plan.repeats > 1)
        return plan;
    const played_step *last = &failed->played.steps.items[failed->played.steps.count - 1];
    drawn_episode *cut = &plan.episodes[last->number % plan.episode_count];
    while (cut->step_count > last->place + 1)
        episode_drop_step(cut, cut->step_count - 1, choices);
    return plan;
}

finding finding_of(const trial *failed, const menu *choices) {
    return (finding){.plan = as_far_as_played(failed, choices),
                     .trial = failed->number,
                     .first_trial = failed->number,
                     .begun = (int64_t)failed->played.episodes,
                     .patience = LEAST_PATIENCE};
}

static trial_plan with_episodes(const trial_plan *plan, int64_t episodes) {
    trial_plan repeated = *plan;
    repeated.repeats = MAX(episodes / (int64_t)MAX(plan->episode_count, 1), 2);
    return repeated;
}

/* The last `count` episodes that began before the fail, over and over. */
static trial_plan tail_of(const finding *self, size_t count) {
    trial_plan tail = self->plan;
    size_t end = MIN(MAX((size_t)self->begun, count), tail.episode_count);
    memmove(tail.episodes, tail.episodes + end - count, count * sizeof *tail.episodes);
    tail.episode_count = count;
    return with_episodes(&tail, self->patience);
}

trial_plan finding_suspects(const finding *self) {
    bool isolated = self->trial != self->first_trial;
    return isolated || self->plan.episode_count == 0 ? self->plan : tail_of(self, 1);
}

static trial_plan overlapping(trial_plan plan) {
    for (size_t e = 0; e < plan.episode_count; e++)
        for (size_t s = 0; s < plan.episodes[e].step_count; s++)
            plan.episodes[e].steps[s].stays = true;
    return plan;
}

static void offer_stretched(candidates *list, trial_plan plan, double factor, const menu *choices) {
    int64_t before = trial_plan_length(&plan, choices);
    trial_plan_stretch(&plan, factor, choices);
    if (llabs(trial_plan_length(&plan, choices) - before) > before / 5)
        offer(list, plan);
}

static void offer_aimed(candidates *list, trial_plan plan, episode_target target,
                        const menu *choices) {
    drawn_episode before = plan.episodes[0];
    plan.episodes[0].target = target;
    episode_fit_menu(&plan.episodes[0], choices);
    if (plan.episode_count == 1 && plan.episodes[0].target != before.target)
        offer(list, plan);
}

/* A fail may show some episodes after the one that caused it. The latest goes first. */
static void offer_each_alone(candidates *list, const trial_plan *plan, int64_t patience) {
    for (size_t back = 1; back <= MIN(plan->episode_count, MOST_SUSPECTS); back++) {
        trial_plan alone = *plan;
        alone.episodes[0] = plan->episodes[plan->episode_count - back];
        alone.episode_count = 1;
        offer(list, with_episodes(&alone, patience));
    }
}

static void offer_tails(candidates *list, const finding *self, const menu *choices) {
    size_t count = self->plan.episode_count, begun = MIN(MAX((size_t)self->begun, 1), count);
    trial_plan before = tail_of(self, begun);
    offer_each_alone(list, &before, self->patience);
    for (size_t length = 2; length < 2 * begun; length *= 2)
        offer(list, tail_of(self, MIN(length, begun)));
    if (count == 0)
        offer(list, with_episodes(&self->plan, self->patience));
    else /* it may have been only just long enough */
        offer_stretched(list, overlapping(tail_of(self, 1)), 2, choices);
}

static void offer_fewer_faults(candidates *list, const trial_plan *plan, const menu *choices) {
    for (size_t e = 0; e < plan->episode_count && plan->episode_count > 1; e++) {
        trial_plan less = *plan;
        memmove(less.episodes + e, less.episodes + e + 1,
                (--less.episode_count - e) * sizeof *less.episodes);
        offer(list, less);
    }
    for (size_t e = 0; e < plan->episode_count; e++)
        for (size_t s = 0; s < plan->episodes[e].step_count && plan->episodes[e].step_count > 1;
             s++) {
            trial_plan less = *plan;
            episode_drop_step(&less.episodes[e], s, choices);
            offer(list, less);
        }
    if (plan->episode_count == 1 && plan->episodes[0].step_count == 1) {
        trial_plan calm = trial_plan_without_faults(plan);
        calm.repeats = plan->repeats;
        calm.tail = trial_plan_length(plan, choices) / plan->repeats;
        offer(list, calm);
    }
}

static void offer_less_load(candidates *list, const trial_plan *plan, const menu *choices) {
    trial_plan less = *plan;
    less.load.clients = menu_round_clients(choices, plan->load.clients / 3);
    if (less.load.clients < plan->load.clients && !choices->clients)
        offer(list, less);
    less = *plan;
    less.load.keys = MAX(plan->load.keys / 4, 1);
    if (less.load.keys < plan->load.keys && !choices->keys)
        offer(list, less);
}

static void offer_milder_faults(candidates *list, const trial_plan *plan, const menu *choices) {
    if (plan->episodes[0].target > TARGET_FOLLOWER)
        offer_aimed(list, *plan, TARGET_LEADER, choices);
    if (trial_plan_length(plan, choices) > plan->repeats * SECOND)
        offer_stretched(list, *plan, 0.5, choices);
    for (size_t e = 0; e < plan->episode_count; e++)
        for (size_t s = 0; s < plan->episodes[e].step_count; s++) {
            trial_plan sudden = *plan;
            drawn_step *changed = &sudden.episodes[e].steps[s];
            changed->hold += changed->ramp;
            changed->ramp = 0;
            if (step_ramps(&plan->episodes[e].steps[s], choices))
                offer(list, sudden);
        }
}

/* Each has half the patience, so one that is accepted is likely to fail more often. */
static void offer_sharper(candidates *list, const finding *self, const menu *choices) {
    trial_plan plan = with_episodes(&self->plan, self->patience / 2);
    if (self->patience < 2 * LEAST_PATIENCE)
        return;
    offer_stretched(list, overlapping(plan), 2, choices);
    offer_aimed(list, plan, TARGET_LEADER, choices);
    plan.load.clients *= 2;
    if (!choices->clients && plan.load.clients <= MOST_CLIENTS)
        offer(list, plan);
}

static bool is_rejected(const candidate *self) {
    return self->passes >= NEEDED ||
           self->fails + self->running + MOST_TRIES - self->started < NEEDED;
}

/* The first that could be accepted by fewer running trials than it needs. */
static candidate *next_to_try(const candidates *list) {
    LIST_EACH (one, *list) {
        if (one->fails >= NEEDED)
            return NULL;
        if (!is_rejected(one) && one->running < NEEDED - MAX(one->fails, one->passes))
            return one;
    }
    return NULL;
}

static void note_trial(candidate *self, trial *ended, trial_pool *pool) {
    bool failed = ended->verdict == KAV_FAIL && !ended->checks_health;
    self->running--;
    self->passes += ended->verdict == KAV_PASS;
    if (failed) {
        self->fails++;
        self->episodes += (int64_t)ended->played.episodes;
        if (self->trial)
            trials_remove(pool, self->trial);
        self->trial = ended->number;
    }
    trials_release(pool, ended, failed);
}

/* Runs the candidates, the first ones first, until one is accepted. NULL if none is. */
static candidate *race(candidates *list, trial_pool *pool) {
    candidate *winner = NULL;
    while (!winner && list->count > 0) {
        for (candidate *next; trials_have_room(pool) && (next = next_to_try(list));) {
            next->started++, next->running++;
            trials_start(pool, &next->plan, (size_t)(next - list->items));
        }
        trial ended;
        if (!trials_wait(pool, &ended))
            break;
        candidate *tried = &list->items[ended.label];
        note_trial(tried, &ended, pool);
        winner = tried->fails >= NEEDED ? tried : NULL;
    }
    trials_abandon(pool);
    LIST_EACH (one, *list)
        if (one != winner && one->trial)
            trials_remove(pool, one->trial);
    return winner;
}

/* Three times the mean wait for a fail misses one time in twenty. */
static int64_t patience_for(int64_t episodes, int64_t fails) {
    return MIN(MAX(3 * episodes / MAX(fails, 1), LEAST_PATIENCE), MOST_PATIENCE);
}

static void accept(finding *self, const candidate *winner, trial_pool *pool) {
    /* Easing earns no more patience, or it would go on to trade a plan that fails often for one
     * that barely does. */
    int64_t needed = patience_for(winner->episodes, winner->fails);
    if (self->stage == STAGE_SHARPEN)
        self->patience = MIN(needed, self->patience * 2 / 3);
    else if (self->stage != STAGE_EASE)
        self->patience = needed;
    self->stage = MAX(self->stage, STAGE_DROP);
    self->plan = winner->plan;
    if (self->trial != self->first_trial)
        trials_remove(pool, self->trial);
    self->trial = winner->trial;
}

/* A run stops at its first fail, so repeats to spare cost nothing. Until the episodes that matter
 * are known, each of them needs its repeats. */
trial_plan finding_final_plan(const finding *self) {
    trial_plan final = self->plan;
    if (self->trial != self->first_trial || final.episode_count == 0)
        return with_episodes(&final, FINAL_MARGIN * self->patience);
    final = tail_of(self, MIN(MAX((size_t)self->begun, 1), final.episode_count));
    final.repeats = FINAL_MARGIN * LEAST_PATIENCE;
    return final;
}

static void measure(finding *self, trial_pool *pool) {
    trial_plan final = finding_final_plan(self);
    int64_t started = self->tries;
    bool fits = true; /* the first ones are worth starting in any case */
    for (trial ended;; fits = kav_now() + trial_plan_length(&final, pool->choices) / FINAL_MARGIN <
                              pool->deadline) {
        for (; fits && started < MEASURING_TRIES && trials_have_room(pool); started++)
            trials_start(pool, &final, 0);
        if (!trials_wait(pool, &ended))
            break;
        bool failed = ended.verdict == KAV_FAIL && !ended.checks_health;
        /* Leaving out those that were cut short would flatter the plan, since fails end sooner. */
        if (failed || ended.verdict == KAV_PASS ||
            (ended.stopped_at && ended.played.episodes > 0)) {
            self->tries++;
            self->fails += failed;
            self->episodes += (int64_t)ended.played.episodes;
        }
        trials_release(pool, &ended, false);
    }
}

/* The last of the time goes to measuring, so that found.json can say how often it fails. */
static bool has_time_to_reduce(const finding *self, const trial_pool *pool) {
    trial_plan next = with_episodes(&self->plan, self->patience);
    return pool->deadline - kav_now() > 2 * (trial_plan_length(&next, pool->choices) + SECOND);
}

/* The fails that chose a plan may have been lucky ones. */
static void conclude(finding *self, const trial_pool *pool) {
    finding again = *self;
    again.patience = MAX(patience_for(self->episodes, self->fails), 2 * LEAST_PATIENCE);
    again.stage = STAGE_SHARPEN;
    again.second_go = true;
    again.tries = again.fails = again.episodes = 0;
    self->stage = STAGE_DONE;
    if (self->fails * MEASURING_TRIES < GOOD_FAILS * self->tries && !self->second_go &&
        self->trial != self->first_trial && has_time_to_reduce(&again, pool))
        *self = again;
}

static void offer_candidates(candidates *list, const finding *self, const menu *choices) {
    trial_plan plan = with_episodes(&self->plan, self->patience);
    if (self->stage == STAGE_ISOLATE) {
        offer_tails(list, self, choices);
    } else if (self->stage == STAGE_DROP) {
        if (plan.episode_count > 2)
            offer_each_alone(list, &plan, self->patience / 2);
        offer_fewer_faults(list, &plan, choices);
    } else if (self->stage == STAGE_SHARPEN) {
        offer_sharper(list, self, choices);
    } else {
        offer_milder_faults(list, &plan, choices);
        offer_less_load(list, &plan, choices);
    }
}

static void give_up_stage(finding *self) {
    if (self->second_go)
        self->stage = STAGE_MEASURE;
    else if (self->stage != STAGE_ISOLATE)
        self->stage++;
    else if (self->patience < MOST_PATIENCE)
        self->patience *= 2;
    else
        self->stage = STAGE_MEASURE, self->patience = LEAST_PATIENCE;
}

void shrink_further(finding *self, trial_pool *pool) {
    if (self->stage == STAGE_MEASURE || !has_time_to_reduce(self, pool)) {
        measure(self, pool);
        if (self->stage == STAGE_MEASURE && trials_may_go_on(pool))
            conclude(self, pool);
        else if (trials_may_go_on(pool))
            pool->deadline = kav_now(); /* with more time, it can go on where it stood */
        return;
    }
    self->tries = self->fails = self->episodes = 0;
    candidates list = {0};
    offer_candidates(&list, self, pool->choices);
    const candidate *winner = race(&list, pool);
    if (winner)
        accept(self, winner, pool);
    else if (trials_may_go_on(pool))
        give_up_stage(self);
    free(list.items);
}
