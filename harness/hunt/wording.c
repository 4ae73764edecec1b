#include "harness/hunt/wording.h"

#include "checkers/support/numbers.h"

// clang-format off
static const schema step_row_schema = SCHEMA_STRUCT(step_row,
    MEMBER(step_row, kind, "kind", schema_label),
    MEMBER(step_row, target, "target", schema_label),
    MEMBER(step_row, detail, "detail", schema_label),
    MEMBER(step_row, start, "start_ns", schema_integer),
    MEMBER(step_row, ramp, "ramp_ns", schema_integer),
    MEMBER(step_row, end, "end_ns", schema_integer));
const schema step_rows_schema = SCHEMA_LIST(step_row_schema);
// clang-format on

const char *target_words(const char *target) {
    static const char *const words[][2] = {
        {"any", "one node"},        {"leader", "the leader"},     {"follower", "a follower"},
        {"minority", "a minority"}, {"majority", "a majority"},   {"all", "every node"},
        {"other", "another node"},  {"others", "the other nodes"}};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcmp(words[i][0], target) == 0)
            return words[i][1];
    return target;
}

static direction shown_direction(const drawn_step *self, const menu *choices) {
    return step_item(self, choices)->kind->effects & EFFECTS_ON_LINKS ? self->toward
                                                                      : DIRECTION_BOTH;
}

char *step_kind_text(const drawn_step *self, const menu *choices) {
    direction toward = shown_direction(self, choices);
    const char *name = step_item(self, choices)->name;
    return toward == DIRECTION_BOTH ? string_copy(name)
                                    : string_format("%s %s", name, direction_names[toward]);
}

static char *step_detail(const drawn_step *self, const menu *choices) {
    const menu_item *item = step_item(self, choices);
    buffer text = {0};
    buffer_add_text(&text, "");
    if (has_value(item->stated, "by"))
        buffer_printf(&text, "by %s", get_text(item->stated, "by"));
    else if (item->kind->effects & (EFFECT_DELAY | EFFECT_CLOCK))
        buffer_printf(
            &text, "by %s",
            units_duration(item->kind->effects & EFFECT_CLOCK ? step_offset(self) : self->by).text);
    if (step_ramps(self, choices))
        buffer_printf(&text, ", rising over %s", units_duration(self->ramp).text);
    return text.data;
}

step_rows trial_plan_rows(const trial_plan *self, const menu *choices) {
    step_rows rows = {0};
    int64_t start = 0;
    for (const drawn_episode *whole = self->episodes; whole < self->episodes + self->episode_count;
         whole++) {
        step_time times[MOST_STEPS];
        int64_t length = episode_times(whole, choices, times);
        for (size_t i = 0; i < whole->step_count; i++) {
            const drawn_step *one = &whole->steps[i];
            *LIST_ADD(rows) =
                (step_row){.kind = step_kind_text(one, choices),
                           .target = string_copy(target_words(step_target(whole, i, choices))),
                           .detail = step_detail(one, choices),
                           .start = start + times[i].start,
                           .ramp = step_ramps(one, choices) ? one->ramp : 0,
                           .end = start + times[i].end};
        }
        start += length + self->gap;
    }
    return rows;
}

/* "The other nodes" means nothing before the episode's own target has been named. */
static void add_target(buffer *out, const drawn_episode *whole, size_t place, const menu *choices) {
    const drawn_step *one = &whole->steps[place];
    const char *target = step_target(whole, place, choices);
    if (place > 0 && strcmp(target, step_target(whole, 0, choices)) == 0)
        buffer_add_text(out, "the first");
    else if (place == 0 && one->aim != AT_TARGET && !step_item(one, choices)->nodes)
        buffer_printf(out, "%s but %s", one->aim == AT_OTHERS ? "all" : "any node",
                      target_words(target_names[whole->target]));
    else
        buffer_add_text(out, target_words(target));
}

static void add_step(buffer *out, const drawn_episode *whole, size_t place, const menu *choices) {
    static const char *const prepositions[] = {"of", "into", "out of"};
    const drawn_step *one = &whole->steps[place];
    const menu_item *item = step_item(one, choices);
    unsigned effects = item->kind->effects;
    if (effects & EFFECT_COMMAND)
        buffer_printf(out, "\"%s\"", item->name);
    else
        buffer_printf(out, "a %s%s%s", step_ramps(one, choices) ? "rising " : "", item->name,
                      effects & EFFECT_CLOCK ? " offset" : "");
    const char *target = step_target(whole, place, choices);
    bool same = place > 0 && strcmp(target, step_target(whole, place - 1, choices)) == 0;
    direction toward = shown_direction(one, choices);
    bool at = toward == DIRECTION_BOTH &&
              (item->one_node || effects & (EFFECT_DELAY | EFFECT_RESET | EFFECT_COMMAND));
    if (!same) {
        buffer_printf(out, " %s ", at ? "at" : prepositions[toward]);
        add_target(out, whole, place, choices);
    } else if (toward != DIRECTION_BOTH) {
        buffer_printf(out, " %s", toward == DIRECTION_IN ? "inward" : "outward");
    }
}

char *trial_plan_sentence(const trial_plan *self, const menu *choices) {
    buffer text = {0};
    buffer_add_text(&text, self->episode_count ? "" : "no fault at all");
    for (const drawn_episode *whole = self->episodes; whole < self->episodes + self->episode_count;
         whole++) {
        step_time times[MOST_STEPS];
        episode_times(whole, choices, times);
        buffer_add_text(&text, whole > self->episodes ? "; and later " : "");
        for (size_t i = 0; i < whole->step_count; i++) {
            buffer_add_text(&text, i == 0                                ? ""
                                   : times[i].start > times[i - 1].start ? ", then "
                                                                         : ", with ");
            add_step(&text, whole, i, choices);
        }
    }
    return text.data;
}
