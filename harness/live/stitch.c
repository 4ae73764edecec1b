#include "harness/live/stitch.h"

#include <assert.h>
#include <string.h>

/* An order needs few of the unknown writes from before the window, and each slows the search. */
enum { MOST_FROM_LIMBO = 32 };

stitch stitch_new(void) {
    return (stitch){.bound = 1, .settled = LONG_AGO};
}

void stitch_free(stitch *self) {
    free(self->tail.items);
}

typedef struct {
    stitch *seam;
    window *held;
    const window_rules *rules;
    size_t usable;
    const entries *elsewhere;
    stitch_scratch *room;
} fitting;

static kav_op *add_op(const fitting *self, entry *origin, kav_op op) {
    *LIST_ADD(self->room->origins) = origin;
    return memcpy(LIST_ADD(self->room->ops), &op, sizeof op);
}

/* Whatever is not yet placed comes after all that is. */
static kav_op *add_unplaced(const fitting *self, entry *e) {
    kav_op *op = add_op(self, e, e->op);
    int64_t error = self->rules->slack / 2;
    op->start = MAX(op->start - error, self->seam->settled);
    op->finish += op->outcome == KAV_OK ? error : 0;
    return op;
}

static void add_parked(const fitting *self, const entries *pending) {
    LIST_EACH (e, *pending)
        if (e->parked && !e->placed && e->op.f != KAV_READ)
            add_unplaced(self, e);
}

/* Returns the initial value for them. */
static kav_value gather(const fitting *self, size_t most_placed) {
    const stitch *seam = self->seam;
    self->room->ops.count = self->room->origins.count = 0;
    size_t copies = MIN(seam->tail.count, most_placed);
    for (size_t back = copies; back > 0; back--) {
        const placed_write *write = &seam->tail.items[seam->tail.count - back];
        int64_t time = seam->settled - (int64_t)back;
        add_op(self, NULL, (kav_op){time, time, write->value, {write->weight}, .f = KAV_WRITE});
    }
    for (size_t i = 0; i < self->held->done.count; i++) {
        entry *e = &self->held->done.items[i];
        bool idle = e->op.outcome == KAV_FAILED ||
                    (e->op.f == KAV_READ && (e->op.outcome != KAV_OK || i >= self->usable));
        if (e->placed || idle)
            continue;
        kav_op *op = add_unplaced(self, e);
        if (i >= self->usable) /* what it saw may be pending, so it has its turn later */
            op->outcome = KAV_INFO;
    }
    add_parked(self, &self->held->pending);
    add_parked(self, self->elsewhere);
    size_t taken = 0;
    LIST_EACH (e, self->held->limbo)
        if (!e->placed && table_get(&self->rules->seen, e->op.value) != TABLE_MISSING &&
            (e->op.value != KAV_NONE || taken++ < MOST_FROM_LIMBO))
            add_unplaced(self, e);
    return seam->trimmed || copies < seam->tail.count ? UINT64_MAX : self->rules->initial;
}

static kav_result *find_order(const fitting *self, const kav_options *like, bool least) {
    kav_options options = {.k = self->seam->bound,
                           .checker = like->checker->weighted ? kav_checker_find("weighted") : NULL,
                           .initial = gather(self, least ? SIZE_MAX : (size_t)self->seam->bound),
                           .deadline = like->deadline,
                           .search_memory = like->search_memory,
                           .verdict_only = !least,
                           .nil_matches_any = like->nil_matches_any,
                           .keep_order = true};
    kav_result *found =
        kav_check(self->room->ops.items, self->room->ops.count, &options, &(kav_error){{0}});
    if (found && found->min_k_upper > 0 && (found->order || found->reads + found->writes == 0))
        return found;
    kav_result_free(found);
    return NULL;
}

/* What is left finishes at or after the boundary, and what is placed had started by then. */
static void place_prefix(const fitting *self, const kav_result *found, int64_t boundary) {
    stitch *seam = self->seam;
    const kav_op *ops = self->room->ops.items;
    size_t length = found->order_count;
    while (length > 0 && (ops[found->order[length - 1]].outcome != KAV_OK ||
                          ops[found->order[length - 1]].finish >= boundary))
        length--;
    for (size_t i = 0; i < length; i++) {
        const kav_op *op = &ops[found->order[i]];
        entry *origin = self->room->origins.items[found->order[i]];
        assert(op->start <= boundary);
        if (origin)
            origin->placed = true;
        if (origin && op->f != KAV_READ)
            *LIST_ADD(seam->tail) = (placed_write){op->value, op->f == KAV_WRITE ? op->weight : 0};
    }
    seam->settled = boundary;
    size_t most = self->held->done.count;
    if (seam->tail.count > most) {
        memmove(seam->tail.items, seam->tail.items + seam->tail.count - most,
                most * sizeof(placed_write));
        seam->tail.count = most;
        seam->trimmed = true;
    }
}

void stitch_extend(stitch *self, window *held, const window_rules *rules, size_t usable,
                   const entries *elsewhere, uint64_t at_least, int64_t boundary,
                   const kav_options *options, stitch_scratch *room) {
    if (self->bound == 0)
        return;
    const fitting work = {self, held, rules, usable, elsewhere, room};
    self->bound = MAX(self->bound, at_least);
    kav_result *found = find_order(&work, options, false);
    found = found ? found : find_order(&work, options, true);
    self->bound = found ? MAX(self->bound, found->min_k_upper) : 0;
    if (found && boundary > self->settled)
        place_prefix(&work, found, boundary);
    kav_result_free(found);
}
