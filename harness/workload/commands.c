/* A workload's settings on the server, which commands apply and restore. */
#include "harness/faults/kinds.h"

void workload_parse_settings(workload *self, const fields *top) {
    fields all = fields_within(top, "settings", NULL);
    self->settings = all.object;
    for (void *at = json_object_iter(all.object); at; at = json_object_iter_next(all.object, at)) {
        fields one = fields_within(&all, json_object_iter_key(at), "apply restore timeout");
        field_command(&one, "apply");
        field_command(&one, "restore");
        field_duration(&one, "timeout", COMMAND_TIMEOUT, MILLISECOND);
    }
}
