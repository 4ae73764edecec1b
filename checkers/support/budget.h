/* A deadline that is cheap to ask about: the clock is read only once in so many steps. A small
 * job therefore always finishes, however late it starts. */
#ifndef KAV_SUPPORT_BUDGET_H
#define KAV_SUPPORT_BUDGET_H

#include "checkers/kav.h"

typedef struct {
    int64_t deadline; /* 0 for none */
    uint64_t steps;   /* since the clock was read */
    bool spent;
} budget;

static inline bool deadline_has_passed(int64_t deadline) {
    return deadline != 0 && kav_now() >= deadline;
}

/* Records some work, and says whether to stop. */
static inline bool budget_spend(budget *self, uint64_t steps) {
    if ((self->steps += steps) >= 4096) {
        self->steps = 0;
        self->spent = deadline_has_passed(self->deadline);
    }
    return self->spent;
}

/* Gives up on a search that has fallen `patience` steps behind. Each item that it gets further
 * earns some steps back, so its whole effort is linear. */
typedef struct {
    int64_t patience, behind;
    uint32_t furthest;
} progress;

static inline bool progress_stalls(progress *self, uint32_t furthest) {
    self->behind += 1 - 64 * (int64_t)(furthest - self->furthest);
    self->behind = self->behind < 0 ? 0 : self->behind;
    self->furthest = furthest;
    return self->behind > self->patience;
}

#endif
