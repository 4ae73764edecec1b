/* The proof that a bound holds for a whole key, built window by window.
 *
 * Windows alone give only a lower bound, since orders for two of them need not fit together. So
 * the beginning of each verified order is fixed, and the next window is checked behind the writes
 * that it placed. The pieces make one order of the whole history. Start from stitch_new(). */
#ifndef LIVE_STITCH_H
#define LIVE_STITCH_H

#include "harness/live/window.h"

typedef struct {
    kav_value value;
    uint64_t weight;
} placed_write;

typedef struct {
    uint64_t bound;          /* that holds for all that is placed; 0 once no order was found */
    int64_t settled;         /* all that finished before this is placed */
    LIST(placed_write) tail; /* the last writes in the order */
    bool trimmed;            /* there were more */
} stitch;

/* Room that all keys share. */
typedef struct {
    LIST(kav_op) ops;
    LIST(entry *) origins; /* of each; NULL for a copy of a placed write */
} stitch_scratch;

stitch stitch_new(void);
void stitch_free(stitch *self);

/* Orders what the last window_view() could use, within a bound of `at_least` or more, and places
 * what finished before the boundary. */
void stitch_extend(stitch *self, window *held, const window_rules *rules, size_t usable,
                   const entries *elsewhere, uint64_t at_least, int64_t boundary,
                   const kav_options *options, stitch_scratch *room);

#endif
