#include "harness/faults/plan.h"

#include "harness/base/memory.h"
#include "harness/base/words.h"
#include "harness/faults/fitting.h"
#include "harness/faults/targets.h"
#include "harness/faults/ways/staging/reach.h"

static const time_range one_second = {SECOND, SECOND};

static void reject_others(const fields *from, const char *among, const char *allowed,
                          const char *why) {
    const char *name;
    json_t *value;
    json_object_foreach (from->object, name, value)
        if (!json_is_null(value) && word_is_among(name, among) && !word_is_among(name, allowed))
            field_reject(from, name, "%s", why);
}

/* Returns the list, or NULL if it is absent, and adds the nodes that it might come to. */
static const json_t *parse_targets(const workload *plan, const fault *spec, const fields *from,
                                   node_set *possible) {
    if (json_is_string(get(from->object, "nodes")))
        put(from->object, "nodes", json_pack("[O]", get(from->object, "nodes")));
    const json_t *nodes = field_strings(from, "nodes");
    if (nodes && json_array_size(nodes) == 0)
        field_reject(from, "nodes", "the list is empty");
    for (size_t i = 0; !spec->plain_targets && i < json_array_size(nodes); i++)
        *possible |= target_check(plan, from, "nodes", json_text(json_array_get(nodes, i)));
    if (*possible & NODE_CLIENTS)
        field_reject(from, "nodes", "\"clients\" can only be the peers of a target");
    return nodes;
}

static void check_links(const workload *plan, const fields *from, node_set possible,
                        const fault_step *step) {
    uint32_t least = step->bridge ? 3 : step->peers ? 1 : 2;
    if (plan->faults.node_count < least)
        field_reject(from, "kind", "it acts on the links between nodes, and needs at least %u",
                     least);
    node_set peers = step->peers ? target_check(plan, from, "peers", step->peers) : 0;
    bool only_one = (peers & (peers - 1)) == 0;
    if (only_one && (peers & (possible ? possible : ~NODE_CLIENTS)))
        field_reject(from, "peers", "the target may be one of its own peers, and have no other");
}

/* `possible` has the nodes that the step might hit. */
static void parse_kind(workload *plan, const fields *from, node_set possible, fault_step *step,
                       step_ranges *ranges) {
    field_choice(from, "kind", NULL, KIND_NAMES);
    const char *given = get_text(from->object, "kind");
    step->kind = fault_kind_named(word_fold(given, strlen(given), false).text);
    if (!fields_ok(from))
        return;
    char *why = string_format("a fault of the kind %s has no such field", step->kind->name);
    reject_others(from, KIND_FIELDS " lag", step->kind->fields, why);
    free(why);
    const char *refusal = faults_refusal(plan, step->kind);
    if (refusal)
        field_reject(from, "kind", "%s is not possible here: %s", step->kind->name, refusal);
    if (step->kind->parse)
        step->kind->parse(from, step, ranges);
    if (step->kind->effects & EFFECTS_ON_LINKS)
        check_links(plan, from, possible, step);
    if ((step->kind->effects & EFFECT_CLOCK) && plan->cluster)
        plan->cluster->clocks |= possible ? possible : cluster_plan_all(plan->cluster);
}

/* The embedded store's faults had names of their own before there were kinds. */
static void parse_builtin(const workload *plan, const fields *from, fault_step *step,
                          step_ranges *ranges) {
    static const char *const kinds[] = {"partition", "delay", "wipe"};
    step->kind =
        fault_kind_named(kinds[field_choice(from, "builtin", NULL, "partition lag crash")]);
    if (step->kind->effects & EFFECT_DELAY)
        ranges->by = field_range(from, "lag", (time_range){50 * MILLISECOND, 50 * MILLISECOND}, 1);
    if (!plan->own_store)
        field_reject(from, "builtin",
                     "it needs the embedded store: the target builtin, with no endpoints");
    if (field_given(from, "start") || field_given(from, "stop"))
        field_reject(from, "builtin", "a fault is built in or has commands, not both");
    reject_others(from, "kind " KIND_FIELDS, "timeout",
                  "a fault with \"builtin\" has no such field");
}

