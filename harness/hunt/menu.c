#include "harness/hunt/menu.h"

#include "checkers/support/numbers.h"
#include "harness/base/words.h"
#include "harness/faults/command.h"
#include "harness/faults/targets.h"

#include <math.h>

#define BRIDGE_WEIGHT 0.4

/* Wipe and clock break what many stores assume, so they are used only when they are asked for. */
static const char *const usual_kinds[] = {"pause", "kill", "partition", "delay", "reset"};

static menu_item *add_item(menu *self, const char *name, const fault_kind *kind) {
    bool directed = kind->effects & (EFFECT_HOLD | EFFECT_DELAY);
    menu_item *added = LIST_ADD(self->kinds);
    *added = (menu_item){.name = string_copy(name),
                         .kind = kind,
                         .weight = directed ? 2 : 1, /* each direction is a fault of its own */
                         .stated = json_pack("{ss}", "kind", kind->name),
                         .turns = directed};
    return added;
}

static void add_kind(menu *self, const workload *plan, const char *name) {
    if (!faults_can_use(plan, name))
        return;
    const fault_kind *kind = fault_kind_named(name);
    add_item(self, name, kind);
    if (kind->effects == EFFECT_HOLD && self->nodes >= 3) {
        menu_item *bridge = add_item(self, "bridge", kind);
        put(bridge->stated, "bridge", json_true());
        bridge->weight = BRIDGE_WEIGHT;
        bridge->one_node = true;
        bridge->turns = false;
    }
}

static bool is_node(const workload *plan, const char *name) {
    for (uint32_t node = 0; node < plan->faults.node_count; node++)
        if (strcmp(plan->faults.nodes[node], name) == 0)
            return true;
    return false;
}

/* Commands without a kind may have targets of any name, such as containers. A step takes only
 * nodes, so each such target is written into commands of its own. */
static bool add_own_targets(menu *self, const workload *plan, const fault *spec) {
    const json_t *targets = spec->episodes[0].nodes;
    const fault_step *commands = &spec->episodes[0].steps[0];
    bool all_nodes = true;
    for (size_t i = 0; i < json_array_size(targets); i++)
        all_nodes &= is_node(plan, json_text(json_array_get(targets, i)));
    for (size_t i = 0; i < json_array_size(targets) && !all_nodes; i++) {
        const char *target = json_text(json_array_get(targets, i));
        menu_item *added = add_item(self, spec->name, commands->kind);
        added->own_target = true;
        added->weight /= (double)json_array_size(targets);
        added->nodes = json_pack("[s]", target);
        put(added->stated, "start", command_fill(commands->start, "{node}", target));
        put(added->stated, "stop", command_fill(commands->stop, "{node}", target));
        put_text(added->stated, "timeout", units_duration_exact(commands->timeout).text);
    }
    return !all_nodes;
}

/* `written` is the step as the user wrote it: parsing it has since filled in defaults. */
static void add_step(menu *self, const fault *spec, const fault_step *parsed, json_t *written,
                     const json_t *nodes) {
    bool commands = parsed->kind->effects & EFFECT_COMMAND;
    const char *name = commands && !spec->has_steps ? spec->name : parsed->kind->name;
    menu_item *added = add_item(self, parsed->bridge ? "bridge" : name, parsed->kind);
    const char *field;
    json_t *value;
    json_object_foreach (written, field, value)
        if (word_is_among(field, parsed->kind->fields) && !json_is_null(value))
            json_object_set(added->stated, field, value);
    if (has_value(written, "lag"))
        json_object_set(added->stated, "by", get(written, "lag"));
    added->nodes = json_incref((json_t *)nodes);
    added->one_node = parsed->bridge || parsed->peers;
    added->turns &= !parsed->bridge && !has_value(written, "direction");
    added->toward = parsed->toward;
}

static void add_listed(menu *self, const workload *plan, const fault *spec, const fields *written) {
    if (spec->plain_targets && add_own_targets(self, plan, spec))
        return;
    for (size_t e = 0; e < spec->episode_count; e++) {
        const episode_plan *parsed = &spec->episodes[e];
        fields whole = field_given(written, "episodes")
                           ? fields_at(written, "episodes", e, FAULT_FIELDS)
                           : *written;
        bool aimed = field_given(written, "nodes") || field_given(&whole, "nodes");
        for (size_t s = 0; s < parsed->ranges.step_count; s++) {
            fields one = spec->has_steps ? fields_at(&whole, "steps", s, STEP_FIELDS) : whole;
            const json_t *own = parsed->steps[s].nodes;
            add_step(self, spec, &parsed->steps[s], one.object,
                     own     ? own
                     : aimed ? parsed->nodes
                             : NULL);
        }
    }
}

