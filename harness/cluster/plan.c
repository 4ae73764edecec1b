#include "harness/cluster/plan.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"
#include "harness/base/words.h"
#include "harness/cluster/fill.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
/* What a fault, a list or a placeholder means by these is fixed. */
#define TAKEN_ROLES "all any other others clients leader follower minority majority listen address"

enum { DEFAULT_NODES = 3, MOST_COMMANDS = 100 };

#define EACH_NAME(object, name)                                                                    \
    for (const char *(name) = name_after(object, NULL); (name); (name) = name_after(object, name))

static const char *name_after(json_t *object, const char *name) {
    return json_object_iter_key(name ? json_object_iter_next(object, json_object_key_to_iter(name))
                                     : json_object_iter(object));
}

node_set cluster_plan_select(const cluster_plan *self, const char *name) {
    node_set chosen = 0;
    for (uint32_t place = 0; *name && place < self->node_count; place++)
        if (!strcmp(self->nodes[place].name, name) || !strcmp(self->nodes[place].role, name))
            chosen |= NODE_BIT(place);
    return chosen;
}

static void check_name(const fields *from, const char *field, const char *name) {
    if (!*name || name[strspn(name, NAME_CHARACTERS)] || strlen(name) > 40 ||
        strchr("0123456789-", *name))
        field_reject(from, field,
                     "\"%.50s\" is no name: a letter, then up to 39 letters, digits, - or _", name);
}

static bool is_text(const json_t *value) {
    return json_is_string(value) && strlen(json_text(value)) == json_string_length(value);
}

static void check_command(const fields *from, const char *field, const json_t *command) {
    if (!json_is_array(command))
        field_reject(from, field,
                     "a command is a list of arguments, such as [\"mystore\", \"--data\", "
                     "\"{dir}\"]; no shell reads it");
    for (size_t i = 0; i < json_array_size(command); i++)
        if (!is_text(json_array_get(command, i)))
            field_reject(from, field, "argument %zu must be text, in quotes", i + 1);
    if (!*json_text(json_array_get(command, 0)))
        field_reject(from, field, "the command is empty");
}

static json_t *parse_commands(const fields *from, const char *field) {
    json_t *list = field_list(from, field, MOST_COMMANDS);
    if (json_is_string(json_array_get(list, 0)))
        field_reject(from, field, "expected a list of commands, as in [[\"mkdir\", \"{dir}/a\"]]");
    for (size_t i = 0; i < json_array_size(list); i++)
        check_command(from, field, json_array_get(list, i));
    return list;
}

static json_t *parse_ports(const fields *from) {
    field_list(from, "ports", LIMIT_NODE_PORTS);
    json_t *ports = field_strings(from, "ports");
    for (size_t i = 0; i < json_array_size(ports); i++) {
        check_name(from, "ports", json_text(json_array_get(ports, i)));
        for (size_t earlier = 0; earlier < i; earlier++)
            if (json_equal(json_array_get(ports, i), json_array_get(ports, earlier)))
                field_reject(from, "ports", "item %zu is given twice", i + 1);
    }
    return ports;
}

static bool stays_inside(const char *path) {
    for (size_t length;; path += length + 1) {
        length = strcspn(path, "/");
        if (length <= 2 && strspn(path, ".") >= length)
            return false;
        if (!path[length])
            return true;
    }
}

static json_t *parse_files(const fields *from) {
    fields files = fields_within(from, "files", NULL);
    EACH_NAME (files.object, name) {
        if (!stays_inside(name))
            field_reject(&files, name, "it must be a path inside the node's folder");
        if (json_is_array(get(files.object, name)))
            field_strings(&files, name);
        else if (!is_text(get(files.object, name)))
            field_reject(&files, name, "expected text, a list of lines, or {\"from\": FILE}");
    }
    return files.object;
}

static json_t *parse_env(const fields *from, const char *field) {
    fields env = fields_within(from, field, NULL);
    EACH_NAME (env.object, name) {
        if (!*name || strchr(name, '='))
            field_reject(&env, name, "no variable can have that name");
        field_text(&env, name, "");
    }
    return env.object;
}

static json_t *parse_start(const fields *from) {
    json_t *start = get(from->object, "start");
    if (!json_is_object(start) || json_object_size(start) == 0) {
        check_command(from, "start", start);
        return start;
    }
    if (json_object_size(start) > LIMIT_NODE_PROCESSES)
        field_reject(from, "start", "more than the limit of %d processes", LIMIT_NODE_PROCESSES);
    fields processes = fields_within(from, "start", NULL);
    EACH_NAME (start, name) {
        check_name(from, "start", name);
        check_command(&processes, name, get(start, name));
    }
    return start;
}

