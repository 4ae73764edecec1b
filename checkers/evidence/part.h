/* A part of a key with repeated values or CAS. Leaving a write out can make a good history fail, so
 * a part is weakened before it is judged: a read with a possible supplier outside it is dropped,
 * and such a CAS becomes a plain write. Then if the part fails, the key fails. */
#ifndef KAV_EVIDENCE_PART_H
#define KAV_EVIDENCE_PART_H

#include "checkers/decide.h"
#include "checkers/support/budget.h"
#include "checkers/support/sort.h"

/* Some of the operations that ended ok, as numbered by finish. */
typedef struct {
    uint32_t first, end;
} window;

typedef struct {
    const model *whole;
    uint64_t k;
    int64_t patience;
    timed *by_finish;
    uint32_t ok_count;
    uint32_t last; /* the part ends when this finishes: what finishes later need not happen */
    uint32_t *kept, count;
    bool *is_kept;      /* an entry of `kept` that is not marked here is left out too */
    uint32_t *supplied; /* room for a list of suppliers */
    bool weakened;      /* whether it had to be, when it was last judged */
    int64_t work;
    budget time;
} part;

part part_new(const model *whole, uint64_t k, int64_t patience);
/* Leaves only this operation, as the last. */
void part_reset(part *self, uint32_t last);
void part_keep(part *self, uint32_t op);
/* Adds suppliers, and theirs in turn, while it has at most `most` operations. */
void part_close(part *self, size_t most);
kav_verdict part_judge(part *self);

/* Makes it the window and its nearest suppliers, and judges that. */
kav_verdict part_try(part *self, window tried);
/* Tries overlapping windows of one size, from the earliest on, until one fails. */
bool part_scan(part *self, uint32_t size, window *failed);
/* How many of the operations that ended ok finish before this one. */
uint32_t part_rank(const part *self, uint32_t op);

#endif