static void add_kinds(menu *self, const workload *plan) {
    fields top = {.object = self->base, .error = &(kav_error){{0}}};
    size_t written = json_array_size(get(self->base, "faults"));
    for (size_t i = 0; i < plan->faults.count; i++) {
        const fault *spec = &plan->faults.items[i];
        if (i < written) {
            fields one = fields_at(&top, "faults", i, FAULT_FIELDS);
            add_listed(self, plan, spec, &one);
        } else { /* from --fault */
            add_kind(self, plan, spec->episodes[0].steps[0].kind->name);
        }
    }
    if (plan->faults.count > 0)
        return;
    const json_t *allowed = get(get(plan->document, "reach"), "kinds");
    bool listed = has_value(get(self->base, "reach"), "kinds");
    for (size_t i = 0; listed && i < json_array_size(allowed); i++)
        add_kind(self, plan, json_text(json_array_get(allowed, i)));
    for (size_t i = 0; !self->staging && i < COUNT_OF(usual_kinds); i++)
        add_kind(self, plan, usual_kinds[i]);
    const char *refusal = faults_refusal(plan, fault_kind_named("partition"));
    if (!self->staging && refusal && self->nodes > 1)
        text_list_say(&self->warnings, "the hunt left the links between nodes alone: %s", refusal);
}

static bool is_stated(const menu *self, const char *field) {
    return has_value(self->base, field);
}

static void describe(menu *self, const workload *plan) {
    self->name = string_copy(plan->name);
    self->subject = string_copy(plan->cluster ? plan->cluster->name : plan->target.name);
    self->seed = is_stated(self, "seed") ? (int64_t)plan->load.mix.seed : -1;
    self->staging = !plan->cluster && !plan->own_store;
    self->knows_leaders = faults_can_find_leader(plan) && plan->faults.node_count > 1;
    self->needs_quiet = plan->bounds.required[KAV_CONVERGES];
    self->nodes = plan->faults.node_count;
    self->endpoints = (uint32_t)plan->endpoint_count;
    bool counted =
        is_stated(self, "clients") || is_stated(self, "readers") || is_stated(self, "writers");
    self->clients = counted ? plan->load.mix.clients : 0;
    self->keys = is_stated(self, "keys") ? plan->load.mix.keys : 0;
}

bool menu_build(menu *self, const json_t *document, const origin *from, int64_t longest,
                kav_error *error) {
    static const char *const per_trial[] = {"faults", "fault",      "duration", "ops",
                                            "seed",   "run_id",     "started",  "variant",
                                            "replay", "description"};
    *self = (menu){.base = json_deep_copy(document), .longest = longest};
    json_object_del(self->base, "ops");
    put_text(self->base, "duration", "1m"); /* which any fault by kind fits */
    workload *plan = workload_parse(self->base, from, WORKLOAD_INSPECT, error);
    if (!plan)
        return false;
    bool alone = plan->hosts == 0;
    describe(self, plan);
    add_kinds(self, plan);
    workload_free(plan);
    self->identity = json_array();
    LIST_EACH (one, self->kinds)
        json_array_append_new(self->identity, json_pack("[OO?]", one->stated, one->nodes));
    for (size_t i = 0; i < COUNT_OF(per_trial); i++)
        json_object_del(self->base, per_trial[i]);
    self->identity = json_pack("{sOsosI}", "base", self->base, "kinds", self->identity,
                               "longest_ns", (json_int_t)longest);
    if (!alone)
        return error_set(error,
                         "a hunt runs from one host; to spread it, give each another --seed");
    return self->kinds.count > 0 ||
           error_set(error,
                     "%s: a hunt needs faults: give --cluster, or list the kinds that it may use "
                     "in \"faults\", in \"kinds\" under \"reach\", or with --fault",
                     from->workload);
}

void menu_free(menu *self) {
    LIST_EACH (one, self->kinds) {
        free(one->name);
        json_decref(one->stated);
        json_decref(one->nodes);
    }
    free(self->kinds.items);
    free(self->name);
    free(self->subject);
    json_decref(self->base);
    json_decref(self->identity);
    text_list_free(&self->warnings);
}

int64_t menu_fit(const menu *self, double time) {
    time = fmax(time, (double)SHORTEST_STEP);
    double unit = pow(10, floor(log10(time)) - 1);
    return MIN((int64_t)(round(time / unit) * unit), self->longest / 2);
}

int64_t menu_round_clients(const menu *self, int64_t wanted) {
    int64_t pairs = 2 * (int64_t)MAX(self->endpoints, 1);
    return MAX((wanted + pairs / 2) / pairs, 1) * pairs;
}
