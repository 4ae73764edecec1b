#include "harness/cluster/fill.h"

#include "checkers/support/numbers.h"
#include "harness/base/text.h"

#include <pwd.h>
#include <unistd.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-"

typedef struct {
    const layout *where;
    const node_plan *node;
    bool in_list;
    size_t *spent; /* bytes and steps, so that no template takes long */
    kav_error *error;
} filler;

static bool fill_text(const filler *self, const char *text, buffer *out);

static bool spend(const filler *self, size_t bytes) {
    return (*self->spent += bytes + 1) <= LIMIT_FILLED_BYTES ||
           error_set(self->error, "filled in, it is larger than the limit of %ld MiB",
                     LIMIT_FILLED_BYTES >> 20);
}

static bool reject_name(const filler *self, const char *name) {
    static const char *const own[] = {"node",  "number", "role", "dir",
                                      "nodes", "shared", "base", "user"};
    suggestion guess = {.word = name};
    for (size_t i = 0; i < COUNT_OF(own); i++)
        suggestion_offer(&guess, own[i]);
    json_t *groups[] = {self->where->plan->parameters, self->where->plan->lists};
    for (size_t g = 0; g < COUNT_OF(groups); g++)
        for (void *at = json_object_iter(groups[g]); at; at = json_object_iter_next(groups[g], at))
            suggestion_offer(&guess, json_object_iter_key(at));
    if (guess.best)
        return error_set(self->error, "there is no such placeholder; did you mean {%s}?",
                         guess.best);
    return error_set(self->error,
                     "there is no such placeholder; for the braces themselves, write {{%s}}", name);
}

/* `name` is "P", "P.host" or "P.port". */
static bool add_port(const filler *self, const node_plan *node, bool relayed, const char *name,
                     buffer *out) {
    const layout *where = self->where;
    size_t place = (size_t)(node - where->plan->nodes), length = strcspn(name, "."), port = 0;
    for (; port < json_array_size(node->ports); port++) {
        const json_t *known = json_array_get(node->ports, port);
        if (json_string_length(known) == length && !strncmp(json_text(known), name, length))
            break;
    }
    if (port == json_array_size(node->ports))
        return error_set(self->error, "\"%.*s\" is not among the \"ports\" of %s", (int)length,
                         name, node->name);
    const char *part = name + length;
    if (*part && strcmp(part, ".host") != 0 && strcmp(part, ".port") != 0)
        return error_set(self->error, "only .host or .port may follow a port's name");
    if (relayed && where->addresses_used)
        where->addresses_used[place] |= 1U << port;
    if (strcmp(part, ".host") == 0)
        buffer_add_text(out, CLUSTER_HOST);
    else if (!where->folder)
        buffer_printf(out, "{%s.%s.%s}", node->name, relayed ? "address" : "listen", name);
    else
        buffer_printf(out, "%s%u", *part ? "" : CLUSTER_HOST ":",
                      (relayed ? where->address : where->listen)[place][port]);
    return true;
}

static bool is_of_a_node(const char *name) {
    return !strcmp(name, "node") || !strcmp(name, "number") || !strcmp(name, "role") ||
           !strcmp(name, "dir") || !strncmp(name, "listen.", 7) || !strncmp(name, "address.", 8);
}

static bool add_of_node(const filler *self, const node_plan *node, const char *name, buffer *out) {
    if (!node)
        return error_set(self->error, "no node is meant here; name one, as in {n1.%s}", name);
    if (strchr(name, '.'))
        return add_port(self, node, *name == 'a', strchr(name, '.') + 1, out);
    if (strcmp(name, "dir") != 0)
        buffer_add_text(out, !strcmp(name, "role")     ? node->role
                             : !strcmp(name, "number") ? node->name + 1
                                                       : node->name);
    else if (self->where->folder)
        buffer_printf(out, "%s/%s", self->where->folder, node->name);
    else
        buffer_printf(out, "{%s.dir}", node->name);
    return true;
}

/* Appends the list's items for each of its nodes. */
static bool expand_list(const filler *self, const json_t *list, json_t *items) {
    const cluster_plan *plan = self->where->plan;
    if (self->in_list)
        return error_set(self->error, "a list cannot hold a list");
    bool others = text_is(list, "of", "others"), ok = true;
    node_set members = others || text_is(list, "of", "all")
                           ? cluster_plan_all(plan)
                           : cluster_plan_select(plan, get_text(list, "of"));
    const json_t *each = get(list, "each");
    filler inner = *self;
    inner.in_list = true;
    buffer text = {0};
    for (uint32_t place = 0; place < plan->node_count; place++) {
        inner.node = &plan->nodes[place];
        if (!(members & NODE_BIT(place)) || (others && inner.node == self->node))
            continue;
        for (size_t i = 0; ok && i < MAX(json_array_size(each), 1); i++) {
            buffer_clear(&text);
            ok = fill_text(&inner, json_text(json_is_array(each) ? json_array_get(each, i) : each),
                           &text);
            json_array_append_new(items, json_string_nocheck(buffer_text(&text)));
        }
    }
    buffer_free(&text);
    return ok;
}

