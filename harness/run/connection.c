#include "harness/run/connection.h"

#include "harness/base/events.h"
#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "harness/history/markers.h"

static bool start_store(connection *self, workload *plan, kav_error *error) {
    if (!(self->embedded = store_start(&plan->store, "127.0.0.1:0", error)))
        return false;
    for (endpoint *node = plan->endpoints; node < plan->endpoints + plan->endpoint_count; node++)
        node->url = string_format("%s/%s", store_url(self->embedded), node->name);
    return true;
}

static bool start_cluster(connection *self, workload *plan, const char *logs, kav_error *error) {
    events_allow_many_sockets();
    if (!(self->cluster = cluster_launch(plan->cluster, logs, error)))
        return false;
    for (endpoint *node = plan->endpoints; node < plan->endpoints + plan->endpoint_count; node++) {
        node_set only = cluster_plan_select(plan->cluster, node->name);
        free(node->url);
        node->url = cluster_endpoint(self->cluster, (uint32_t)__builtin_ctzll(only));
    }
    return true;
}

bool connection_open_for_run(connection *self, workload *plan, const char *folder,
                             kav_error *error) {
    *self = (connection){.keys = keyspace_new(plan)};
    path_text logs = path_join(folder ? folder : "", "logs");
    if (!libcurl_load(&self->curl, error) || (plan->own_store && !start_store(self, plan, error)) ||
        (plan->cluster && !start_cluster(self, plan, folder ? logs.text : NULL, error)))
        return false;
    if (errand_prepare(plan, &self->curl, error))
        return true;
    cluster_abandon(self->cluster, error);
    self->cluster = NULL;
    return false;
}

bool connection_open(connection *self, workload *plan, kav_error *error) {
    return connection_open_for_run(self, plan, NULL, error);
}

void connection_close(connection *self) {
    cluster_shut_down(self->cluster);
    store_stop(self->embedded);
    keyspace_free(&self->keys);
}

bool connection_note_exits(connection *self, recorder *tape) {
    bool any = false;
    for (node_death ended; self->cluster && cluster_next_death(self->cluster, &ended);) {
        const char *last_line = strrchr(ended.text, '\n');
        char *note = string_format("after its wipe, %s %.*s, which a store may do that has lost "
                                   "its data; its log ends: %s",
                                   ended.node, (int)strcspn(ended.text, "\n"), ended.text,
                                   last_line ? last_line + 1 : "");
        recorder_mark(tape, ended.excused ? MARK_NOTE : MARK_EXITED,
                      ended.excused ? note : ended.text, ended.node);
        free(note);
        any |= !ended.excused;
    }
    return any;
}
