#include "harness/faults/ways/staging/condition.h"

static void turn_on(condition *self, aspect which, const deed *what) {
    self->until[which] = MAX(self->until[which], what->since + what->sizes.length);
}

static void add_delay(condition *self, node_set to, const deed *what, int64_t now) {
    int64_t age = now - what->since;
    double grown = age < what->sizes.ramp ? (double)age / (double)what->sizes.ramp : 1;
    for (uint32_t peer = 0; peer < LIMIT_FAULT_NODES; peer++)
        if (to & NODE_BIT(peer)) {
            self->delay_to[peer] += MAX((int64_t)(grown * (double)what->sizes.by), MICROSECOND);
            self->jitter_to[peer] += (int64_t)(grown * (double)what->sizes.jitter);
        }
}

static void add_links(condition *self, uint32_t node, const deed *what, int64_t now) {
    node_set from = 0, to = 0;
    for (size_t i = 0; i < COUNT_OF(what->links); i++) {
        from |= what->links[i].to & NODE_BIT(node) ? what->links[i].from & ~NODE_BIT(node) : 0;
        to |= what->links[i].from & NODE_BIT(node) ? what->links[i].to & ~NODE_BIT(node) : 0;
    }
    if (deed_has(what, EFFECT_DELAY) ? to : from)
        turn_on(self, ASPECT_LINKS, what);
    if (deed_has(what, EFFECT_DELAY))
        add_delay(self, to, what, now);
    if (deed_has(what, EFFECT_RESET))
        self->reset_from |= from;
    if (deed_has(what, EFFECT_HOLD)) {
        self->held_from |= from;
        self->held_to |= to;
    }
}

void condition_add(condition *self, uint32_t node, const deed *what, int64_t now) {
    if (deed_has(what, EFFECTS_ON_LINKS))
        add_links(self, node, what, now);
    if (!(what->nodes & NODE_BIT(node)))
        return;
    if (deed_has(what, EFFECT_PAUSE))
        turn_on(self, ASPECT_PAUSED, what);
    if (deed_has(what, EFFECT_KILL))
        turn_on(self, ASPECT_DOWN, what);
    if (deed_has(what, EFFECT_WIPE))
        turn_on(self, ASPECT_WIPED, what);
    if (deed_has(what, EFFECT_CLOCK)) {
        turn_on(self, ASPECT_CLOCK, what);
        self->clock_offset += what->sizes.by;
    }
}

node_set deed_reaches(const deed *what) {
    return deed_has(what, EFFECTS_ON_LINKS) ? what->links[0].from | what->links[0].to : what->nodes;
}
