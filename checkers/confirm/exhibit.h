/* A witness, made safe to judge alone: whatever explains the key explains the exhibit too. */
#ifndef KAV_CONFIRM_EXHIBIT_H
#define KAV_CONFIRM_EXHIBIT_H

#include "checkers/confirm/confirm.h"

enum { PAGE_OPERATIONS = 256 };

/* Bounds on so many operations, so that a scan can skip most of them. */
typedef struct ledger_page {
    kav_value least, greatest; /* value written, but for none */
    bool has_none;
    int64_t first_start, last_finish;
} ledger_page;

void ledger_fill(ledger *key);

typedef struct {
    kav_op op; /* if it need not have happened, it finishes at KAV_NEVER */
    uint32_t position;
    uint64_t weight;
    int64_t due; /* it had taken effect by then, since it or something that saw it had finished */

    /* Of a read or CAS. */
    int64_t horizon;   /* writes of its value that finished before this were superseded */
    uint32_t supplier; /* the one fact that can have supplied it, or KAV_NOWHERE */
    uint32_t begun;    /* how many writes of its value had begun, superseded or not */
} fact;

typedef struct {
    arena *memory;
    fact *facts; /* the first is the write of the initial value */
    uint32_t count;
    int64_t effort; /* what is left, in elementary steps */
} exhibit;

/* A read with a possible supplier outside the witness is left out, and such a CAS becomes a plain
 * write. */
exhibit exhibit_of(ledger *key, witness shown, bool weighted);

static inline bool fact_may_supply(const fact *write, const fact *seer) {
    kav_value seen = seer->op.f == KAV_READ ? seer->op.value : seer->op.expected;
    return write != seer && write->op.f != KAV_READ && write->op.value == seen &&
           write->op.start <= seer->op.finish && write->op.finish >= seer->horizon;
}

/* The moment by which every possible supplier had taken effect. */
int64_t exhibit_supplied_by(exhibit *self, const fact *seer);

/* Tries every order. */
confirmation refute_by_definition(exhibit *self, uint64_t k);
/* Whether more than k lies between the read or CAS and all its suppliers, in every order. */
bool refute_by_counting(exhibit *self, const fact *seer, uint64_t k);
/* Raises a lower bound on each write's place in the order, until one has no place left. */
confirmation refute_by_places(exhibit *self, uint64_t k);

#endif
