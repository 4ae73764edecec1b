/* A chunk as a scheduling problem. Its n writes are numbered from 0 by increasing f, so whatever
 * finishes before a given moment is a prefix of them. Only the order of the writes matters: each
 * read sits directly after the last write that it must follow. */
#ifndef KAV_MODEL_SCHEDULE_H
#define KAV_MODEL_SCHEDULE_H

#include "checkers/model/chunk.h"
#include "checkers/support/arena.h"
#include "checkers/support/budget.h"

typedef struct {
    uint32_t n;
    uint32_t *a;       /* the first a[i] writes must come before write i */
    uint32_t *b;       /* the first b[i] must come before its last read; 0 if it has no read */
    uint32_t *weight;  /* of each write */
    uint32_t *cluster; /* of each write, in the register */
    arena *memory;
    budget *time;
    size_t search_memory;
} schedule;

/* On a pass, `order` has the n writes, first to last. */
typedef kav_verdict schedule_solver(const schedule *problem, uint64_t k, uint32_t *order);

schedule schedule_of(const kav_register *reg, chunk piece, budget *time);
/* The writes from `first` up to `end` alone. If they fail, so does the whole. */
schedule schedule_slice(const schedule *self, uint32_t first, uint32_t end);
/* The least k for which a valid order is k-atomic. NULL stands for the order 0, 1, 2... */
uint64_t schedule_cost(const schedule *self, const uint32_t *order);
/* Puts the chunk's members in the order. */
void schedule_apply(const schedule *self, const uint32_t *order, chunk piece);

/* The weight of the heaviest write that is read: even with nothing in between, it costs that. */
uint64_t schedule_least_cost(const kav_register *reg);
/* Solves each chunk of the register. */
kav_verdict schedule_decide(const kav_register *reg, uint64_t k, kav_proof *proof,
                            schedule_solver *solve);

#endif
