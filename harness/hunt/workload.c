/* A trial's plan as a workload for kav run. */
#include "harness/hunt/schedule.h"

#include "checkers/support/numbers.h"

#include <math.h>

/* The tail has already given the store time to recover. */
#define BRIEF_QUIET (20 * MILLISECOND)

/* What the workload states stays as it is. */
static void offer(json_t *object, const char *name, json_t *value) {
    if (has_value(object, name))
        json_decref(value);
    else
        put(object, name, value);
}

static json_t *time_text(int64_t time) {
    return json_string(units_duration_exact(time / MILLISECOND * MILLISECOND).text);
}

static json_t *step_json(const drawn_episode *whole, size_t place, step_time time,
                         const menu *choices) {
    const drawn_step *one = &whole->steps[place];
    const menu_item *item = step_item(one, choices);
    json_t *out = json_deep_copy(item->stated);
    if (item->nodes || one->aim != AT_TARGET)
        put(out, "nodes",
            json_pack("[s]", item->own_target ? "all" : step_target(whole, place, choices)));
    if (item->turns)
        put_text(out, "direction", direction_names[one->toward]);
    if (item->kind->effects & EFFECT_DELAY)
        offer(out, "by", time_text(one->by));
    if (item->kind->effects & EFFECT_CLOCK)
        offer(out, "by", time_text(step_offset(one)));
    if (step_ramps(one, choices))
        put(out, "ramp", time_text(one->ramp));
    if (time.start > 0)
        put(out, "at", time_text(time.start));
    put(out, "for", time_text(MAX(time.end - time.start, MILLISECOND)));
    return out;
}

static json_t *fault_json(const trial_plan *self, const menu *choices) {
    json_t *out = json_pack("{ss}", "name", "hunt"), *episodes = json_array();
    for (const drawn_episode *one = self->episodes; one < self->episodes + self->episode_count;
         one++) {
        step_time times[MOST_STEPS];
        episode_times(one, choices, times);
        json_t *steps = json_array();
        for (size_t i = 0; i < one->step_count; i++)
            json_array_append_new(steps, step_json(one, i, times[i], choices));
        json_array_append_new(
            episodes, json_pack("{s[s]so}", "nodes", target_names[one->target], "steps", steps));
    }
    put(out, "at", time_text(self->gap));
    put(out, "rest", time_text(self->gap));
    put_int(out, "count", self->repeats * (int64_t)self->episode_count);
    put(out, "fallback", json_true());
    put(out, "episodes", episodes);
    return out;
}

/* Enough that even brief faults meet operations, and little enough for many clusters at once. */
static int64_t rate_for(int64_t scale) {
    return (int64_t)fmin(fmax(12 / sqrt((double)MAX(scale, 1) / 1e9), 6), 30) * 10;
}

static void offer_load(json_t *out, const trial_plan *self, const menu *choices) {
    const drawn_load *load = &self->load;
    if (!choices->clients)
        put_int(out, "clients", load->clients);
    if (!choices->clients && load->apart && !has_value(out, "reads")) {
        put_int(out, "writers", load->clients / 2);
        put_int(out, "readers", load->clients / 2);
    }
    offer(out, "keys", json_integer(load->keys));
    offer(out, "rate", json_integer(rate_for(self->scale)));
    if (load->read_timeout && !has_value(out, "timeout")) {
        offer(out, "read_timeout", time_text(MAX(load->read_timeout, load->least_timeout)));
        offer(out, "write_timeout", time_text(MAX(load->write_timeout, load->least_timeout)));
    }
}

json_t *trial_plan_workload(const trial_plan *self, const menu *choices) {
    json_t *out = json_deep_copy(choices->base);
    offer_load(out, self, choices);
    put(out, "duration", time_text(trial_plan_length(self, choices)));
    offer(out, "final_reads", json_true());
    offer(out, "quiet", time_text(choices->needs_quiet ? MAX(self->tail, SECOND) : BRIEF_QUIET));
    put(out, "stop_on_fail", json_true());
    if (self->episode_count > 0)
        put(out, "faults", json_pack("[o]", fault_json(self, choices)));
    return out;
}