/* A condition's address is one of the cluster's own, so no file can aim it elsewhere. */
static bool is_own_address(const char *text, bool may_have_path) {
    const char *end = strchr(text, '}'), *port = strstr(text, "listen.");
    return *text == '{' && end && port && port < end &&
           !memchr(port + 7, '.', (size_t)(end - port - 7)) &&
           (!end[1] || (may_have_path && end[1] == '/'));
}

static json_t *parse_ready(const fields *from) {
    if (json_is_string(get(from->object, "ready")))
        put(from->object, "ready", json_pack("[O]", get(from->object, "ready")));
    json_t *list = field_list(from, "ready", MOST_COMMANDS);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        const char *text = json_text(item);
        bool is_url = strncmp(text, "http://", 7) == 0;
        if (json_is_array(item))
            check_command(from, "ready", item);
        else if (!is_own_address(text + (is_url ? 7 : 0), is_url) || strpbrk(text, " \r\n"))
            field_reject(from, "ready",
                         "item %zu must be like \"{listen.P}\", \"http://{listen.P}/health\" or "
                         "[\"program\", \"argument\"]",
                         i + 1);
    }
    return list;
}

static void parse_endpoint(const fields *from, node_plan *node) {
    static const struct {
        const char *field;
        bool reads, writes;
    } kinds[] = {
        {"endpoint", true, true}, {"read_endpoint", true, false}, {"write_endpoint", false, true}};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (!field_text(from, kinds[i].field, NULL))
            continue;
        if (found)
            field_reject(from, kinds[i].field,
                         "a node has one endpoint; use \"roles\" for nodes that differ");
        found = true;
        node->endpoint = get(from->object, kinds[i].field);
        node->reads = kinds[i].reads;
        node->writes = kinds[i].writes;
    }
}

/* What `from` leaves out stays as it is in `node`. */
static node_plan parse_role(const fields *from, node_plan node) {
    node.ports = field_given(from, "ports") ? parse_ports(from) : node.ports;
    node.files = field_given(from, "files") ? parse_files(from) : node.files;
    node.setup = field_given(from, "setup") ? parse_commands(from, "setup") : node.setup;
    node.env = field_given(from, "env") ? parse_env(from, "env") : node.env;
    node.clock_env = field_given(from, "clock_env") ? parse_env(from, "clock_env") : node.clock_env;
    node.ready = field_given(from, "ready") ? parse_ready(from) : node.ready;
    node.start = field_given(from, "start") ? parse_start(from) : node.start;
    parse_endpoint(from, &node);
    return node;
}

static void add_nodes(cluster_plan *self, const fields *from, node_plan like, int64_t count) {
    if (!like.start)
        field_require(from, "start");
    for (; count > 0 && self->node_count < LIMIT_CLUSTER_NODES; count--) {
        snprintf(like.name, sizeof like.name, "n%u", (self->node_count + 1) % 100);
        self->nodes[self->node_count++] = like;
    }
}

/* `total` is 0 if nobody gave it. One role may leave out its count, and gets the rest. */
static void parse_roles(cluster_plan *self, const fields *top, node_plan common, int64_t total) {
    fields roles = fields_within(top, "roles", NULL);
    int64_t fixed = 0, open = 0;
    EACH_NAME (roles.object, name) {
        fields role = fields_within(&roles, name, CLUSTER_ROLE_FIELDS);
        check_name(top, "roles", name);
        if (word_is_among(name, TAKEN_ROLES) ||
            (*name == 'n' && !name[1 + strspn(name + 1, "0123456789")]))
            field_reject(&roles, name, "that name has a meaning already; choose another");
        if (field_given(&role, "nodes"))
            fixed += field_integer(&role, "nodes", 1, 1, LIMIT_CLUSTER_NODES);
        else if (open++)
            field_reject(&role, "nodes", "it is missing; only one role can take the other nodes");
    }
    total = total ? total : open ? MAX(DEFAULT_NODES, fixed + 1) : fixed;
    if (total > LIMIT_CLUSTER_NODES)
        field_reject(top, "roles", "more than the limit of %d nodes", LIMIT_CLUSTER_NODES);
    else if (open ? total <= fixed : total != fixed)
        field_reject(top, "roles", "they need %s %lld nodes, not %lld",
                     open ? "at least" : "exactly", (long long)fixed + open, (long long)total);
    EACH_NAME (roles.object, name) {
        fields role = fields_within(&roles, name, NULL);
        common.role = name;
        add_nodes(self, &role, parse_role(&role, common),
                  field_given(&role, "nodes") ? get_int(role.object, "nodes") : total - fixed);
    }
}

