/* A store reacts to what lasts about as long as its own time-outs, which the hunt does not know. So
 * a trial has a scale, from 10 ms to 10 s, and all its times are drawn near that. Drawn apart,
 * several would rarely suit each other. */
#include "harness/hunt/draw.h"

#include "checkers/support/numbers.h"

#define LEAST_TRIAL (3 * SECOND)
#define LEAST_GAP (30 * MILLISECOND)

enum { MOST_KEYS = 16, DIRECTIONS = DIRECTION_OUT + 1 };

typedef struct {
    rng *random;
    const menu *choices;
    int64_t scale;
} dice;

static double log_uniform(rng *random, double low, double high) {
    return low * pow(high / low, rng_unit(random));
}

static int64_t near(const dice *self, int64_t size, double spread) {
    return menu_fit(self->choices, (double)size * log_uniform(self->random, 1 / spread, spread));
}

static int64_t draw_size(const dice *self) {
    return near(self, self->scale, 2.5);
}

/* A kind that the episode lacks is likelier to add something than more of the same. */
static int64_t draw_choice(const dice *self, const drawn_episode *whole) {
    unsigned present = 0;
    for (size_t i = 0; i < whole->step_count; i++)
        present |= step_item(&whole->steps[i], self->choices)->kind->effects;
    int64_t chosen = 0;
    double total = 0;
    LIST_EACH (one, self->choices->kinds) {
        double weight = one->kind->effects & present ? one->weight / 4 : one->weight;
        if (rng_chance(self->random, weight / (total += weight)))
            chosen = one - self->choices->kinds.items;
    }
    return chosen;
}

/* A sudden delay is a silence, which failure detectors see. One that grows by less than a second
 * each second never is. */
static int64_t draw_ramp(const dice *self, int64_t by) {
    return menu_fit(self->choices, (double)by * log_uniform(self->random, 1, 3));
}

/* Some bugs need a second fault before the store has noticed the first, and some after. */
static int64_t draw_wait(const dice *self) {
    return rng_chance(self->random, 0.3) ? 0 : near(self, self->scale / 3, 4);
}

static drawn_step draw_step(const dice *self, const drawn_episode *whole, bool first) {
    static const step_aim later_aims[] = {AT_TARGET, AT_TARGET, AT_TARGET,  AT_TARGET,
                                          AT_TARGET, AT_TARGET, AT_ANOTHER, AT_OTHERS};
    drawn_step drawn = {.choice = draw_choice(self, whole),
                        .aim = first ? AT_TARGET
                                     : later_aims[rng_below(self->random, COUNT_OF(later_aims))],
                        .toward = (direction)rng_below(self->random, DIRECTIONS),
                        .hold = draw_size(self),
                        .by = draw_size(self),
                        .wait = draw_wait(self),
                        .stays = rng_chance(self->random, 0.6)};
    if (rng_chance(self->random, 0.5))
        drawn.ramp = draw_ramp(self, drawn.by);
    return drawn;
}

/* Most of what can go wrong in a replicated store goes wrong around its leader. */
static episode_target draw_target(const dice *self) {
    static const episode_target targets[] = {TARGET_LEADER,   TARGET_LEADER,   TARGET_LEADER,
                                             TARGET_LEADER,   TARGET_LEADER,   TARGET_LEADER,
                                             TARGET_FOLLOWER, TARGET_FOLLOWER, TARGET_MINORITY,
                                             TARGET_MAJORITY, TARGET_ALL};
    return targets[rng_below(self->random, COUNT_OF(targets))];
}

static drawn_episode draw_episode(const dice *self) {
    static const size_t counts[] = {1, 2, 2, 3};
    drawn_episode drawn = {.target = draw_target(self),
                           .pick = (int64_t)rng_below(self->random, 720)};
    for (size_t count = counts[rng_below(self->random, COUNT_OF(counts))]; drawn.step_count < count;
         drawn.step_count++)
        drawn.steps[drawn.step_count] = draw_step(self, &drawn, drawn.step_count == 0);
    return drawn;
}

/* A client that waits for one answer can ask nothing else, so how many there are, whether readers
 * wait behind writes and how soon each gives up all decide what is asked during a fault. */
