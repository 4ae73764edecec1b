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

/* Records some work, and says whether to stop. */
static inline bool budget_spend(budget *self, uint64_t steps) {
    if ((self->steps += steps) >= 4096) {
        self->steps = 0;
        self->spent = self->deadline != 0 && kav_now() >= self->deadline;
    }
    return self->spent;
}

#endif
