/* One key, judged window by window as its operations come. */
#ifndef LIVE_TRACK_H
#define LIVE_TRACK_H

#include "harness/judge/findings.h"
#include "harness/live/stitch.h"

/* What it takes to be sure of every figure. */
typedef enum { NOTHING_MORE, LONGER_WINDOWS, WHOLE_HISTORY } need;

/* What all the tracks of a history share. */
typedef struct {
    findings found;
    scene in;
    kav_options check;
    window_rules rules;
    entries keyless; /* pending, on a key that only their completions name */
    view ops;
    stitch_scratch room;
    size_t least_margin, most_held; /* operations, for each key */
    bool has_ties;   /* a process may have begun an operation as it finished another */
    char *violation; /* the first that was proven, in words */
    kav_error *error;
} bench;

/* A window that failed, kept for its witness. */
typedef struct {
    kav_op *ops;
    size_t count;
    kav_options options;
    kav_result *checked;
    uint64_t badness;
} specimen;

typedef struct {
    size_t key;
    window held;
    stitch seam;
    int64_t closed; /* operations that finished by then are counted */

    key_result so_far;         /* of those; its upper bound is the seam's */
    histogram behind;          /* of the stale reads */
    uint64_t tried, succeeded; /* writes */
    specimen worst;
    k_range glimpsed; /* by the last look at those not yet counted, like the next */
    int64_t glimpsed_stale;

    bool repeats;     /* it has CAS, deletes or repeated values */
    bool ambiguous;   /* several writes could explain some read */
    bool approximate; /* some read was measured against a write that is partly forgotten */
    bool unsound;     /* its windows are no longer parts of the history, so they prove nothing */
    bool slow;        /* a check ran out of time */
    need needs;

    size_t fresh, unseen; /* operations since the last step, and since the last look */
    uint64_t touched;     /* the history's count of operations, at its last */
} track;

track track_new(size_t key);
void track_free(track *self);

void track_complete(track *self, bench *on, const kav_op *op);
/* These take a time before which no more operations will start, and are false on an error.
 * A step counts the operations whose figures are final, and forgets what it can. */
bool track_step(track *self, bench *on, int64_t now, bool tightly);
/* A look only seeks a violation, among all that has completed. */
bool track_look(track *self, bench *on, int64_t now);
/* Counts the rest, and adds the key to the findings. */
bool track_finish(track *self, bench *on);

/* What is proven so far. It borrows from the track. */
key_result track_standing(const track *self, const bench *on);

#endif