static drawn_load draw_load(const dice *self) {
    return (drawn_load){.clients = menu_round_clients(
                            self->choices, (int64_t)log_uniform(self->random, 8, MOST_CLIENTS)),
                        .keys = rng_chance(self->random, 0.4)
                                    ? 1
                                    : (int64_t)log_uniform(self->random, 2, MOST_KEYS + 1),
                        .apart = rng_chance(self->random, 0.6),
                        .read_timeout = near(self, self->scale, 3),
                        .write_timeout = near(self, self->scale / 2, 3)};
}

static void vary_size(const dice *self, drawn_step *changed) {
    int64_t *sizes[] = {&changed->hold, &changed->wait, &changed->by, &changed->by};
    int64_t *size = sizes[rng_below(self->random, COUNT_OF(sizes))];
    int64_t by = changed->by;
    *size = *size ? near(self, *size, 2) : draw_size(self);
    if (changed->ramp)
        changed->ramp =
            menu_fit(self->choices, (double)changed->ramp * (double)changed->by / (double)by);
}

/* What the new step should provoke may take longer than what the others did. */
static void insert_step(const dice *self, drawn_episode *changed) {
    dice wider = *self;
    if (rng_chance(self->random, 0.5))
        wider.scale =
            MAX(self->scale,
                menu_fit(self->choices, log_uniform(self->random, SHORTEST_STEP, 2 * SECOND)));
    if (changed->step_count == MOST_STEPS)
        episode_drop_step(changed, rng_below(self->random, MOST_STEPS), self->choices);
    size_t place = rng_chance(self->random, 0.3) ? 0 : changed->step_count;
    drawn_step added = draw_step(&wider, changed, place == 0);
    added.wait = draw_wait(self);
    memmove(changed->steps + place + 1, changed->steps + place,
            (changed->step_count++ - place) * sizeof(drawn_step));
    changed->steps[place] = added;
    if (place == 0)
        changed->steps[1].wait = draw_wait(self);
}

static void vary_episode(const dice *self, drawn_episode *changed) {
    size_t place = rng_below(self->random, changed->step_count);
    drawn_step *one = &changed->steps[place];
    uint64_t roll = rng_below(self->random, 20);
    if (roll < (changed->step_count > 1 ? 6U : 3U))
        vary_size(self, one);
    else if (roll < 13)
        insert_step(self, changed);
    else if (roll < 15)
        one->ramp = one->ramp ? 0 : draw_ramp(self, one->by);
    else if (roll < 16)
        one->toward = (direction)rng_below(self->random, DIRECTIONS);
    else if (roll < 17)
        one->stays = !one->stays;
    else if (roll < 18)
        changed->target = draw_target(self), changed->pick++;
    else if (changed->step_count > 1)
        episode_drop_step(changed, place, self->choices);
}

static trial_plan vary_setting(dice *self, const trial_plan *parent) {
    trial_plan varied = *parent;
    double roll = rng_unit(self->random);
    if (roll < 0.7)
        trial_plan_stretch(&varied,
                           roll < 0.2 ? log_uniform(self->random, 0.2, 8)
                                      : log_uniform(self->random, 0.7, 2),
                           self->choices);
    self->scale = varied.scale;
    /* What some node showed, it may have shown because it led. */
    if (varied.episodes[0].target == TARGET_ANY && rng_chance(self->random, 0.5))
        varied.episodes[0].target = TARGET_LEADER;
    drawn_load fresh = draw_load(self), *load = &varied.load;
    if (rng_chance(self->random, 0.3))
        load->clients = fresh.clients, load->apart = fresh.apart;
    if (rng_chance(self->random, 0.3))
        load->keys = fresh.keys;
    if (rng_chance(self->random, 0.3))
        load->read_timeout = fresh.read_timeout;
    if (rng_chance(self->random, 0.3))
        load->write_timeout = fresh.write_timeout;
    return varied;
}

static drawn_episode next_episode(const dice *self, const drawn_episode *parent) {
    drawn_episode next = parent ? *parent : draw_episode(self);
    for (double chance = 0.75; parent && rng_chance(self->random, chance); chance = 0.45)
        vary_episode(self, &next);
    episode_fit_menu(&next, self->choices);
    return next;
}

