#include "harness/faults/kinds.h"

#include "harness/base/memory.h"
#include "harness/driver/survey.h"
#include "harness/faults/ways/way.h"

#define LONGEST_TIME (SECOND * 3600 * 24 * 366)
#define LONGEST_DELAY (SECOND * 3600)

static bool parse_signed(char *text, int64_t *out, kav_error *cause) {
    text += strspn(text, " ");
    bool ok = units_parse_duration(text + (*text == '-' || *text == '+'), out, cause);
    *out = *text == '-' ? -*out : *out;
    return ok;
}

static void put_range(json_t *object, const char *name, time_range range) {
    short_text least = units_duration_exact(range.least), most = units_duration_exact(range.most);
    put(object, name,
        range.least == range.most ? json_string(least.text)
                                  : json_sprintf("%s..%s", least.text, most.text));
}

time_range field_range(const fields *from, const char *name, time_range otherwise, int64_t least) {
    time_range range = otherwise;
    if (field_given(from, name)) {
        char *first = string_copy(field_text(from, name, "")), *dots = strstr(first, "..");
        if (dots)
            *dots = '\0';
        kav_error cause;
        if (!parse_signed(first, &range.least, &cause) ||
            !parse_signed(dots ? dots + 2 : first, &range.most, &cause))
            field_reject(from, name, "%s", cause.text);
        else if (range.least > range.most)
            field_reject(from, name, "a range goes from the less to the more, as in 1s..3s");
        else if (range.least < least)
            field_reject(from, name, "it must be at least %s", units_duration_exact(least).text);
        else if (range.most > LONGEST_TIME)
            field_reject(from, name, "it must be at most %s",
                         units_duration_exact(LONGEST_TIME).text);
        free(first);
    }
    if (!fields_ok(from))
        return otherwise;
    put_range(from->object, name, range);
    return range;
}

json_t *field_command(const fields *from, const char *name) {
    field_require(from, name);
    if (json_is_string(get(from->object, name)))
        field_reject(from, name,
                     "a command is a list of arguments, such as [\"docker\", \"pause\", "
                     "\"{node}\"]; no shell reads it");
    json_t *command = field_strings(from, name);
    if (!*json_text(json_array_get(command, 0)))
        field_reject(from, name, "the command is empty");
    return command;
}

static void parse_links(const fields *from, fault_step *step, step_ranges *ranges) {
    (void)ranges;
    step->toward = (direction)field_choice(from, "direction", "both", "both in out");
    step->peers = field_text(from, "peers", NULL);
}

static void parse_partition(const fields *from, fault_step *step, step_ranges *ranges) {
    parse_links(from, step, ranges);
    step->bridge = field_given(from, "bridge") && field_bool(from, "bridge", false);
    if (step->bridge && (step->peers || step->toward != DIRECTION_BOTH))
        field_reject(from, "bridge", "a bridge takes neither \"peers\" nor a direction");
}

static void parse_delay(const fields *from, fault_step *step, step_ranges *ranges) {
    parse_links(from, step, ranges);
    ranges->by =
        field_range(from, "by", (time_range){100 * MILLISECOND, 400 * MILLISECOND}, MICROSECOND);
    ranges->jitter = field_range(from, "jitter", (time_range){0}, 0);
    ranges->ramp = field_range(from, "ramp", (time_range){0}, 0);
    if (MAX(ranges->by.most, ranges->jitter.most) > LONGEST_DELAY)
        field_reject(from, ranges->by.most > LONGEST_DELAY ? "by" : "jitter",
                     "it must be at most 1h; for longer, use a partition");
}

static void parse_clock(const fields *from, fault_step *step, step_ranges *ranges) {
    (void)step;
    ranges->by = field_range(from, "by", (time_range){-60 * SECOND, -10 * SECOND}, -LONGEST_TIME);
    if (ranges->by.least == 0 && ranges->by.most == 0)
        field_reject(from, "by", "an offset of 0 is no fault");
}

static void parse_commands(const fields *from, fault_step *step, step_ranges *ranges) {
    (void)ranges;
    step->start = field_command(from, "start");
    step->stop = field_command(from, "stop");
    step->timeout = field_duration(from, "timeout", COMMAND_TIMEOUT, MILLISECOND);
}

static const fault_kind kinds[] = {
    {"pause", EFFECT_PAUSE, ""},
    {"kill", EFFECT_KILL, ""},
    {"partition", EFFECT_HOLD, "direction peers bridge", parse_partition},
    {"delay", EFFECT_DELAY, "direction peers by jitter ramp", parse_delay},
    {"reset", EFFECT_RESET, "direction peers", parse_links},
    {"clock", EFFECT_CLOCK, "by", parse_clock},
    {"wipe", EFFECT_KILL | EFFECT_WIPE, ""},
    {"command", EFFECT_COMMAND, "start stop timeout", parse_commands},
};

const fault_kind *fault_kind_named(const char *name) {
    for (const fault_kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++)
        if (strcmp(kind->name, name) == 0)
            return kind;
    return NULL;
}

const char *faults_refusal(const workload *plan, const fault_kind *kind) {
    const way *how = way_for(&plan->faults, kind);
    if (!how)
        return "kav cannot reach the nodes; give --cluster, or say how in the workload's \"reach\"";
    return how->refusal ? how->refusal(plan, kind) : NULL;
}

bool faults_can_use(const workload *plan, const char *kind) {
    const fault_kind *found = fault_kind_named(kind);
    return found && !faults_refusal(plan, found) &&
           (plan->faults.node_count > 1 || !(found->effects & EFFECTS_ON_LINKS));
}

bool faults_can_find_leader(const workload *plan) {
    return !plan->own_store && survey_knows_leaders(plan);
}
