#include "harness/hunt/schedule.h"

#include "checkers/support/numbers.h"

/* What starting and stopping a step may take, beyond its planned time. */
#define SLIP (15 * MILLISECOND)

const char *const target_names[] = {"any",      "leader", "follower", "minority",
                                    "majority", "all",    NULL};
const char *const direction_names[] = {"both", "in", "out", NULL};
static const char *const aim_names[] = {"target", "other", "others", NULL};

/* A count, and then the array that it counts, as a JSON list. */
typedef struct {
    const schema *item;
    size_t most, offset; /* of the array from the count */
} counted_array;

static json_t *counted_save(const schema *self, const void *count) {
    const counted_array *array = self->detail;
    json_t *list = json_array();
    for (size_t i = 0; i < *(const size_t *)count; i++)
        json_array_append_new(list, schema_save(array->item, (const char *)count + array->offset +
                                                                 i * array->item->size));
    return list;
}

static void counted_load(const schema *self, void *count, const json_t *list) {
    const counted_array *array = self->detail;
    *(size_t *)count = MIN(json_array_size(list), array->most);
    for (size_t i = 0; i < *(size_t *)count; i++)
        schema_load(array->item, (char *)count + array->offset + i * array->item->size,
                    json_array_get(list, i));
}

// clang-format off
#define SCHEMA_NAMED(names) {sizeof(int), choice_save, choice_load, NULL, names}
#define SCHEMA_COUNTED(owner, count, array, item, most) \
    {sizeof(size_t), counted_save, counted_load, NULL, \
     &(const counted_array){&(item), most, offsetof(owner, array) - offsetof(owner, count)}}

static const schema target_schema = SCHEMA_NAMED(target_names), aim_schema = SCHEMA_NAMED(aim_names),
                    direction_schema = SCHEMA_NAMED(direction_names);
static const schema step_schema = SCHEMA_STRUCT(drawn_step,
    MEMBER(drawn_step, choice, "choice", schema_integer),
    MEMBER(drawn_step, aim, "aim", aim_schema),
    MEMBER(drawn_step, toward, "direction", direction_schema),
    MEMBER(drawn_step, wait, "wait_ns", schema_integer),
    MEMBER(drawn_step, ramp, "ramp_ns", schema_integer),
    MEMBER(drawn_step, hold, "hold_ns", schema_integer),
    MEMBER(drawn_step, by, "by_ns", schema_integer),
    MEMBER(drawn_step, stays, "stays", schema_bool));
static const schema steps_schema = SCHEMA_COUNTED(drawn_episode, step_count, steps, step_schema, MOST_STEPS);
static const schema episode_schema = SCHEMA_STRUCT(drawn_episode,
    MEMBER(drawn_episode, target, "target", target_schema),
    MEMBER(drawn_episode, pick, "pick", schema_integer),
    MEMBER(drawn_episode, step_count, "steps", steps_schema));
static const schema episodes_schema = SCHEMA_COUNTED(trial_plan, episode_count, episodes, episode_schema, MOST_EPISODES);
const schema trial_plan_schema = SCHEMA_STRUCT(trial_plan,
    MEMBER(trial_plan, scale, "scale_ns", schema_integer),
    MEMBER(trial_plan, load.clients, "clients", schema_integer),
    MEMBER(trial_plan, load.keys, "keys", schema_integer),
    MEMBER(trial_plan, load.apart, "apart", schema_bool),
    MEMBER(trial_plan, load.read_timeout, "read_timeout_ns", schema_integer),
    MEMBER(trial_plan, load.write_timeout, "write_timeout_ns", schema_integer),
    MEMBER(trial_plan, load.least_timeout, "least_timeout_ns", schema_integer),
    MEMBER(trial_plan, gap, "gap_ns", schema_integer),
    MEMBER(trial_plan, tail, "tail_ns", schema_integer),
    MEMBER(trial_plan, repeats, "repeats", schema_integer),
    MEMBER(trial_plan, episode_count, "episodes", episodes_schema));
// clang-format on

bool step_ramps(const drawn_step *self, const menu *choices) {
    const menu_item *item = step_item(self, choices);
    return self->ramp > 0 && item->kind->effects & EFFECT_DELAY && !has_value(item->stated, "ramp");
}

static int64_t ramp_of(const drawn_step *self, const menu *choices) {
    return step_ramps(self, choices) ? self->ramp : 0;
}

int64_t episode_times(const drawn_episode *self, const menu *choices, step_time times[MOST_STEPS]) {
    int64_t full = 0, length = 0;
    for (size_t i = 0; i < self->step_count; i++) {
        times[i].start = i ? full + self->steps[i].wait : 0;
        full = times[i].start + ramp_of(&self->steps[i], choices);
        times[i].end = full + self->steps[i].hold;
    }
    for (size_t i = self->step_count; i-- > 0;) {
        if (i + 1 < self->step_count)
            times[i].end =
                MAX(times[i].end, self->steps[i].stays ? times[i + 1].end + self->steps[i].hold / 2
                                                       : times[i + 1].start);
        times[i].end = MIN(times[i].end, times[i].start + choices->longest);
        length = MAX(length, times[i].end);
    }
    return length;
}

