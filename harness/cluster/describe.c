/* A cluster in words, for --dry-run and for asking before a replay. */
#include "harness/cluster/plan.h"

#include "harness/base/span.h"
#include "harness/base/text.h"
#include "harness/cluster/fill.h"
#include "harness/faults/command.h"

static void add_label(buffer *out, const node_plan *node, const char *label) {
    buffer_printf(out, "  %-3s %-8s ", node ? node->name : "", label);
}

static void add_text(buffer *out, const char *text, const char *end) {
    text_add_printable(out, text, strlen(text), 0);
    buffer_add_text(out, end);
}

/* The plan has been checked, so this cannot fail. */
static json_t *filled(const layout *where, const node_plan *node, const json_t *value) {
    return value ? layout_fill(where, node, value, &(kav_error){{0}}) : NULL;
}

/* The value is a command, or holds commands. */
static void add_commands(buffer *out, const node_plan *node, const char *label, json_t *value,
                         bool is_command) {
    if (is_command && json_is_array(value)) {
        add_label(out, node, label);
        command_describe(value, out);
    }
    for (size_t i = 0; !is_command && i < json_array_size(value); i++)
        add_commands(out, node, label, json_array_get(value, i), true);
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
        add_commands(out, node, label, json_object_iter_value(at), true);
}

static void add_lines(buffer *out, const json_t *text) {
    for (span rest = {json_text(text), json_string_length(text)}, line;
         span_next_line(&rest, &line);) {
        buffer_add_text(out, "               | ");
        text_add_printable(out, line.text, line.length - (line.text[line.length - 1] == '\n'), 0);
        buffer_add_char(out, '\n');
    }
}

static void add_files(const layout *where, const node_plan *node, buffer *out) {
    json_t *files = filled(where, node, node->files), *content;
    const char *name;
    json_object_foreach (files, name, content) {
        add_label(out, node, "write");
        add_text(out, name, "\n");
        add_lines(out, content);
        for (size_t i = 0; i < json_array_size(content); i++)
            add_lines(out, json_array_get(content, i));
    }
    json_decref(files);
}

static void add_variables(const layout *where, const node_plan *node, const json_t *templates,
                          buffer *out) {
    json_t *env = filled(where, node, templates), *value;
    const char *name;
    json_object_foreach (env, name, value) {
        add_label(out, node, "with");
        add_text(out, name, "=");
        add_text(out, json_text(value), "\n");
    }
    json_decref(env);
}

static void add_node(const layout *where, const node_plan *node, buffer *out) {
    json_t *setup = filled(where, node, node->setup), *start = filled(where, node, node->start),
           *ready = filled(where, node, node->ready);
    add_files(where, node, out);
    add_variables(where, node, node->env, out);
    if (where->plan->clocks & NODE_BIT(node - where->plan->nodes))
        add_variables(where, node, node->clock_env, out);
    add_commands(out, node, "set up", setup, false);
    add_commands(out, node, "start", start, true);
    add_commands(out, node, "wait for", ready, false);
    json_decref(setup);
    json_decref(start);
    json_decref(ready);
}

void cluster_plan_describe(const cluster_plan *self, buffer *out) {
    layout where = {.plan = self};
    if (self->base) {
        add_label(out, NULL, "in");
        add_text(out, self->base, "\n");
    }
    json_t *prepare = filled(&where, NULL, self->prepare);
    add_commands(out, NULL, "prepare", prepare, false);
    json_decref(prepare);
    for (uint32_t place = 0; place < self->node_count; place++)
        add_node(&where, &self->nodes[place], out);
}
