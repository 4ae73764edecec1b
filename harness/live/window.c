#include "harness/live/window.h"

#include <assert.h>
#include <string.h>

/* No history has this value, so nothing can be read from before a window that forgets. */
#define UNREADABLE UINT64_MAX

window window_new(void) {
    return (window){.edge = LONG_AGO};
}

void window_free(window *self) {
    free(self->done.items);
    free(self->pending.items);
    free(self->limbo.items);
}

bool entries_take(entries *pending, int64_t index, entry *out) {
    LIST_EACH (e, *pending)
        if (e->op.index == index) {
            *out = *e;
            *e = pending->items[--pending->count];
            return true;
        }
    return false;
}

bool window_complete(window *self, entries *elsewhere, const kav_op *op) {
    entry was = {0};
    if (!entries_take(&self->pending, op->index, &was))
        entries_take(elsewhere, op->index, &was);
    entry *place = LIST_ADD(self->done);
    for (; place > self->done.items + self->counted && place[-1].op.finish > op->finish; place--)
        *place = place[-1];
    *place = (entry){.op = *op, .placed = was.placed};
    return was.parked;
}

int64_t entries_first_start(const entries *pending) {
    int64_t first = KAV_NEVER;
    LIST_EACH (e, *pending)
        first = e->parked ? first : MIN(first, e->op.start);
    return first;
}

size_t window_finished_before(const window *self, int64_t time) {
    size_t count = self->done.count;
    while (count > self->counted && self->done.items[count - 1].op.finish >= time)
        count--;
    return count;
}

bool window_observes(const window_rules *rules, const kav_op *op) {
    return op->outcome == KAV_OK && op->f != KAV_WRITE &&
           !(rules->nil_matches_any && op->f == KAV_READ && op->value == KAV_NONE);
}

static bool may_write(const kav_op *op) {
    return op->f != KAV_READ && op->outcome != KAV_FAILED;
}

/* Leaving out what an operation saw can only make a history easier. */
static void blindfold(kav_op *op) {
    if (op->f == KAV_READ)
        op->outcome = KAV_FAILED;
    else if (op->f == KAV_CAS)
        *op = (kav_op){op->start,   op->finish, op->value, {0},        op->index,
                       op->process, op->node,   KAV_WRITE, op->outcome};
}

static void add_blind(view *out, const kav_op *op) {
    blindfold(memcpy(LIST_ADD(out->ops), op, sizeof *op));
}

static void add_pending(view *out, const entries *pending) {
    LIST_EACH (e, *pending)
        if (e->op.f != KAV_READ)
            add_blind(out, &e->op);
}

/* The first is there in any case, since an unknown write overlaps every read after its start. */
static void add_limbo(const window *self, window_rules *rules, view *out) {
    if (self->limbo.count == 0)
        return;
    table_clear(&rules->seen);
    LIST_EACH (op, out->ops)
        if (op->f != KAV_WRITE && op->outcome != KAV_FAILED)
            table_set(&rules->seen, value_observed(op), 0);
    LIST_EACH (e, self->limbo)
        if (e == self->limbo.items || table_get(&rules->seen, e->op.value) != TABLE_MISSING)
            add_blind(out, &e->op);
}

/* Two sweeps find each source: one over the writes that finished before, one over the rest. */
static void note_sources(window *self, window_rules *rules, size_t usable, const view *in) {
    const kav_op *ops = in->ops.items;
    table *write_of = &rules->values;
    table_clear(write_of);
    for (uint32_t i = 0; i < usable; i++) {
        if (i >= self->counted && window_observes(rules, &ops[i])) {
            uint32_t source = table_get(write_of, value_observed(&ops[i]));
            self->done.items[i].source_start =
                source == TABLE_MISSING ? LONG_AGO : ops[source].start;
        }
        if (!may_write(&ops[i]))
            continue;
        size_t known = write_of->count;
        table_set(write_of, ops[i].value, i);
        self->values_repeat |= write_of->count == known && ops[i].value != KAV_NONE;
    }
    table_clear(write_of);
    for (uint32_t i = (uint32_t)in->ops.count; i-- > self->counted;) {
        uint32_t source = i < usable && window_observes(rules, &ops[i])
                              ? table_get(write_of, value_observed(&ops[i]))
                              : TABLE_MISSING;
        if (source != TABLE_MISSING && ops[source].start <= ops[i].finish + rules->slack)
            self->done.items[i].source_start =
                MAX(self->done.items[i].source_start, ops[source].start);
        uint32_t known = may_write(&ops[i]) ? table_get(write_of, ops[i].value) : i;
        if (known == TABLE_MISSING || ops[i].start < ops[known].start)
            table_set(write_of, ops[i].value, i);
    }
}

/* Some logs name a write's value only when it completes. */
static bool has_unnamed_write(const entries *pending) {
    LIST_EACH (e, *pending)
        if (e->op.f == KAV_WRITE && e->op.value == KAV_NONE)
            return true;
    return false;
}

/* A value with no write here may have had one that is forgotten. Granting it the most favourable
 * one keeps a fail a proof. */
static void guess_sources(const window *self, window_rules *rules, size_t usable, bool unnamed,
                          view *out) {
    table *guessed = &rules->values;
    table_clear(guessed);
    for (size_t i = 0; i < usable; i++) {
        const entry *e = &self->done.items[i];
        kav_value value = value_observed(&e->op);
        if (e->blind || !window_observes(rules, &e->op) || e->source_start != LONG_AGO ||
            value == out->initial || table_get(guessed, value) != TABLE_MISSING)
            continue;
        table_set(guessed, value, 0);
        kav_op guess = {.start = rules->origin,
                        .finish = MAX(self->edge, rules->origin),
                        .value = value,
                        .index = -1,
                        .f = KAV_READ};
        /* If it was an unknown one, a read had shown that it took effect. */
        bool undated = unnamed || self->limbo_overflowed;
        if (self->dropped_unknown && !undated)
            *LIST_ADD(out->ops) = guess;
        guess.f = KAV_WRITE;
        guess.outcome = undated || self->dropped_unknown ? KAV_INFO : KAV_OK;
        *LIST_ADD(out->ops) = guess;
    }
}

void window_view(window *self, window_rules *rules, size_t usable, const entries *elsewhere,
                 view *out) {
    assert(self->counted <= usable && usable <= self->done.count);
    out->initial = self->forgets ? UNREADABLE : rules->initial;
    out->ops.count = self->done.count;
    out->ops.items =
        memory_reserve(out->ops.items, &out->ops.capacity, out->ops.count, sizeof(kav_op));
    for (size_t i = 0; i < self->done.count; i++) {
        out->ops.items[i] = self->done.items[i].op;
        if (i >= usable || self->done.items[i].blind)
            blindfold(&out->ops.items[i]);
    }
    add_pending(out, &self->pending);
    add_pending(out, elsewhere);
    add_limbo(self, rules, out);
    note_sources(self, rules, usable, out);
    /* A write that began after the usable ones had finished cannot explain them. */
    bool unnamed = (has_unnamed_write(&self->pending) || has_unnamed_write(elsewhere)) &&
                   usable > 0 &&
                   MIN(entries_first_start(&self->pending), entries_first_start(elsewhere)) <=
                       self->done.items[usable - 1].op.finish + rules->slack;
    if (self->forgets || unnamed)
        guess_sources(self, rules, usable, unnamed, out);
}