static void parse_only_step(workload *plan, const fault *spec, const fields *from,
                            node_set possible, episode_plan *out) {
    fault_step *step = &out->steps[0];
    step_ranges *ranges = &out->ranges.steps[0];
    out->ranges.step_count = 1;
    if (field_given(from, "builtin")) {
        parse_builtin(plan, from, step, ranges);
    } else if (spec->plain_targets) {
        if (!field_given(from, "start") && !field_given(from, "stop"))
            field_reject(from, "kind",
                         "it is missing; a fault has a kind, steps, or start and stop");
        step->kind = fault_kind_named("command");
        reject_others(from, KIND_FIELDS, step->kind->fields, "commands have no such field");
        step->kind->parse(from, step, ranges);
    } else {
        parse_kind(plan, from, possible, step, ranges);
    }
    int64_t usual = MAX(SECOND, 2 * ranges->ramp.most);
    ranges->length = field_range(from, "for", (time_range){usual, usual}, MILLISECOND);
}

static void parse_steps(workload *plan, const fault *spec, const fields *from, node_set possible,
                        episode_plan *out) {
    episode_ranges *ranges = &out->ranges;
    ranges->step_count = json_array_size(field_list(from, "steps", LIMIT_STEPS));
    if (ranges->step_count == 0)
        field_reject(from, "steps", "an episode needs at least one");
    if (field_given(from, "for"))
        ranges->length = field_range(from, "for", one_second, MILLISECOND);
    for (size_t i = 0; i < ranges->step_count; i++) {
        fields one = fields_at(from, "steps", i, STEP_FIELDS);
        node_set own = 0;
        out->steps[i].nodes = parse_targets(plan, spec, &one, &own);
        parse_kind(plan, &one, own ? own : possible, &out->steps[i], &ranges->steps[i]);
        ranges->steps[i].at = field_range(&one, "at", (time_range){0}, 0);
        if (field_given(&one, "for"))
            ranges->steps[i].length = field_range(&one, "for", one_second, MILLISECOND);
    }
    int64_t shortest = episode_extent(ranges).least;
    for (size_t i = 0; i < ranges->step_count; i++)
        if (ranges->steps[i].length.most == 0 && ranges->steps[i].at.most >= shortest) {
            fields one = fields_at(from, "steps", i, NULL);
            field_reject(&one, "for", "it is needed, as the episode %s",
                         shortest ? "may end before this step starts" : "has no other end");
        }
}

/* `out` comes with the fault's own targets and rest. */
static void parse_episode(workload *plan, const fault *spec, const fields *from, node_set possible,
                          episode_plan *out) {
    if (spec->has_steps)
        parse_steps(plan, spec, from, possible, out);
    else
        parse_only_step(plan, spec, from, possible, out);
    for (size_t i = 0; fields_ok(from) && i < out->ranges.step_count; i++)
        plan->faults.effects |= out->steps[i].kind->effects;
    size_t each = spec->plain_targets ? plan->endpoint_count : plan->faults.node_count;
    out->ranges.targets = (uint32_t)(out->nodes ? json_array_size(out->nodes) : each);
}

static void parse_episodes(workload *plan, fault *spec, const fields *from) {
    bool listed = field_given(from, "episodes");
    node_set possible = 0;
    episode_plan shared = {.nodes = parse_targets(plan, spec, from, &possible)};
    if (field_given(from, "rest") || (listed && spec->schedule.every == 0))
        shared.ranges.rest = field_range(from, "rest", one_second, 0);
    if (spec->has_steps)
        reject_others(from, "kind builtin lag " KIND_FIELDS, "", "it belongs in one of the steps");
    if (listed)
        reject_others(from, "steps for", "", "it belongs in one of the episodes");
    spec->episode_count =
        listed ? json_array_size(field_list(from, "episodes", LIMIT_EPISODES)) : 1;
    if (spec->episode_count == 0)
        field_reject(from, "episodes", "the list is empty");
    spec->episodes = memory_new(spec->episode_count, sizeof *spec->episodes);
    for (size_t i = 0; i < spec->episode_count; i++) {
        fields one = listed ? fields_at(from, "episodes", i, "nodes for rest steps") : *from;
        episode_plan *out = &spec->episodes[i];
        node_set own = 0;
        *out = shared;
        if (listed && field_given(&one, "nodes"))
            out->nodes = parse_targets(plan, spec, &one, &own);
        if (field_given(&one, "rest") && spec->schedule.every != 0)
            field_reject(&one, "rest", "a fault has \"every\" or \"rest\", not both");
        else if (field_given(&one, "rest"))
            out->ranges.rest = field_range(&one, "rest", one_second, 0);
        parse_episode(plan, spec, &one, own ? own : possible, out);
    }
}

