/* The parts of a workload that may run commands: faults, and settings on the server. */
#include "harness/workload/workload.h"

#define COMMAND_TIMEOUT (30 * SECOND)

static json_t *parse_command(const fields *from, const char *name) {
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

static fault_schedule parse_schedule(const fields *from) {
    fault_schedule schedule = {.length = field_duration(from, "for", SECOND, MILLISECOND),
                               .random = field_bool(from, "random", false)};
    schedule.every = field_duration(from, "every", 0, 0);
    if (schedule.every != 0 && schedule.every <= schedule.length)
        field_reject(from, "every", "it must be longer than \"for\"");
    schedule.at = field_duration(
        from, "at", schedule.every > schedule.length ? schedule.every - schedule.length : SECOND,
        0);
    schedule.count = (uint64_t)field_integer(from, "count", 0, 0, INT64_MAX);
    if (schedule.count > 1 && schedule.every == 0)
        field_reject(from, "count", "a fault repeats only with \"every\"");
    return schedule;
}

static void parse_builtin(const workload *self, const fields *from, fault *out) {
    out->builtin = (store_fault)(1 + field_choice(from, "builtin", NULL, "partition lag crash"));
    if (out->builtin == STORE_LAG)
        out->lag = field_duration(from, "lag", 50 * MILLISECOND, 1);
    if (!self->own_store)
        field_reject(from, "builtin",
                     "it needs the embedded store: the target builtin, with no endpoints");
    if (field_given(from, "start") || field_given(from, "stop"))
        field_reject(from, "builtin", "a fault is built in or has commands, not both");
    for (size_t i = 0; i < json_array_size(out->nodes); i++)
        if (!store_nodes_named(&self->store, json_text(json_array_get(out->nodes, i))))
            field_reject(from, "nodes",
                         "the store's nodes are n1 to n%u; \"n1,n2\" names two at once",
                         self->store.n);
}

static void parse_fault(workload *self, const fields *from, fault *out) {

    out->nodes = field_strings(from, "nodes");
    if (field_given(from, "nodes") && json_array_size(out->nodes) == 0)
        field_reject(from, "nodes", "the list is empty");
    if (field_given(from, "builtin")) {
        parse_builtin(self, from, out);
    } else {
        out->start = parse_command(from, "start");
        out->stop = parse_command(from, "stop");
        out->timeout = field_duration(from, "timeout", COMMAND_TIMEOUT, MILLISECOND);
    }
    out->name = field_text(
        from, "name", field_given(from, "builtin") ? get_text(from->object, "builtin") : "fault");
    out->schedule = parse_schedule(from);
    out->schedule.nodes =
        (uint32_t)(out->nodes ? json_array_size(out->nodes) : self->endpoint_count);
}

void workload_parse_faults(workload *self, const fields *top) {
    self->fault_count = json_array_size(field_list(top, "faults", LIMIT_FAULTS));
    for (size_t i = 0; i < self->fault_count; i++) {
        fields one =
            fields_at(top, "faults", i,
                      "name builtin lag start stop nodes at for every count random timeout");
        parse_fault(self, &one, &self->faults[i]);
    }
}

void workload_parse_settings(workload *self, const fields *top) {
    fields all = fields_within(top, "settings", NULL);
    self->settings = all.object;
    for (void *at = json_object_iter(all.object); at; at = json_object_iter_next(all.object, at)) {
        fields one = fields_within(&all, json_object_iter_key(at), "apply restore timeout");
        parse_command(&one, "apply");
        parse_command(&one, "restore");
        field_duration(&one, "timeout", COMMAND_TIMEOUT, MILLISECOND);
    }
}
