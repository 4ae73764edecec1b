#include "harness/run/connection.h"

#include "harness/base/events.h"
#include "harness/base/memory.h"

bool connection_open(connection *self, workload *plan, kav_error *error) {
    *self = (connection){.keys = keyspace_new(plan)};
    long needed = 2L * plan->load.mix.clients + (long)plan->endpoint_count + 64,
         allowed = events_allow_many_sockets();
    if (allowed < needed)
        return error_set(
            error, "%u clients need %ld open files, and the limit is %ld; raise it with ulimit -n",
            plan->load.mix.clients, needed, allowed);
    if (!libcurl_load(&self->curl, error))
        return false;
    if (!plan->own_store)
        return errand_reach(plan, &self->curl, error) && errand_set_up(plan, &self->curl, error);
    if (!(self->embedded = store_start(&plan->store, "127.0.0.1:0", error)))
        return false;
    for (endpoint *node = plan->endpoints; node < plan->endpoints + plan->endpoint_count; node++)
        node->url = string_format("%s/%s", store_url(self->embedded), node->name);
    return true;
}

void connection_close(connection *self) {
    store_stop(self->embedded);
    keyspace_free(&self->keys);
}
