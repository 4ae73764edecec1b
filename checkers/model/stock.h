/* The timed-out steps that a search has left, and its dead ends. A dead end notes which classes it
 * ran out of, as a bit for each class modulo 64. It then stands for every state that has used as
 * many of those, whatever else it has used. */
#ifndef KAV_MODEL_STOCK_H
#define KAV_MODEL_STOCK_H

#include "checkers/model/steps.h"
#include "checkers/support/budget.h"
#include "checkers/support/memo.h"

typedef struct {
    const step_class *classes;
    uint32_t *used;               /* of each class */
    uint32_t *spent, spent_count; /* the classes with any used, in order of first use */
    memo dead_ends;
} stock;

stock stock_new(const kav_register *reg, const step_set *steps);

/* Whether a member of the class is left that has begun once `done` certain steps are placed. */
bool stock_has(const stock *self, uint32_t class, uint32_t done, uint64_t *ran_out);
const step *stock_next(const stock *self, uint32_t class);
void stock_take(stock *self, uint32_t class);
/* Of the one taken last. */
void stock_put_back(stock *self, uint32_t class);

/* `state` has room for two more words, and two for each class. False if the memory is full. */
bool stock_remember(stock *self, uint32_t *state, uint32_t length, uint64_t ran_out);
/* Whether the state is a known dead end, and if so, what it ran out of. */
bool stock_recalls(const stock *self, const uint32_t *state, uint32_t length, uint64_t *ran_out,
                   budget *time);

#endif