void episode_drop_step(drawn_episode *self, size_t place, const menu *choices) {
    step_time times[MOST_STEPS];
    episode_times(self, choices, times);
    drawn_step *steps = self->steps;
    if (place > 0) {
        steps[place - 1].hold =
            times[place - 1].end - times[place - 1].start - ramp_of(&steps[place - 1], choices);
        steps[place - 1].stays = false;
    }
    if (place + 1 < self->step_count)
        steps[place + 1].wait += steps[place].wait + ramp_of(&steps[place], choices);
    memmove(steps + place, steps + place + 1, (--self->step_count - place) * sizeof *steps);
}

static void fit_target(drawn_episode *self, const menu *choices) {
    bool one_node = choices->nodes == 1;
    for (size_t i = 0; i < self->step_count; i++)
        one_node |= step_item(&self->steps[i], choices)->one_node;
    bool by_role = self->target == TARGET_LEADER || self->target == TARGET_FOLLOWER;
    if (by_role ? !choices->knows_leaders
                : one_node || (self->target == TARGET_MINORITY && choices->nodes < 5))
        self->target = TARGET_ANY;
    if (self->target == TARGET_MAJORITY && choices->nodes < 3)
        self->target = TARGET_ALL;
}

/* A second step of one kind adds nothing on the same nodes, and a user's commands may fail then. */
static bool repeats_a_step(const drawn_episode *self, size_t place, const menu *choices) {
    const drawn_step *later = &self->steps[place];
    const menu_item *item = step_item(later, choices);
    for (const drawn_step *earlier = self->steps; earlier < later; earlier++) {
        bool apart = (earlier->aim == AT_TARGET) != (later->aim == AT_TARGET) && !item->nodes;
        bool opposed = item->turns && earlier->toward != later->toward;
        if (earlier->choice == later->choice && !apart && !opposed)
            return true;
    }
    return false;
}

void episode_fit_menu(drawn_episode *self, const menu *choices) {
    fit_target(self, choices);
    for (size_t i = 0; i < self->step_count; i++) {
        drawn_step *one = &self->steps[i];
        const menu_item *item = step_item(one, choices);
        if (self->target == TARGET_ALL || choices->nodes == 1)
            one->aim = AT_TARGET;
        else if (item->one_node && one->aim == AT_OTHERS)
            one->aim = AT_ANOTHER;
        if (!item->turns && !(item->kind->effects & EFFECT_CLOCK))
            one->toward = item->toward;
        if (repeats_a_step(self, i, choices))
            episode_drop_step(self, i--, choices);
    }
}

const char *step_target(const drawn_episode *whole, size_t place, const menu *choices) {
    const drawn_step *one = &whole->steps[place];
    const json_t *listed = step_item(one, choices)->nodes;
    if (listed)
        return json_text(
            json_array_get(listed, (size_t)(whole->pick + one->aim) % json_array_size(listed)));
    return one->aim == AT_TARGET ? target_names[whole->target] : aim_names[one->aim];
}

int64_t trial_plan_length(const trial_plan *self, const menu *choices) {
    int64_t round = 0;
    step_time times[MOST_STEPS];
    for (const drawn_episode *one = self->episodes; one < self->episodes + self->episode_count;
         one++)
        round += self->gap + episode_times(one, choices, times) + SLIP;
    return round ? round * self->repeats + self->tail : self->tail * self->repeats;
}

static void stretch(int64_t *time, double factor, const menu *choices) {
    *time = *time ? menu_fit(choices, (double)*time * factor) : 0;
}

void trial_plan_stretch(trial_plan *self, double factor, const menu *choices) {
    stretch(&self->scale, factor, choices);
    stretch(&self->load.read_timeout, factor, choices);
    stretch(&self->load.write_timeout, factor, choices);
    for (drawn_episode *whole = self->episodes; whole < self->episodes + self->episode_count;
         whole++)
        for (drawn_step *one = whole->steps; one < whole->steps + whole->step_count; one++) {
            stretch(&one->wait, factor, choices);
            stretch(&one->ramp, factor, choices);
            stretch(&one->hold, factor, choices);
            stretch(&one->by, factor, choices);
        }
}

trial_plan trial_plan_without_faults(const trial_plan *self) {
    trial_plan calm = {.scale = self->scale, .load = self->load, .tail = self->tail, .repeats = 1};
    calm.load.read_timeout = calm.load.write_timeout = 0;
    return calm;
}

static bool within(int64_t number, int64_t least, int64_t most) {
    return number >= least && number <= most;
}

static bool is_time(int64_t time) {
    return within(time, 0, 24 * LIMIT_STEP_TIME);
}

static bool step_is_valid(const drawn_step *self, const menu *choices) {
    return within(self->choice, 0, (int64_t)choices->kinds.count - 1) && self->aim < AIM_COUNT &&
           self->toward <= DIRECTION_OUT && is_time(self->wait) && is_time(self->ramp) &&
           is_time(self->hold) && is_time(self->by) && self->by > 0;
}

bool trial_plan_is_valid(const trial_plan *self, const menu *choices) {
    bool valid = is_time(self->scale) && is_time(self->gap) && is_time(self->tail) &&
                 within(self->repeats, 1, 1000);
    for (const drawn_episode *one = self->episodes; one < self->episodes + self->episode_count;
         one++) {
        valid &= one->target < TARGET_COUNT && one->pick >= 0 && one->step_count > 0;
        for (size_t i = 0; i < one->step_count; i++)
            valid &= step_is_valid(&one->steps[i], choices);
    }
    return valid;
}