static void parse_nodes(cluster_plan *self, const fields *top, int64_t total) {
    node_plan common = parse_role(top, (node_plan){.role = ""});
    if (field_given(top, "nodes")) {
        int64_t stated = field_integer(top, "nodes", DEFAULT_NODES, 1, LIMIT_CLUSTER_NODES);
        total = total ? total : stated;
    }
    if (json_object_size(fields_within(top, "roles", NULL).object) > 0)
        parse_roles(self, top, common, total);
    else
        add_nodes(self, top, common, total ? total : DEFAULT_NODES);
    bool reads = false, writes = false;
    for (uint32_t place = 0; place < self->node_count; place++) {
        reads |= self->nodes[place].reads;
        writes |= self->nodes[place].writes;
    }
    if (!reads || !writes)
        field_reject(top, "endpoint", "no node has one%s; it is like \"http://{listen.client}\"",
                     reads    ? " for writes"
                     : writes ? " for reads"
                              : "");
}

static void check_own_name(const fields *from, const char *name) {
    check_name(from, name, name);
    if (word_is_among(name, FILL_OWN_NAMES))
        field_reject(from, name, "a placeholder has that name already");
}

static void parse_names(cluster_plan *self, const fields *top) {
    fields parameters = fields_within(top, "parameters", NULL),
           lists = fields_within(top, "lists", NULL);
    self->parameters = parameters.object;
    self->lists = lists.object;
    EACH_NAME (self->parameters, name) {
        check_own_name(&parameters, name);
        if (strpbrk(get_text(self->set, name), "\r\n"))
            field_reject(&parameters, name, "its value must be one line");
    }
    EACH_NAME (self->lists, name) {
        fields list = fields_within(&lists, name, "each of join");
        check_own_name(&lists, name);
        if (get(self->parameters, name))
            field_reject(&lists, name, "a parameter has that name already");
        field_require(&list, "each");
        bool several = json_is_array(get(list.object, "each"));
        if (several)
            field_strings(&list, "each");
        else
            field_text(&list, "each", NULL);
        field_text(&list, "join", several ? " " : ",");
        const char *of = field_text(&list, "of", "all");
        if (!word_is_among(of, "all others") && !cluster_plan_select(self, of))
            field_reject(&list, "of", "expected all, others, or one of the cluster's roles");
    }
}

static void try_template(const layout *where, const fields *top, const node_plan *node,
                         const char *field, const json_t *value) {
    if (!value || !fields_ok(top))
        return;
    kav_error cause;
    json_t *filled = layout_fill(where, node, value, &cause);
    if (!filled)
        field_reject(top, field, "%s%s%s%s", node && *node->role ? "for the role " : "",
                     node ? node->role : "", node && *node->role ? ": " : "", cause.text);
    json_decref(filled);
}

/* Finds each mistake before anything starts, and learns which ports need the relay. */
static void try_templates(cluster_plan *self, const fields *top) {
    uint32_t used[LIMIT_CLUSTER_NODES] = {0};
    layout where = {.plan = self, .addresses_used = used};
    try_template(&where, top, NULL, "prepare", self->prepare);
    for (const node_plan *node = self->nodes; node < self->nodes + self->node_count; node++) {
        try_template(&where, top, node, "files", node->files);
        try_template(&where, top, node, "setup", node->setup);
        try_template(&where, top, node, "env", node->env);
        try_template(&where, top, node, "clock_env", node->clock_env);
        try_template(&where, top, node, "start", node->start);
        try_template(&where, top, node, "ready", node->ready);
        try_template(&where, top, node, "endpoint", node->endpoint);
    }
    for (uint32_t place = 0; place < self->node_count; place++) {
        self->nodes[place].relayed = used[place];
        self->relayed |= used[place] != 0;
    }
}

cluster_plan *cluster_plan_parse(json_t *document, json_t *set, uint32_t nodes, kav_error *error) {
    cluster_plan *self = memory_new(1, sizeof *self);
    fields top = fields_of(document, CLUSTER_FIELDS, error);
    field_format(&top, CLUSTER_FORMAT);
    self->set = set;
    self->name = field_text(&top, "name", "cluster");
    field_text(&top, "description", NULL);
    const char *base = field_text(&top, "base", "");
    self->base = *base ? base : NULL;
    self->start_timeout = field_duration(&top, "start_timeout", 60 * SECOND, MILLISECOND);
    self->prepare = parse_commands(&top, "prepare");
    fields packages = fields_within(&top, "packages", NULL);
    EACH_NAME (packages.object, program) {
        field_text(&packages, program, "");
    }
    self->packages = packages.object;
    parse_nodes(self, &top, nodes);
    parse_names(self, &top);
    try_templates(self, &top);
    if (fields_ok(&top))
        return self;
    free(self);
    return NULL;
}
