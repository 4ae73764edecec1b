#include "harness/faults/targets.h"

#include "harness/base/memory.h"
#include "harness/base/span.h"

static node_set all_nodes(const workload *plan) {
    return NODE_BIT(plan->faults.node_count) - 1;
}

static uint32_t size_of(node_set nodes) {
    return (uint32_t)__builtin_popcountll(nodes);
}

/* So many of them at random, or none if there are too few. */
static node_set pick(casting *cast, node_set among, uint32_t count) {
    node_set picked = 0;
    if (size_of(among) < count)
        return 0;
    while (size_of(picked) < count)
        picked |= among & NODE_BIT(rng_below(&cast->random, cast->plan->faults.node_count));
    return picked;
}

const endpoint *node_endpoint(const workload *plan, uint32_t node) {
    for (const endpoint *at = plan->endpoints; at < plan->endpoints + plan->endpoint_count; at++)
        if (strcmp(at->name, plan->faults.nodes[node]) == 0)
            return at;
    return NULL;
}

static node_set cast_leader(casting *cast, node_set free) {
    return cast->leader & free;
}

/* A node that cannot be asked might be the leader, or no member at all. */
static node_set cast_follower(casting *cast, node_set free) {
    for (uint32_t node = 0; node < cast->plan->faults.node_count; node++)
        if (!node_endpoint(cast->plan, node))
            free &= ~NODE_BIT(node);
    return pick(cast, free & ~cast->leader, 1);
}

static node_set cast_minority(casting *cast, node_set free) {
    return pick(cast, free, (cast->plan->faults.node_count - 1) / 2);
}

static node_set cast_majority(casting *cast, node_set free) {
    return pick(cast, free, cast->plan->faults.node_count / 2 + 1);
}

static node_set cast_any(casting *cast, node_set free) {
    return pick(cast, free, 1);
}

static node_set cast_all(casting *cast, node_set free) {
    (void)cast;
    return free;
}

static node_set cast_others(casting *cast, node_set free) {
    return free & ~cast->episode;
}

static node_set cast_other(casting *cast, node_set free) {
    return pick(cast, cast_others(cast, free), 1);
}

typedef struct {
    const char *name;
    uint32_t least_nodes;
    bool needs_leader;
    node_set (*cast)(casting *cast, node_set free);
} role;

/* In the order of choosing, so that "any,leader" is always two nodes. */
static const role roles[] = {
    {"leader", 1, true, cast_leader},      {"follower", 2, true, cast_follower},
    {"majority", 1, false, cast_majority}, {"minority", 3, false, cast_minority},
    {"other", 2, false, cast_other},       {"any", 1, false, cast_any},
    {"others", 2, false, cast_others},     {"all", 1, false, cast_all},
};

typedef struct {
    node_set named;
    uint32_t uses[COUNT_OF(roles)];
    span unknown; /* the first word that is neither, if its text is set */
} target;

static bool is_word(span word, const char *text) {
    return strlen(text) == word.length && memcmp(word.text, text, word.length) == 0;
}

/* Clients reach a node through the relay only if its endpoint says so. */
static bool relays_clients(const cluster_plan *nodes) {
    bool any = false;
    for (uint32_t node = 0; node < nodes->node_count; node++)
        any |= strstr(json_text(nodes->nodes[node].endpoint), "{address.") != NULL;
    return any;
}

static node_set nodes_named(const workload *plan, span word) {
    for (uint32_t node = 0; node < plan->faults.node_count; node++)
        if (is_word(word, plan->faults.nodes[node]))
            return NODE_BIT(node);
    if (!plan->cluster || word.length == 0)
        return 0;
    char *name = string_format("%.*s", (int)word.length, word.text);
    node_set nodes = cluster_plan_select(plan->cluster, name);
    free(name);
    return !nodes && is_word(word, "clients") && relays_clients(plan->cluster) ? NODE_CLIENTS
                                                                               : nodes;
}

static target target_parse(const workload *plan, const char *text) {
    target self = {0};
    for (const char *rest = text; rest; rest = strchr(rest, ',') ? strchr(rest, ',') + 1 : NULL) {
        span word = span_trim((span){rest, strcspn(rest, ",")});
        node_set named = nodes_named(plan, word);
        size_t place = 0;
        while (place < COUNT_OF(roles) && !is_word(word, roles[place].name))
            place++;
        if (named)
            self.named |= named;
        else if (place < COUNT_OF(roles))
            self.uses[place]++;
        else if (!self.unknown.text)
            self.unknown = (span){word.length ? word.text : "", word.length};
    }
    return self;
}