static void parse_schedule(fault *spec, const fields *from) {
    fault_schedule *out = &spec->schedule;
    int64_t longest = 0;
    for (size_t i = 0; i < spec->episode_count; i++)
        longest = MAX(longest, episode_extent(&spec->episodes[i].ranges).most);
    if (out->every != 0 && out->every <= longest)
        field_reject(from, "every", "it must be longer than %s",
                     spec->has_steps ? "the steps take" : "\"for\"");
    int64_t first = out->every > longest ? out->every - longest : SECOND;
    out->at = field_range(from, "at", (time_range){first, first}, 0);
    out->random = field_bool(from, "random", false);
    out->cycle = MAX(spec->episode_count, 1);
    out->count = (uint64_t)field_integer(from, "count", 0, 0, INT64_MAX);
    bool repeats = out->every != 0 || field_given(from, "rest");
    if (out->count > 1 && !repeats)
        field_reject(from, "count", "a fault repeats only with \"every\" or \"rest\"");
    out->count = repeats ? out->count : 1;
    if (field_given(from, "until"))
        spec->until = field_duration(from, "until", 0, MILLISECOND);
}

static bool name_is_taken(const fault_plan *faults, const fault *spec) {
    for (const fault *earlier = faults->items; earlier < spec; earlier++)
        if (strcmp(earlier->name, spec->name) == 0)
            return true;
    return false;
}

static void parse_name(const fault_plan *faults, fault *spec, const fields *from) {
    const char *kind = field_text(from, field_given(from, "builtin") ? "builtin" : "kind", NULL);
    const char *given = field_text(from, "name", kind ? kind : "fault");
    spec->name = string_copy(given);
    for (unsigned number = 2; name_is_taken(faults, spec); number++) {
        free(spec->name);
        spec->name = string_format("%s#%u", given, number);
    }
}

static void parse_fault(workload *plan, fault *spec, const fields *from) {
    spec->has_steps = field_given(from, "steps") || field_given(from, "episodes");
    spec->plain_targets =
        !spec->has_steps && !field_given(from, "kind") && !field_given(from, "builtin");
    if (!spec->plain_targets && plan->faults.node_count == 0)
        field_reject(from, "nodes", "faults by kind take at most %d", LIMIT_FAULT_NODES);
    spec->schedule.every = field_duration(from, "every", 0, 0);
    parse_episodes(plan, spec, from);
    parse_schedule(spec, from);
    spec->fallback = field_given(from, "fallback") && field_bool(from, "fallback", false);
    parse_name(&plan->faults, spec, from);
}

static void find_nodes(workload *plan, const fields *top) {
    fault_plan *self = &plan->faults;
    if (field_given(top, "reach")) {
        self->way = &staging_way;
        self->staging = reach_parse(plan, top);
        for (; self->node_count < self->staging->node_count; self->node_count++)
            self->nodes[self->node_count] = self->staging->nodes[self->node_count].name;
    } else if (plan->cluster) {
        self->way = &local_way;
        for (; self->node_count < plan->cluster->node_count; self->node_count++)
            self->nodes[self->node_count] = plan->cluster->nodes[self->node_count].name;
    } else if (plan->endpoint_count <= LIMIT_FAULT_NODES) {
        self->way = plan->own_store ? &embedded_way : NULL;
        for (; self->node_count < plan->endpoint_count; self->node_count++)
            self->nodes[self->node_count] = plan->endpoints[self->node_count].name;
    }
}

void workload_parse_faults(workload *self, const fields *top) {
    if (!fields_ok(top))
        return;
    find_nodes(self, top);
    faults_fit(self, top);
    size_t count = json_array_size(field_list(top, "faults", LIMIT_FAULTS));
    while (fields_ok(top) && self->faults.count < count) {
        fields one = fields_at(top, "faults", self->faults.count, FAULT_FIELDS);
        parse_fault(self, &self->faults.items[self->faults.count++], &one);
    }
}

void fault_plan_free(fault_plan *self) {
    for (fault *spec = self->items; spec < self->items + self->count; spec++) {
        free(spec->name);
        free(spec->episodes);
    }
    free(self->staging);
}

bool fault_plan_needs_journal(const fault_plan *self) {
    return (self->effects & EFFECT_COMMAND) || (self->effects && self->staging);
}

const episode_plan *fault_next_episode(const fault *self, episode_stream *stream, episode *out) {
    const episode_plan *next = &self->episodes[stream->issued % self->episode_count];
    return episode_next(stream, &next->ranges, out) ? next : NULL;
}

bool fault_is_over(const fault *self, const episode *next, int64_t slip) {
    return self->until && next->number > 0 && next->stop + slip > self->until;
}
