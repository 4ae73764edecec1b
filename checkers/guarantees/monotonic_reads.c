/* Monotonic reads: in some version order, no process reads a write older than one it has read. */
#include "checkers/guarantees/guarantee.h"

static finding judge_monotonic_reads(review *self) {
    return sessions_never_go_back(self, false);
}

const guarantee monotonic_reads_guarantee = {.name = "monotonic-reads",
                                             .can_be_shown = sessions_can_be_shown,
                                             .judge = judge_monotonic_reads};
