/* The recent operations of one key, and what is known of those that were forgotten.
 *
 * A window is a part of the history, so what fails in it fails in the whole. It forgets only where
 * that changes no figure: docs/live.md has the argument. Start from window_new(). */
#ifndef LIVE_WINDOW_H
#define LIVE_WINDOW_H

#include "checkers/kav.h"
#include "harness/base/list.h"
#include "harness/base/table.h"

#define LONG_AGO INT64_MIN

typedef struct {
    kav_op op;
    int64_t source_start; /* of the latest write that can explain what it saw, once it is counted */
    bool placed;          /* it is in the part of the order that is fixed: see stitch.h */
    bool blind;           /* a CAS whose source is forgotten, and so counts as a plain write */
    bool parked;          /* it has been pending for so long that the window went on without it */
} entry;
typedef LIST(entry) entries;

typedef struct {
    entries done;    /* by finish */
    size_t counted;  /* the first so many of them */
    entries pending; /* in no order */
    entries limbo;   /* unknown writes from before the window, which may still take effect */

    bool forgets, thinned;
    int64_t edge;   /* every forgotten operation had finished by then */
    uint64_t guard; /* so many writes lie between the forgotten ones and any read that is kept */
    bool dropped_unknown;  /* an unknown write was not kept in the limbo */
    bool limbo_overflowed; /* and nothing had yet shown that it took effect */
    bool values_repeat;    /* other than none */
} window;

/* What all the windows of a history share. */
typedef struct {
    kav_value initial;
    bool nil_matches_any;
    int64_t slack;      /* twice the clock error */
    int64_t origin;     /* the history's first time */
    size_t limbo_room;  /* that is left */
    table values, seen; /* scratch */
} window_rules;

/* Operations for the library. The first are a window's `done`, at the same positions. */
typedef struct {
    LIST(kav_op) ops;
    kav_value initial;
} view;

window window_new(void);
void window_free(window *self);

/* Moves the operation from `pending`, or from `elsewhere`, to `done`. Returns whether it had been
 * parked. */
bool window_complete(window *self, entries *elsewhere, const kav_op *op);
/* Removes the one with that index, if it is there. */
bool entries_take(entries *pending, int64_t index, entry *out);
/* The start of the earliest operation that is pending and not parked, or KAV_NEVER. */
int64_t entries_first_start(const entries *pending);
/* How many of `done` finished before the time. */
size_t window_finished_before(const window *self, int64_t time);

/* Whether it ended ok having seen a value: a read or a CAS. */
bool window_observes(const window_rules *rules, const kav_op *op);
static inline kav_value value_observed(const kav_op *op) {
    return op->f == KAV_CAS ? op->expected : op->value;
}

/* The window as a history in which only the first `usable` of `done` have seen anything, and those
 * that are pending, here or `elsewhere`, may yet take effect. It notes their sources, and leaves
 * the values that they saw in `rules->seen` if there is a limbo. */
void window_view(window *self, window_rules *rules, size_t usable, const entries *elsewhere,
                 view *out);

/* How much a window holds on to, before and after the point up to which it is settled. */
typedef struct {
    size_t operations, writes;
} margin;

/* The time, a margin before `calm`, up to which the window can be settled; LONG_AGO if none. */
int64_t window_boundary(const window *self, int64_t calm, margin room);
/* Forgets what no read from the boundary on can depend on. With `forced`, it does so whether or
 * not earlier reads still do. */
void window_forget(window *self, window_rules *rules, int64_t boundary, margin room, bool forced);
/* Where nothing has been written for long, drops the reads that only repeat others. */
void window_thin(window *self, window_rules *rules, size_t kept_whole);

#endif
