#include "harness/faults/ways/staging/reach.h"

#include "harness/base/memory.h"
#include "harness/base/names.h"
#include "harness/base/words.h"
#include "harness/faults/command.h"
#include "harness/faults/ways/staging/transport.h"

#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
#define SHARED_FIELDS "via options nodes ports kinds data clock_file timeout"

static const transport *const transports[] = {&ssh_transport, &docker_transport,
                                              &kubectl_transport};

static bool is_made_of(const char *text, const char *others) {
    for (const char *c = text; *c; c++)
        if (!strchr(LETTERS_AND_DIGITS, *c) && !strchr(others, *c))
            return false;
    return *text && *text != '-' && *text != '.';
}

const char *field_name(const fields *from, const char *name) {
    const char *text = field_text(from, name, NULL);
    if (text && !is_made_of(text, "-_.:@/{}"))
        field_reject(from, name,
                     "it must be letters, digits and - _ . : @ /, with no - or . first");
    return text;
}

const char *field_remote_path(const fields *from, const char *name) {
    const char *path = field_text(from, name, NULL);
    if (!path)
        return NULL;
    char *closed = string_format("%s/", path);
    if (*path != '/' || strstr(path, "//") || strstr(closed, "/./") || strstr(closed, "/../") ||
        strpbrk(path, "\n\r"))
        field_reject(from, name, "it must be an absolute path, with no . or .. in it");
    free(closed);
    return path;
}

static void parse_data(reach *self, const fields *from) {
    self->data = field_remote_path(from, "data");
    for (uint32_t node = 0; self->data && fields_ok(from) && node < self->node_count; node++) {
        char *folder = command_fill_word(self->data, "{node}", self->nodes[node].name);
        if (folder[strlen(folder) - 1] == '/')
            folder[strlen(folder) - 1] = '\0';
        if (!*folder ||
            word_is_among(folder, "/bin /boot /dev /etc /home /lib /mnt /opt /proc /root "
                                  "/run /sbin /srv /sys /tmp /usr /usr/local /var /var/lib"))
            field_reject(from, "data", "a wipe empties this folder, so it must be the store's own");
        free(folder);
    }
}

static bool is_url_of(const char *url, const char *host) {
    if (!url || !host || !strstr(url, "://"))
        return false;
    const char *at = strstr(url, "://") + 3;
    size_t length = *at == '[' ? strcspn(++at, "]") : strcspn(at, ":/");
    return strlen(host) == length && strncasecmp(at, host, length) == 0;
}

/* The history knows a node by its endpoint's name, so faults must too. */
static const char *usual_name(const workload *plan, const reach_node *node) {
    const char *host = strrchr(node->host, '@') ? strrchr(node->host, '@') + 1 : node->host;
    const char *found = host;
    for (const endpoint *at = plan->endpoints + plan->endpoint_count; at-- > plan->endpoints;) {
        if (strcmp(at->name, host) == 0)
            return host;
        if (is_url_of(at->url, host) || is_url_of(at->url, node->address))
            found = at->name;
    }
    return found;
}

static void parse_node(const workload *plan, reach *self, const fields *from, size_t place) {
    json_t *list = get(from->object, "nodes");
    const char *host_field = self->via->host_field;
    if (json_is_string(json_array_get(list, place)))
        json_array_set_new(list, place, json_pack("{sO}", host_field, json_array_get(list, place)));
    char *known = string_format("name address %s", host_field);
    fields one = fields_at(from, "nodes", place, known);
    free(known);
    if (!field_given(&one, host_field))
        put(one.object, host_field, json_incref(get(one.object, "name")));
    field_require(&one, host_field);
    reach_node *node = &self->nodes[self->node_count];
    node->host = field_name(&one, host_field);
    node->address = field_text(&one, "address", NULL);
    if (!fields_ok(&one))
        return;
    if (!node->address && self->via->hosts_are_addresses)
        node->address = strrchr(node->host, '@') ? strrchr(node->host, '@') + 1 : node->host;
    if (node->address && !is_made_of(node->address, "-_.:"))
        field_reject(&one, "address", "it must be an IP address or a host name");
    const char *name = field_text(&one, "name", usual_name(plan, node));
    if (!is_made_of(name, "-_.:") || strlen(name) > 64)
        field_reject(&one, "name", "it must be 1 to 64 letters, digits and - _ . :");
    for (const reach_node *earlier = self->nodes; earlier < node; earlier++)
        if (strcmp(earlier->name, name) == 0)
            field_reject(&one, "name", "two nodes are named \"%s\"", name);
    snprintf(node->name, sizeof node->name, "%s", name);
    self->node_count++;
}

