/* What can happen to a running cluster. */
#include "harness/cluster/state.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/base/units.h"

#include <assert.h>
#include <signal.h>
#include <time.h>

#define EACH_PLACE(self, nodes, place)                                                             \
    for (uint32_t place = 0; (place) < (self)->plan->node_count; (place)++)                        \
        if ((nodes)&NODE_BIT(place))

static void publish_keepers(local_cluster *self, uint32_t place) {
    for (size_t i = 0; i < LIMIT_NODE_PROCESSES; i++)
        self->keepers[(size_t)place * LIMIT_NODE_PROCESSES + i] =
            self->members[place].node.processes[i].pid;
}

void cluster_find_processes(const local_cluster *self, node_set nodes, family *out) {
    pid_t roots[MOST_PROCESSES];
    for (size_t i = 0; i < MOST_PROCESSES; i++)
        roots[i] = nodes & NODE_BIT(i / LIMIT_NODE_PROCESSES) ? self->keepers[i] : 0;
    family_find(out, roots, MOST_PROCESSES);
}

/* ---- Exits ---- */

/* With `all`, it also waits for the processes that have not ended, which are being killed. */
static void reap(local_cluster *self, uint32_t place, bool all) {
    member *one = &self->members[place];
    for (size_t i = 0; i < LIMIT_NODE_PROCESSES; i++) {
        buffer text = {0};
        if (!(all || keeper_has_ended(&one->node.processes[i], 0)) ||
            !node_reap(&one->node, i, &text))
            continue;
        self->exits = memory_reserve(self->exits, &self->exit_capacity, self->exit_count + 1,
                                     sizeof *self->exits);
        node_death *noted = &self->exits[self->exit_count++];
        *noted = (node_death){.node = one->node.plan->name, .excused = one->wiped};
        snprintf(one->exited, sizeof one->exited, "%s", text.data);
        buffer_add_char(&text, '\n');
        node_add_log_end(&one->node, "\n", sizeof noted->text - 200, &text);
        snprintf(noted->text, sizeof noted->text, "%s", text.data);
        buffer_free(&text);
    }
    publish_keepers(self, place);
}

bool cluster_next_death(local_cluster *self, node_death *out) {
    pthread_mutex_lock(&self->lock);
    EACH_PLACE (self, cluster_plan_all(self->plan), place) {
        reap(self, place, false);
    }
    bool any = self->exit_count > 0;
    if (any) {
        *out = self->exits[0];
        memmove(self->exits, self->exits + 1, --self->exit_count * sizeof *self->exits);
    }
    pthread_mutex_unlock(&self->lock);
    return any;
}

/* ---- Pauses ---- */

/* A process may fork before the signal takes hold, so this goes on until all are seen to stand. One
 * that waits for the disk stops as soon as that is over. */
static void stop_processes(const local_cluster *self, node_set nodes) {
    family found = {0};
    bool moving = nodes != 0;
    for (int round = 0; moving && round < 100; round++) {
        cluster_find_processes(self, nodes, &found);
        moving = false;
        for (size_t i = 0; i < found.count; i++)
            if (!strchr("TtZX", found.members[i].state) && kill(found.members[i].pid, SIGSTOP) == 0)
                moving |= round == 0 || found.members[i].state != 'D';
    }
    free(found.members);
}

void cluster_pause(local_cluster *self, node_set nodes) {
    pthread_mutex_lock(&self->lock);
    EACH_PLACE (self, nodes, place) {
        self->members[place].pauses++;
    }
    stop_processes(self, nodes);
    pthread_mutex_unlock(&self->lock);
}

void cluster_resume(local_cluster *self, node_set nodes) {
    pthread_mutex_lock(&self->lock);
    EACH_PLACE (self, nodes, place) {
        assert(self->members[place].pauses > 0);
        if (--self->members[place].pauses > 0)
            nodes &= ~NODE_BIT(place);
    }
    family found = {0};
    cluster_find_processes(self, nodes, &found);
    for (size_t i = found.count; i-- > 0;)
        kill(found.members[i].pid, SIGCONT);
    free(found.members);
    pthread_mutex_unlock(&self->lock);
}

/* ---- Kills ---- */

void cluster_kill(local_cluster *self, node_set nodes) {
    pthread_mutex_lock(&self->lock);
    EACH_PLACE (self, nodes, place) { /* all at once, so that none hears of another's end */
        for (size_t i = 0; i < LIMIT_NODE_PROCESSES; i++)
            keeper_let_go(&self->members[place].node.processes[i]);
    }
    EACH_PLACE (self, nodes, place) {
        reap(self, place, true);
        if (self->members[place].kills++ == 0)
            node_note(&self->members[place].node, "killed");
    }
    pthread_mutex_unlock(&self->lock);
}

