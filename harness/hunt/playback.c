#include "harness/hunt/playback.h"

#include "checkers/support/numbers.h"
#include "harness/base/text.h"
#include "harness/formats/load.h"
#include "harness/hunt/wording.h"

enum { MOST_ERROR_BYTES = 60 };

// clang-format off
const schema sign_schema = SCHEMA_STRUCT(sign,
    MEMBER(sign, text, "sign", schema_label),
    MEMBER(sign, size, "size_ns", schema_integer),
    MEMBER(sign, interest, "interest", schema_integer));
// clang-format on

typedef struct {
    playback *out;
    const trial_plan *plan;
    const menu *choices;
    const history *events;
} reading;

static size_t count_names(const char *list) {
    size_t count = 1;
    for (; (list = strchr(list, ',')); list++)
        count++;
    return count;
}

static bool is_among(const char *name, const char *list) {
    size_t length = strlen(name);
    for (const char *at = list; at; at = strchr(at, ',') ? strchr(at, ',') + 1 : NULL)
        if (strncmp(at, name, length) == 0 && (at[length] == ',' || !at[length]))
            return true;
    return false;
}

static void note_start(const reading *self, const mark *started) {
    json_t *about = json_loads(started->value, 0, NULL);
    size_t number = (size_t)get_int(about, "episode"), place = (size_t)get_int(about, "step");
    const drawn_episode *whole = &self->plan->episodes[number % self->plan->episode_count];
    if (about && place < whole->step_count) {
        step_time times[MOST_STEPS];
        episode_times(whole, self->choices, times);
        const menu_item *item = step_item(&whole->steps[place], self->choices);
        /* Where nobody led, the mark says that any node stood in. */
        const char *target =
            text_is(about, "role", "any") ? "any" : step_target(whole, place, self->choices);
        *LIST_ADD(self->out->steps) =
            (played_step){.kind = step_kind_text(&whole->steps[place], self->choices),
                          .target = string_copy(target_words(target)),
                          .name = string_copy(get_text(about, "name")),
                          .nodes = string_copy(started->node),
                          .number = number,
                          .place = place,
                          .on_leader = strcmp(target, target_names[TARGET_LEADER]) == 0,
                          .delays = item->kind->effects & EFFECT_DELAY,
                          .cuts_off = item->kind->effects == EFFECT_HOLD && !item->one_node &&
                                      2 * count_names(started->node) <= self->choices->nodes,
                          .start = started->time,
                          .end = started->time + times[place].end - times[place].start,
                          .felt = KAV_NEVER};
    }
    json_decref(about);
}

/* Takes over the text. */
static void note_sign(const reading *self, const played_step *under, int64_t interest, int64_t size,
                      char *text) {
    sign seen = {text, size, interest, under->number % self->plan->episode_count, under->place};
    LIST_EACH (known, self->out->signs)
        if (strcmp(known->text, text) == 0) {
            sign lesser = size > known->size ? *known : seen;
            *known = size > known->size ? seen : *known;
            free(lesser.text);
            return;
        }
    *LIST_ADD(self->out->signs) = seen;
}

static void note_leaders(const reading *self, const char *before, const mark *now) {
    if (self->out->steps.count == 0)
        return;
    const played_step *last = &self->out->steps.items[self->out->steps.count - 1];
    if (count_names(now->node) > 1)
        note_sign(self, last, RISKY, 0, string_copy("two nodes claimed to lead"));
    else if (*before && *now->node && strcmp(before, now->node) != 0)
        note_sign(self, last, FELT, 0, string_format("the leader changed after %s", last->kind));
}

static void read_marks(const reading *self) {
    size_t count;
    const char *leader = "";
    const mark *marks = history_marks(self->events, &count);
    for (const mark *one = marks; one < marks + count; one++) {
        if (strcmp(one->f, MARK_FAULT) == 0) {
            note_start(self, one);
        } else if (strcmp(one->f, MARK_LEADER) == 0) {
            note_leaders(self, leader, one);
            leader = one->node;
        } else if (strcmp(one->f, MARK_STOP) == 0) {
            LIST_EACH (step, self->out->steps)
                if (strcmp(step->name, one->value) == 0)
                    step->end = MIN(step->end, one->time);
        }
    }
}

/* What else was on those nodes when the step began is the likely reason for a late answer. */
static const char *beneath(const reading *self, const played_step *step) {
    if (step->place == 0 || step == self->out->steps.items)
        return NULL;
    const played_step *before = step - 1;
    bool overlaps = before->end > step->start && strcmp(before->nodes, step->nodes) == 0;
    return overlaps ? before->kind : NULL;
}

