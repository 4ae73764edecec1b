/* Moving a window on. */
#include "harness/live/window.h"

static bool is_sure_write(const kav_op *op) {
    return op->f != KAV_READ && op->outcome == KAV_OK;
}

/* The position a margin before another; 0 if there is not that much. */
static size_t back_from(const window *self, size_t position, margin room) {
    for (size_t operations = 0, writes = 0;
         position > 0 && (operations < room.operations || writes < room.writes); operations++)
        writes += is_sure_write(&self->done.items[--position].op);
    return position;
}

int64_t window_boundary(const window *self, int64_t calm, margin room) {
    size_t position = self->counted;
    while (position > 0 && self->done.items[position - 1].op.finish >= calm)
        position--;
    position = back_from(self, position, room);
    return position > 0 ? self->done.items[position - 1].op.finish : LONG_AGO;
}

/* What follows from forgetting the operations before `cut`. */
typedef struct {
    size_t cut;
    uint64_t guard;
    int64_t guard_end; /* what started by then could have seen a forgotten write */
    int64_t frayed;    /* a write that started by then may have lost a read that dates it */
    int64_t edge;      /* by then, all the reads of such writes had finished too */
} oblivion;

static bool must_go_blind(const oblivion *plan, const entry *e) {
    return e->op.start <= plan->guard_end || e->source_start <= plan->frayed;
}

static oblivion plan_oblivion(const window *self, const window_rules *rules, size_t cut,
                              margin room) {
    const entry *done = self->done.items;
    int64_t forgotten = MAX(self->edge, done[cut - 1].op.finish + rules->slack);
    oblivion plan = {.cut = cut, .guard_end = forgotten};
    for (size_t i = cut;
         i < self->counted && (i - cut < room.operations || plan.guard < room.writes); i++) {
        plan.guard += is_sure_write(&done[i].op) && done[i].op.start > forgotten;
        plan.guard_end = MAX(plan.guard_end, done[i].op.finish + rules->slack);
    }
    plan.frayed = plan.guard_end;
    for (size_t i = cut; i < self->counted; i++)
        if (window_observes(rules, &done[i].op) && done[i].op.start <= plan.guard_end)
            plan.frayed = MAX(plan.frayed, done[i].op.finish + rules->slack);
    plan.edge = plan.frayed;
    for (size_t i = cut; i < self->counted; i++)
        if (window_observes(rules, &done[i].op) && !done[i].blind && must_go_blind(&plan, &done[i]))
            plan.edge = MAX(plan.edge, done[i].op.finish + rules->slack);
    return plan;
}

/* Another order might use it later than the one in which it is placed, if its value repeats. */
static void send_to_limbo(window *self, window_rules *rules, const entry *e) {
    bool matters = !e->placed || e->op.value == KAV_NONE || self->values_repeat;
    if (self->limbo.count == 0 || (matters && rules->limbo_room > 0)) {
        rules->limbo_room -= rules->limbo_room > 0;
        *LIST_ADD(self->limbo) = *e;
    } else {
        self->dropped_unknown = true;
        self->limbo_overflowed |= matters;
    }
}

static void carry_out(window *self, window_rules *rules, const oblivion *plan) {
    size_t kept = 0, counted = self->counted;
    for (size_t i = 0; i < self->done.count; i++) {
        entry e = self->done.items[i];
        bool unknown_write = e.op.f != KAV_READ && e.op.outcome == KAV_INFO;
        if (i < plan->cut && unknown_write)
            send_to_limbo(self, rules, &e);
        /* What an unknown CAS expected may be anywhere before it. */
        e.blind |= i < counted && e.op.f != KAV_WRITE &&
                   (e.op.outcome == KAV_OK ? must_go_blind(plan, &e) : e.op.start <= plan->edge);
        if (i < plan->cut || (e.blind && e.op.f == KAV_READ))
            self->counted--;
        else
            self->done.items[kept++] = e;
    }
    self->done.count = kept;
    self->forgets = true;
    self->edge = plan->edge;
    self->guard = plan->guard;
    if (self->done.capacity > 8 * MAX(kept, 8)) {
        self->done.capacity = MAX(kept, 8);
        self->done.items = memory_resize(self->done.items, self->done.capacity, sizeof(entry));
    }
}

void window_forget(window *self, window_rules *rules, int64_t boundary, margin room, bool forced) {
    size_t cut = self->counted;
    while (cut > 0 && self->done.items[cut - 1].op.finish >= boundary)
        cut--;
    cut = back_from(self, cut, room);
    /* A slow operation or a stale read moves the edge forward, so try from ever further back. */
    for (margin back = room; (cut = back_from(self, cut, back)) > 0;
         back.operations = 2 * back.operations + 1) {
        oblivion plan = plan_oblivion(self, rules, cut, room);
        if (forced || (plan.edge < boundary - rules->slack && plan.guard >= room.writes)) {
            carry_out(self, rules, &plan);
            return;
        }
    }
}

void window_thin(window *self, window_rules *rules, size_t kept_whole) {
    entry *done = self->done.items;
    size_t first = self->counted;
    int64_t written = LONG_AGO;
    const kav_op *agreed = NULL;
    for (; first > 0; first--) {
        const kav_op *op = &done[first - 1].op;
        if (op->outcome != KAV_FAILED && op->f != KAV_READ)
            written = op->finish;
        else if (op->outcome == KAV_OK && !agreed)
            agreed = op;
        if (written != LONG_AGO || (op->outcome == KAV_OK && agreed && op->value != agreed->value))
            break;
    }
    if (self->counted - first < 4 * kept_whole)
        return;
    /* Both ends stay whole. Between them, each process's last read stands for its others. */
    size_t from = first + kept_whole, until = self->counted - kept_whole, kept = from;
    int64_t after = first ? done[first - 1].op.finish + rules->slack : LONG_AGO;
    int64_t before = entries_first_start(&self->pending);
    for (size_t i = self->counted; i < self->done.count; i++)
        before = MIN(before, done[i].op.start);
    table *last_of = &rules->values;
    table_clear(last_of);
    for (size_t i = from; i < self->counted; i++)
        if (done[i].op.outcome == KAV_OK && done[i].op.finish + rules->slack < before)
            table_set(last_of, done[i].op.process, (uint32_t)i);
    for (size_t i = from; i < self->done.count; i++) {
        uint32_t last = table_get(last_of, done[i].op.process);
        bool implied = done[i].op.outcome != KAV_OK ||
                       (done[i].op.start > after && last != TABLE_MISSING && last > i);
        if (i < until && implied)
            self->counted--;
        else
            done[kept++] = done[i];
    }
    self->done.count = kept;
    self->thinned = true;
}
