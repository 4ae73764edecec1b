/* The nodes of a cluster that kav started. */
#include "harness/faults/ways/way.h"

static const char *refusal(const workload *plan, const fault_kind *kind) {
    if ((kind->effects & EFFECTS_ON_LINKS) && !plan->cluster->relayed)
        return "no link of this cluster goes through kav; have its nodes dial {address.PORT}";
    return NULL;
}

static void impose_on_links(local_cluster *nodes, deed *what) {
    link_rule rule = {.effect = deed_has(what, EFFECT_HOLD)    ? LINK_HOLD
                                : deed_has(what, EFFECT_DELAY) ? LINK_DELAY
                                                               : LINK_RESET,
                      .by = what->sizes.by,
                      .jitter = what->sizes.jitter,
                      .ramp = what->sizes.ramp};
    for (size_t i = 0; i < COUNT_OF(what->links) && what->links[i].from; i++) {
        rule.from = what->links[i].from;
        rule.to = what->links[i].to;
        rule.seed = what->sizes.seed + i;
        what->handles[i] = cluster_impose(nodes, &rule);
    }
}

static bool impose(site *where, deed *what, kav_error *error) {
    if (deed_has(what, EFFECTS_ON_LINKS))
        impose_on_links(where->cluster, what);
    if (deed_has(what, EFFECT_PAUSE))
        cluster_pause(where->cluster, what->nodes);
    if (deed_has(what, EFFECT_KILL))
        cluster_kill(where->cluster, what->nodes);
    if (deed_has(what, EFFECT_WIPE) && !cluster_wipe(where->cluster, what->nodes, error))
        return false;
    return !deed_has(what, EFFECT_CLOCK) ||
           cluster_shift_clock(where->cluster, what->nodes, what->sizes.by, error);
}

static bool lift(site *where, deed *what, kav_error *error) {
    for (size_t i = 0; i < COUNT_OF(what->handles) && what->handles[i]; i++)
        cluster_lift(where->cluster, what->handles[i]);
    if (deed_has(what, EFFECT_PAUSE))
        cluster_resume(where->cluster, what->nodes);
    if (deed_has(what, EFFECT_KILL) && !cluster_restart(where->cluster, what->nodes, error))
        return false;
    return !deed_has(what, EFFECT_CLOCK) ||
           cluster_shift_clock(where->cluster, what->nodes, -what->sizes.by, error);
}

const way local_way = {.refusal = refusal, .impose = impose, .lift = lift};