bool target_needs_leader(const workload *plan, const char *text) {
    target parsed = target_parse(plan, text);
    for (size_t i = 0; i < COUNT_OF(roles); i++)
        if (parsed.uses[i] && roles[i].needs_leader)
            return true;
    return false;
}

bool target_has_role(const workload *plan, const char *text) {
    target parsed = target_parse(plan, text);
    for (size_t i = 0; i < COUNT_OF(roles); i++)
        if (parsed.uses[i])
            return true;
    return false;
}

static bool can_ask_a_node(const workload *plan) {
    for (uint32_t node = 0; node < plan->faults.node_count; node++)
        if (node_endpoint(plan, node))
            return true;
    return false;
}

static void check_role(const workload *plan, const fields *from, const char *field,
                       const role *used) {
    if (used->needs_leader && plan->own_store)
        field_reject(from, field, "the embedded store has no leader; try \"any\" or \"minority\"");
    else if (used->needs_leader && !faults_can_find_leader(plan))
        field_reject(from, field, "the profile %s has no \"leader\" request, to ask who leads",
                     plan->target.name);
    else if (used->needs_leader && !can_ask_a_node(plan))
        field_reject(from, field, "to ask who leads, the endpoints must have the nodes' names");
    else if (plan->faults.node_count < used->least_nodes)
        field_reject(from, field, "\"%s\" needs at least %u nodes", used->name, used->least_nodes);
}

node_set target_check(const workload *plan, const fields *from, const char *field,
                      const char *text) {
    target parsed = target_parse(plan, text);
    if (parsed.unknown.text) {
        buffer known = {0};
        nodes_describe(plan, all_nodes(plan), &known);
        field_reject(from, field,
                     "\"%.*s\" is neither a node (%.300s) nor leader, follower, minority, "
                     "majority, any, other, others or all",
                     (int)MIN(parsed.unknown.length, 60), parsed.unknown.text, buffer_text(&known));
        buffer_free(&known);
    }
    for (size_t i = 0; i < COUNT_OF(roles); i++)
        if (parsed.uses[i])
            check_role(plan, from, field, &roles[i]);
    return parsed.named | (target_has_role(plan, text) ? all_nodes(plan) : 0);
}

const char *target_at(const workload *plan, const fault *spec, const json_t *nodes, size_t place) {
    if (nodes)
        return json_text(json_array_get(nodes, place));
    return spec->plain_targets ? plan->endpoints[place].name : plan->faults.nodes[place];
}

const char *target_of_step(const fault *spec, const fault_step *step, const episode *when,
                           const step_sizes *sizes) {
    uint64_t turn = spec->schedule.random ? sizes->seed : when->turn;
    return step->nodes ? json_text(json_array_get(step->nodes, turn % json_array_size(step->nodes)))
                       : NULL;
}

node_set target_choose(casting *cast, const char *text, node_set taken) {
    target parsed = target_parse(cast->plan, text);
    node_set chosen = parsed.named;
    for (size_t i = 0; i < COUNT_OF(roles); i++)
        for (uint32_t use = 0; use < parsed.uses[i]; use++) {
            node_set more = roles[i].cast(cast, all_nodes(cast->plan) & ~taken & ~chosen);
            if (!more && !(roles[i].cast == cast_leader && (chosen & cast->leader)))
                return 0;
            chosen |= more;
        }
    return chosen & ~taken;
}

bool target_choose_links(casting *cast, deed *what) {
    const fault_step *step = what->step;
    if (!deed_has(what, EFFECTS_ON_LINKS))
        return true;
    node_set near = what->nodes, far = all_nodes(cast->plan) & ~near;
    if (step->bridge) {
        near = pick(cast, far, size_of(far) / 2);
        far &= ~near;
    } else if (step->peers) {
        far = target_choose(cast, step->peers, near);
    } else if (!far) {
        far = near; /* every node, from every other */
    }
    size_t used = 0;
    if (step->toward != DIRECTION_IN) {
        what->links[used].from = near;
        what->links[used++].to = far;
    }
    if (step->toward == DIRECTION_IN || (step->toward == DIRECTION_BOTH && far != near)) {
        what->links[used].from = far;
        what->links[used].to = near;
    }
    return near && far;
}

void nodes_describe(const workload *plan, node_set nodes, buffer *out) {
    const char *comma = "";
    for (uint32_t node = 0; node < plan->faults.node_count; node++)
        if (nodes & NODE_BIT(node)) {
            buffer_printf(out, "%s%s", comma, plan->faults.nodes[node]);
            comma = ",";
        }
    if (nodes & NODE_CLIENTS)
        buffer_printf(out, "%sclients", comma);
}
