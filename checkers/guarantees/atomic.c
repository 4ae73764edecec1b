/* Atomic: k = 1. The checkers have settled that already. */
#include "checkers/guarantees/guarantee.h"

static finding judge_atomic(review *self) {
    return self->atomic;
}

const guarantee atomic_guarantee = {.name = "atomic", .judge = judge_atomic};