static void parse_lists(reach *self, const fields *from) {
    self->options = field_strings(from, "options");
    json_t *ports = field_list(from, "ports", LIMIT_REACH_PORTS);
    if (ports && json_array_size(ports) == 0)
        field_reject(from, "ports", "the list is empty; without it, faults take all ports");
    for (size_t i = 0; i < json_array_size(ports); i++) {
        fields one = *from;
        one.object = json_pack("{sO}", "ports", json_array_get(ports, i));
        json_array_set_new(ports, i, json_integer(field_integer(&one, "ports", 0, 1, UINT16_MAX)));
        json_decref(one.object);
    }
    self->ports = ports;
    self->kinds = field_strings(from, "kinds");
}

static bool is_loopback(const char *address) {
    return strncmp(address, "127.", 4) == 0 || word_is_among(address, "localhost ::1 0.0.0.0 ::");
}

static const char *links_refusal(const reach *self) {
    for (const reach_node *node = self->nodes; node < self->nodes + self->node_count; node++) {
        if (!node->address)
            return "each node in \"reach\" needs the \"address\" that its peers know it by";
        if (is_loopback(node->address))
            return "a node's \"address\" is on loopback, where kav cannot tell links apart";
        for (const reach_node *earlier = self->nodes; earlier < node; earlier++)
            if (strcmp(earlier->address, node->address) == 0)
                return "two nodes have one \"address\", so kav cannot tell their links apart";
    }
    return NULL;
}

static const char *lack_of_means(const reach *self, unsigned effects) {
    const char *refusal = self->via->refusal(self, effects);
    if (refusal)
        return refusal;
    if ((effects & EFFECT_WIPE) && !self->data)
        return "\"reach\" needs \"data\", the folder to empty";
    if ((effects & EFFECT_CLOCK) && !self->clock_file)
        return "\"reach\" needs \"clock_file\", which the store reads through libfaketime; kav "
               "never "
               "sets a machine's clock";
    return effects & EFFECTS_ON_LINKS ? links_refusal(self) : NULL;
}

const char *reach_refusal(const workload *plan, const fault_kind *kind) {
    const reach *self = plan->faults.staging;
    bool listed = !self->kinds;
    for (size_t i = 0; i < json_array_size(self->kinds); i++)
        listed |= strcmp(json_text(json_array_get(self->kinds, i)), kind->name) == 0;
    return listed ? lack_of_means(self, kind->effects)
                  : "it is not among the \"kinds\" of \"reach\"";
}

static void check_kinds(const reach *self, const fields *from) {
    for (size_t i = 0; fields_ok(from) && i < json_array_size(self->kinds); i++) {
        const char *name = json_text(json_array_get(self->kinds, i));
        const fault_kind *kind = fault_kind_named(name);
        if (!kind || (kind->effects & EFFECT_COMMAND))
            field_reject(from, "kinds", "\"%.40s\" is not one of: " BUILT_KIND_NAMES, name);
        else if (lack_of_means(self, kind->effects))
            field_reject(from, "kinds", "%s is not possible here: %s", name,
                         lack_of_means(self, kind->effects));
    }
}

reach *reach_parse(const workload *plan, const fields *top) {
    reach *self = memory_new(1, sizeof *self);
    if (plan->cluster || plan->own_store)
        field_reject(top, "reach", "it is for a cluster that kav does not start; give endpoints");
    fields from = fields_within(top, "reach", NULL);
    self->via = transports[field_choice(&from, "via", NULL, "ssh docker kubectl")];
    char *known = string_format(SHARED_FIELDS " %s", self->via->fields);
    from = fields_within(top, "reach", known);
    free(known);
    self->mark = (uint32_t)names_hash(plan->run_id, strlen(plan->run_id)) + plan->load.mix.host;
    self->timeout = field_duration(&from, "timeout", 60 * SECOND, MILLISECOND);
    self->clock_file = field_remote_path(&from, "clock_file");
    parse_lists(self, &from);
    size_t count = json_array_size(field_list(&from, "nodes", LIMIT_FAULT_NODES));
    if (count == 0)
        field_reject(&from, "nodes", "list each node's %s", self->via->host_field);
    for (size_t place = 0; fields_ok(&from) && place < count; place++)
        parse_node(plan, self, &from, place);
    parse_data(self, &from);
    self->via->parse(&from, self);
    check_kinds(self, &from);
    return self;
}