static void set_pace(trial_plan *plan, pace learnt) {
    plan->repeats = 1;
    plan->episode_count = 0;
    plan->load.least_timeout = 4 * learnt.latency;
    plan->tail = learnt.recovery * 3 / 2 + 2 * LEAST_GAP;
    plan->gap = LEAST_GAP + MIN(learnt.recovery, 2 * plan->scale);
}

/* Returns whether to add another. A trial should be long enough that most of its time is spent
 * under faults. */
static bool add_episode(trial_plan *plan, drawn_episode added, const menu *choices, pace learnt,
                        int64_t room) {
    int64_t enough =
        MAX(MIN(LEAST_TRIAL, 4 * choices->longest), 3 * (learnt.overhead + plan->tail));
    plan->episodes[plan->episode_count++] = added;
    int64_t length = trial_plan_length(plan, choices);
    plan->episode_count -= length > room;
    return length <= room && length < enough && plan->episode_count < MOST_EPISODES;
}

static trial_plan draw_within(dice *self, const trial_plan *parent, pace learnt, int64_t room) {
    trial_plan plan = parent ? vary_setting(self, parent)
                             : (trial_plan){.scale = self->scale, .load = draw_load(self)};
    drawn_episode model = plan.episodes[0];
    set_pace(&plan, learnt);
    while (
        add_episode(&plan, next_episode(self, parent ? &model : NULL), self->choices, learnt, room))
        ;
    return plan;
}

trial_plan draw_trial(rng *random, const menu *choices, const trial_plan *parent, pace learnt,
                      int64_t time_left) {
    int64_t room = time_left - learnt.overhead;
    dice self = {random, choices,
                 (int64_t)log_uniform(random, SHORTEST_STEP, (double)choices->longest / 2)};
    trial_plan plan = draw_within(&self, parent, learnt, room);
    while (plan.episode_count == 0 && (self.scale /= 2) >= SHORTEST_STEP / 2)
        plan = draw_within(&self, NULL, learnt, room);
    return plan;
}

int64_t draw_pair_count(const menu *choices) {
    return DIRECTIONS * (int64_t)choices->kinds.count;
}

trial_plan draw_pairs(const menu *choices, const trial_plan *parent, int64_t *left, pace learnt,
                      int64_t time_left) {
    trial_plan plan = *parent;
    /* Brief pairs show the same signs sooner, and doubling does the rest. But they must stand out
     * from an ordinary answer's time. */
    int64_t least = 8 * learnt.latency, by = plan.episodes[0].steps[0].by;
    int64_t brief = MAX(MIN(by, choices->longest / 40), least);
    trial_plan_stretch(&plan, (double)brief / (double)by, choices);
    drawn_episode model = plan.episodes[0];
    /* A reader that gave up under the first step could show nothing under the second. */
    plan.load.read_timeout =
        MAX(plan.load.read_timeout, menu_fit(choices, 3 * (double)model.steps[0].by));
    set_pace(&plan, learnt);
    for (bool more = true; more && *left > 0;) {
        drawn_episode pair = model;
        drawn_step *first = &pair.steps[0], *second = &pair.steps[1];
        --*left;
        first->stays = true;
        *second = (drawn_step){.choice = *left / DIRECTIONS,
                               .aim = first->aim,
                               .toward = (direction)(*left % DIRECTIONS),
                               .wait = first->by,
                               .hold = menu_fit(choices, 1.5 * (double)first->by),
                               .by = first->by};
        pair.step_count = 2;
        if (second->choice == first->choice ||
            (second->toward != DIRECTION_BOTH && !step_item(second, choices)->turns))
            continue;
        episode_fit_menu(&pair, choices);
        more = add_episode(&plan, pair, choices, learnt, time_left - learnt.overhead);
    }
    return plan;
}

trial_plan draw_doubled(const menu *choices, const trial_plan *parent, pace learnt,
                        int64_t time_left) {
    trial_plan plan = *parent;
    trial_plan_stretch(&plan, 2, choices);
    drawn_episode model = plan.episodes[0];
    set_pace(&plan, learnt);
    while (add_episode(&plan, model, choices, learnt, time_left - learnt.overhead))
        ;
    return plan;
}

trial_plan draw_calm_trial(const menu *choices, int64_t length) {
    return trial_plan_without_faults(&(trial_plan){
        .load = {.clients = menu_round_clients(choices, 8), .keys = 1}, .tail = length});
}
