/* The start and the end of a local cluster. */
#include "harness/cluster/state.h"

#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/cluster/clock.h"
#include "harness/cluster/dialler.h"
#include "harness/cluster/ports.h"

#include <errno.h>
#include <unistd.h>

static node_set owner_among(const family *processes, unsigned long inode) {
    for (size_t i = 0; i < processes->count; i++)
        if (process_has_socket(processes->members[i].pid, inode))
            return NODE_BIT(processes->members[i].root / LIMIT_NODE_PROCESSES);
    return 0;
}

/* A socket that was closed before the relay could ask has no owner any more. It is then taken for
 * every node's: to hold too much is something that a network may do, and no fault is missed. */
static node_set identify(void *context, int accepted) {
    local_cluster *self = context;
    node_set all = cluster_plan_all(self->plan);
    unsigned long inode = dialler_socket(accepted);
    if (!inode)
        return all;
    node_set owner = owner_among(&self->diallers, inode);
    if (owner || process_has_socket(getpid(), inode))
        return owner ? owner : NODE_CLIENTS;
    cluster_find_processes(self, all, &self->diallers);
    owner = owner_among(&self->diallers, inode);
    return owner ? owner : dialler_socket(accepted) ? NODE_CLIENTS : all;
}

static bool claim(local_cluster *self, uint16_t *port, kav_error *error) {
    int held = port_claim(port, error);
    if (held >= 0)
        self->claims[self->claim_count++] = held;
    return held >= 0;
}

static bool open_ports(local_cluster *self, kav_error *error) {
    relay_route routes[LIMIT_CLUSTER_NODES * LIMIT_NODE_PORTS];
    size_t count = 0;
    for (uint32_t place = 0; place < self->plan->node_count; place++) {
        const node_plan *node = &self->plan->nodes[place];
        uint16_t *listen = self->where.listen[place], *address = self->where.address[place];
        for (size_t i = 0; i < json_array_size(node->ports); i++) {
            bool relayed = node->relayed & 1U << i;
            if (!claim(self, &listen[i], error) || (relayed && !claim(self, &address[i], error)))
                return false;
            if (relayed)
                routes[count++] = (relay_route){address[i], listen[i], NODE_BIT(place)};
        }
    }
    return (self->links = relay_start(routes, count, identify, self, error));
}

static bool make_folder(local_cluster *self, kav_error *error) {
    const char *given = getenv("TMPDIR"), *parent = given && *given ? given : "/tmp";
    char *absolute = realpath(parent, NULL);
    self->folder = path_join(absolute ? absolute : parent, "kav-cluster-XXXXXX");
    free(absolute);
    if (!mkdtemp(self->folder.text))
        return error_set(error, "cannot create a folder in %s: %s", parent, strerror(errno));
    self->where.folder = self->folder.text;
    return keeper_start_sweeper(&self->sweeper, self->folder.text, error);
}

static bool prepare(local_cluster *self, kav_error *error) {
    local_node stand_in = {.where = &self->where, .sweeper = &self->sweeper};
    bool ok = node_open(&stand_in, self->folder.text, error) && node_set_up(&stand_in, error);
    node_close(&stand_in);
    return ok;
}

static bool set_up_nodes(local_cluster *self, const char *logs, kav_error *error) {
    self->logs = logs ? path_join(logs, "") : path_join(self->folder.text, "logs");
    bool ok = (!self->plan->clocks || clock_copy_library(self->folder.text, error)) &&
              folder_create(self->logs.text, error);
    for (uint32_t place = 0; ok && place < self->plan->node_count; place++) {
        local_node *node = &self->members[self->opened++].node;
        *node = (local_node){&self->where, &self->plan->nodes[place], &self->sweeper};
        ok = (node_open(node, self->logs.text, error) && node_set_up(node, error) &&
              (!self->plan->clocks || node_set_clock(node, 0, error))) ||
             error_wrap(error, "%s", node->plan->name);
    }
    return ok;
}

static bool check_clocks(const local_cluster *self, kav_error *error) {
    family found = {0};
    bool ok = true;
    if (self->plan->clocks)
        cluster_find_processes(self, self->plan->clocks, &found);
    for (size_t i = 0; ok && i < found.count; i++)
        ok = clock_check_process(found.members[i].pid, error) ||
             error_wrap(error, "%s cannot take a clock fault",
                        self->plan->nodes[found.members[i].root / LIMIT_NODE_PROCESSES].name);
    free(found.members);
    return ok;
}

static bool start_nodes(local_cluster *self, kav_error *error) {
    for (uint32_t place = 0; place < self->plan->node_count; place++)
        if (!cluster_start_node(self, place, error))
            return false;
    if (!cluster_await(self, cluster_plan_all(self->plan), error))
        return false;
    return signals_caught() ? error_set(error, "interrupted") : check_clocks(self, error);
}

static void discard(local_cluster *self) {
    for (uint32_t place = 0; place < self->opened; place++)
        unlink(self->members[place].node.log_path.text);
    rmdir(self->logs.text);
    cluster_shut_down(self);
}

void cluster_abandon(local_cluster *self, kav_error *error) {
    node_death ended;
    if (self && cluster_next_death(self, &ended)) {
        kav_error_format(error, "%s %.*s before the load began", ended.node,
                         (int)strcspn(ended.text, "\n"), ended.text);
        node_blame(
            &self->members[__builtin_ctzll(cluster_plan_select(self->plan, ended.node))].node,
            error);
    }
    if (self)
        discard(self);
}

local_cluster *cluster_launch(const cluster_plan *plan, const char *logs, kav_error *error) {
    local_cluster *self = memory_new(1, sizeof *self);
    self->plan = self->where.plan = plan;
    pthread_mutex_init(&self->lock, NULL);
    if (make_folder(self, error) && open_ports(self, error) && prepare(self, error) &&
        set_up_nodes(self, logs, error) && start_nodes(self, error))
        return self;
    discard(self);
    kav_error_prefix(error, "cannot start the cluster %s", plan->name);
    return NULL;
}

void cluster_shut_down(local_cluster *self) {
    if (!self)
        return;
    for (uint32_t place = 0; place < self->opened; place++)
        for (size_t i = 0; i < LIMIT_NODE_PROCESSES; i++)
            keeper_let_go(&self->members[place].node.processes[i]);
    for (uint32_t place = 0; place < self->opened; place++)
        node_close(&self->members[place].node);
    relay_stop(self->links);
    if (self->sweeper.pid)
        keeper_finish(&self->sweeper, &(int){0});
    else if (self->where.folder)
        rmdir(self->where.folder);
    for (size_t i = 0; i < self->claim_count; i++)
        close(self->claims[i]);
    pthread_mutex_destroy(&self->lock);
    free(self->diallers.members);
    free(self->exits);
    free(self);
}

char *cluster_endpoint(const local_cluster *self, uint32_t node) {
    const node_plan *plan = &self->plan->nodes[node];
    json_t *filled = layout_fill(&self->where, plan, plan->endpoint, &(kav_error){{0}});
    char *url = string_copy(json_text(filled));
    for (size_t length = strlen(url); length > 0 && strchr("/ ", url[length - 1]);)
        url[--length] = '\0';
    json_decref(filled);
    return url;
}