static bool add_list(const filler *self, const json_t *list, buffer *out) {
    json_t *items = json_array();
    bool ok = expand_list(self, list, items);
    const char *join = get_text(list, "join");
    for (size_t i = 0; ok && i < json_array_size(items); i++) {
        buffer_printf(out, "%s%s", i ? join : "", json_text(json_array_get(items, i)));
        ok = spend(self, strlen(join));
    }
    json_decref(items);
    return ok;
}

static void add_user(buffer *out) {
    struct passwd entry, *found = NULL;
    char room[4096];
    getpwuid_r(geteuid(), &entry, room, sizeof room, &found);
    if (found)
        buffer_add_text(out, found->pw_name);
    else
        buffer_add_int(out, geteuid());
}

static bool add_placeholder(const filler *self, const char *name, buffer *out) {
    const cluster_plan *plan = self->where->plan;
    const char *dot = strchr(name, '.');
    if (is_of_a_node(name))
        return add_of_node(self, self->node, name, out);
    if (dot && is_of_a_node(dot + 1)) {
        char owner[64];
        snprintf(owner, sizeof owner, "%.*s", (int)(dot - name), name);
        node_set nodes = cluster_plan_select(plan, owner);
        if (!nodes)
            return error_set(self->error, "the nodes are n1 to n%u, and no role is named %s",
                             plan->node_count, owner);
        return add_of_node(self, &plan->nodes[__builtin_ctzll(nodes)], dot + 1, out);
    }
    if (get(plan->lists, name))
        return add_list(self, get(plan->lists, name), out);
    if (get(plan->parameters, name))
        buffer_add_text(out, get_text(plan->set, name));
    else if (strcmp(name, "nodes") == 0)
        buffer_add_int(out, plan->node_count);
    else if (strcmp(name, "shared") == 0)
        buffer_printf(out, self->where->folder ? "%s/shared" : "{shared}", self->where->folder);
    else if (strcmp(name, "base") == 0)
        buffer_add_text(out, plan->base ? plan->base : ".");
    else if (strcmp(name, "user") == 0)
        add_user(out);
    else
        return reject_name(self, name);
    return true;
}

/* The length of the name in the "{name}" that starts the text, or 0. Other braces, as in JSON, in
 * a shell's functions or in a pattern's "{2}", are only text. */
static size_t name_length(const char *text) {
    size_t length = 0;
    if (*text != '{' || strchr("0123456789.-", text[1]))
        return 0;
    while (length < 100 && text[length + 1] && strchr(NAME_CHARACTERS, text[length + 1]))
        length++;
    return text[length + 1] == '}' ? length : 0;
}

static bool fill_text(const filler *self, const char *text, buffer *out) {
    for (const char *at = text; *at;) {
        size_t before = out->length, length = name_length(at),
               escaped = *at == '{' ? name_length(at + 1) : 0;
        if (escaped && at[escaped + 3] == '}') {
            buffer_add(out, at + 1, escaped + 2);
            at += escaped + 4;
        } else if (length && (at == text || at[-1] != '$')) { /* ${NAME} is a shell's */
            char name[104];
            snprintf(name, sizeof name, "%.*s", (int)length, at + 1);
            if (!add_placeholder(self, name, out))
                return error_wrap(self->error, "{%s}", name);
            at += length + 2;
        } else {
            length = 1 + strcspn(at + 1, "{");
            buffer_add(out, at, length);
            at += length;
        }
        if (!spend(self, out->length - before))
            return false;
    }
    return spend(self, 0);
}

/* An item that is only "{name}" becomes several if that list's "each" is a list. */
static const json_t *list_to_splice(const filler *self, const json_t *item) {
    size_t length = name_length(json_text(item));
    const json_t *list =
        length && length + 2 == json_string_length(item)
            ? json_object_getn(self->where->plan->lists, json_text(item) + 1, length)
            : NULL;
    return json_is_array(get(list, "each")) ? list : NULL;
}

static json_t *fill_value(const filler *self, json_t *value) {
    json_t *filled = NULL, *item;
    bool ok = true;
    if (json_is_array(value)) {
        filled = json_array();
        for (size_t i = 0; ok && (item = json_array_get(value, i)); i++) {
            const json_t *list = list_to_splice(self, item);
            ok = list ? expand_list(self, list, filled)
                      : json_array_append_new(filled, fill_value(self, item)) == 0;
        }
    } else if (json_is_object(value)) {
        filled = json_object();
        for (void *at = json_object_iter(value); ok && at; at = json_object_iter_next(value, at))
            ok = json_object_set_new_nocheck(filled, json_object_iter_key(at),
                                             fill_value(self, json_object_iter_value(at))) == 0;
    } else {
        buffer text = {0};
        ok = fill_text(self, json_text(value), &text);
        filled = json_string_nocheck(buffer_text(&text));
        buffer_free(&text);
    }
    if (ok)
        return filled;
    json_decref(filled);
    return NULL;
}

json_t *layout_fill(const layout *self, const node_plan *node, const json_t *value,
                    kav_error *error) {
    size_t spent = 0;
    return fill_value(&(filler){.where = self, .node = node, .spent = &spent, .error = error},
                      (json_t *)value);
}