bool cluster_wipe(local_cluster *self, node_set nodes, kav_error *error) {
    bool ok = true;
    pthread_mutex_lock(&self->lock);
    EACH_PLACE (self, nodes, place) {
        member *one = &self->members[place];
        assert(one->kills > 0);
        one->wiped = true;
        node_note(&one->node, "wiped");
        ok = ok && (node_set_up(&one->node, error) ||
                    error_wrap(error, "cannot set %s up again", one->node.plan->name));
    }
    pthread_mutex_unlock(&self->lock);
    return ok;
}

bool cluster_start_node(local_cluster *self, uint32_t place, kav_error *error) {
    member *one = &self->members[place];
    *one->exited = '\0';
    bool ok = node_start(&one->node, error) || error_wrap(error, "%s", one->node.plan->name);
    publish_keepers(self, place);
    if (one->pauses > 0)
        stop_processes(self, NODE_BIT(place));
    return ok;
}

/* Takes the nodes that a fault keeps from starting out of `waiting`, and fails if one of the rest
 * has exited. `calm` says whether nothing keeps a node from its peers. */
static bool review(local_cluster *self, node_set *waiting, bool *calm, kav_error *error) {
    bool ok = true;
    pthread_mutex_lock(&self->lock);
    *calm = self->rules_in_force == 0;
    EACH_PLACE (self, cluster_plan_all(self->plan), place) {
        member *one = &self->members[place];
        reap(self, place, false);
        *calm &= !one->pauses && !one->kills && !*one->exited;
        if (one->pauses || one->kills || (one->wiped && *one->exited))
            *waiting &= ~NODE_BIT(place);
        if (ok && *one->exited && (*waiting & NODE_BIT(place)))
            ok = error_set(error, "%s %s before it was ready", one->node.plan->name, one->exited) ||
                 node_blame(&one->node, error);
    }
    pthread_mutex_unlock(&self->lock);
    return ok;
}

bool cluster_await(local_cluster *self, node_set nodes, kav_error *error) {
    int64_t began = kav_now(), deadline = began + self->plan->start_timeout;
    for (bool calm; review(self, &nodes, &calm, error);) {
        if (!nodes || signals_caught())
            return true;
        const local_node *next = &self->members[__builtin_ctzll(nodes)].node;
        if (node_is_ready(next, calm, deadline, error))
            nodes &= nodes - 1;
        else if (kav_now() > deadline)
            return error_wrap(error, "%s was not ready within %s", next->plan->name,
                              units_duration(self->plan->start_timeout).text) ||
                   node_blame(next, error);
        else
            signals_sleep(MIN(2 * MILLISECOND + (kav_now() - began) / 20, 200 * MILLISECOND));
    }
    return false;
}

bool cluster_restart(local_cluster *self, node_set nodes, kav_error *error) {
    bool ok = true;
    pthread_mutex_lock(&self->lock);
    EACH_PLACE (self, nodes, place) {
        assert(self->members[place].kills > 0);
        if (--self->members[place].kills == 0) {
            node_note(&self->members[place].node, "starting again");
            ok &= cluster_start_node(self, place, error);
        }
    }
    pthread_mutex_unlock(&self->lock);
    return ok && cluster_await(self, nodes, error);
}

/* ---- Clocks and links ---- */

bool cluster_shift_clock(local_cluster *self, node_set nodes, int64_t by, kav_error *error) {
    assert((nodes & cluster_plan_all(self->plan) & ~self->plan->clocks) == 0);
    bool ok = true;
    pthread_mutex_lock(&self->lock);
    EACH_PLACE (self, nodes, place) {
        member *one = &self->members[place];
        ok &= node_set_clock(&one->node, one->clock_offset += by, error);
    }
    pthread_mutex_unlock(&self->lock);
    return ok;
}

link_handle cluster_impose(local_cluster *self, const link_rule *rule) {
    pthread_mutex_lock(&self->lock);
    self->rules_in_force++;
    pthread_mutex_unlock(&self->lock);
    return relay_impose(self->links, rule);
}

void cluster_lift(local_cluster *self, link_handle rule) {
    relay_lift(self->links, rule);
    pthread_mutex_lock(&self->lock);
    self->rules_in_force--;
    pthread_mutex_unlock(&self->lock);
}
