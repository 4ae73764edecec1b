/* The user's own commands, run once for each node of the target. */
#include "harness/faults/command.h"
#include "harness/faults/ways/way.h"

static json_t *names_of(const workload *plan, const deed *what) {
    json_t *names = json_array();
    if (what->plain_target)
        json_array_append_new(names, json_string(what->plain_target));
    for (uint32_t node = 0; node < plan->faults.node_count; node++)
        if (what->nodes & NODE_BIT(node))
            json_array_append_new(names, json_string(plan->faults.nodes[node]));
    return names;
}

static bool start_on(site *where, deed *what, const char *node, kav_error *error) {
    const fault_step *step = what->step;
    json_t *entry = journal_note(where->undo_log, what->name,
                                 command_fill(step->stop, "{node}", node), step->timeout, error);
    if (!entry)
        return false;
    json_array_append_new(what->entries, entry);
    json_t *start = command_fill(step->start, "{node}", node);
    bool ok = journal_do(where->undo_log, entry, start, error);
    json_decref(start);
    return ok;
}

static bool impose(site *where, deed *what, kav_error *error) {
    json_t *names = names_of(where->plan, what);
    what->entries = json_array();
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(names); i++)
        ok = start_on(where, what, json_text(json_array_get(names, i)), error);
    json_decref(names);
    return ok;
}

static bool lift(site *where, deed *what, kav_error *error) {
    bool ok = true;
    for (size_t i = json_array_size(what->entries); i-- > 0;)
        ok &= journal_undo(where->undo_log, json_array_get(what->entries, i), error);
    json_decref(what->entries);
    return ok;
}

static void add_command(buffer *out, const char *label, const json_t *command, const char *node) {
    json_t *filled = command_fill(command, "{node}", node);
    buffer_add_text(out, label);
    command_describe(filled, out);
    json_decref(filled);
}

static void describe(const workload *plan, const deed *what, node_set *shown, buffer *out) {
    *shown |= what->nodes; /* its repeats are the same to the letter, and fall out anyway */
    json_t *names = names_of(plan, what);
    for (size_t i = 0; i < json_array_size(names); i++) {
        add_command(out, "  start    ", what->step->start, json_text(json_array_get(names, i)));
        add_command(out, "  stop     ", what->step->stop, json_text(json_array_get(names, i)));
    }
    json_decref(names);
}

const way command_way = {.impose = impose, .lift = lift, .describe = describe};