static void note_late_answer(const reading *self, const played_step *under, int64_t interest,
                             int64_t size, const char *what) {
    const char *earlier = beneath(self, under);
    note_sign(self, under, interest, size,
              string_format("%s succeeded on %s this long into %s%s%s", what,
                            under->on_leader ? "the leader" : "a node", under->kind,
                            earlier ? ", on top of " : "", earlier ? earlier : ""));
}

/* Signs are told apart only where it matters, since each one has its share of the trials. */
static void note_success(const reading *self, const played_step *under, const kav_op *op) {
    /* Less may be only the time that a busy machine takes to get round to something. */
    int64_t least = self->plan->load.least_timeout / 2;
    bool cut = under->cuts_off && under->felt != KAV_NEVER;
    if (cut && op->start - under->felt > least)
        note_late_answer(self, under, SUSPECT, op->start - under->felt,
                         op->f == KAV_READ ? "a read began and" : "a write began and");
    else if (cut && op->finish - under->felt > least)
        note_late_answer(self, under, RISKY, op->finish - under->felt, "an earlier request");
    else if (under->delays && op->start > under->start && op->finish - op->start > least)
        note_sign(self, under, ENDURED, op->finish - op->start,
                  string_format("a request took this long and succeeded on %s under %s",
                                under->on_leader ? "the leader" : "a node", under->kind));
}

/* The details of an error, such as a port or an id, would make each one new. */
static void note_error(const reading *self, const played_step *under, const kav_op *op,
                       bool on_target) {
    const char *error = history_error(self->events, op);
    if (!error || strcmp(error, ERROR_MISMATCH) == 0)
        return;
    size_t length = text_cut(error, strcspn(error, ":({\""), MOST_ERROR_BYTES);
    note_sign(self, under, FELT, 0,
              string_format("a %s got \"%.*s\" from a node %s",
                            op->f == KAV_READ ? "read" : "write", (int)length, error,
                            on_target ? "under a fault" : "beside one"));
}

/* A mark comes before its fault takes effect, and on a busy machine long before. */
static void note_hold_up(const reading *self, const kav_op *op) {
    LIST_EACH (step, self->out->steps)
        if (op->start > step->start && op->start < MIN(step->felt, step->end) &&
            (op->outcome != KAV_OK || op->finish >= step->end) &&
            is_among(history_node_name(self->events, op->node), step->nodes))
            step->felt = op->start;
}

static void note_outcome(const reading *self, const kav_op *op) {
    const played_step *beside = NULL;
    bool under_a_fault = false;
    LIST_EACH (step, self->out->steps) {
        if (op->finish <= step->start || op->finish >= step->end)
            continue;
        bool on_target = is_among(history_node_name(self->events, op->node), step->nodes);
        if (on_target && op->outcome == KAV_OK)
            note_success(self, step, op);
        beside = step;
        under_a_fault |= on_target;
    }
    if (beside && op->outcome != KAV_OK)
        note_error(self, beside, op, under_a_fault);
}

static void each_operation(const reading *self, void (*note)(const reading *, const kav_op *)) {
    op_scratch scratch = {0};
    for (size_t key = 0; key < history_key_count(self->events); key++) {
        const kav_op *ops = history_key_ops(self->events, key, &scratch);
        for (size_t i = 0; i < history_key_size(self->events, key); i++)
            note(self, &ops[i]);
    }
    free(scratch.ops);
}

/* A run stops a moment after its fail, by when further episodes may have begun. */
static int64_t time_of_fail(const result *judged) {
    const witness_story *witness =
        judged->smallest_witness ? judged->smallest_witness : judged->breaches.items;
    if (judged->verdict != KAV_FAIL)
        return KAV_NEVER;
    if (judged->exits.count > 0)
        return judged->exits.items[0].time;
    for (size_t i = 0; witness && i < witness->operations.count; i++)
        if (witness->operations.items[i].role == ROLE_CULPRIT)
            return judged->start + witness->operations.items[i].start;
    return KAV_NEVER;
}

playback playback_read(const char *folder, const trial_plan *plan, const result *judged,
                       const menu *choices) {
    playback out = {0};
    if (!judged || plan->episode_count == 0)
        return out;
    history *events = history_load(&folder, 1, &(load_options){.threads = 1}, &(kav_error){{0}});
    if (!events)
        return out;
    reading self = {&out, plan, choices, events};
    read_marks(&self);
    each_operation(&self, note_hold_up);
    each_operation(&self, note_outcome);
    int64_t failed = time_of_fail(judged);
    LIST_EACH (step, out.steps)
        if (step->start <= failed)
            out.episodes = MAX(out.episodes, step->number + 1);
    history_free(events);
    return out;
}

void playback_free(playback *self) {
    LIST_EACH (step, self->steps) {
        free(step->kind);
        free(step->target);
        free(step->name);
        free(step->nodes);
    }
    LIST_EACH (seen, self->signs)
        free(seen->text);
    free(self->steps.items);
    free(self->signs.items);
    *self = (playback){0};
}
