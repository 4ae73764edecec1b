/* Read your writes: in some version order, no process reads a write older than one it has
 * completed. */
#include "checkers/guarantees/guarantee.h"

static finding judge_read_your_writes(review *self) {
    return sessions_never_go_back(self, true);
}

const guarantee read_your_writes_guarantee = {.name = "read-your-writes",
                                              .can_be_shown = sessions_can_be_shown,
                                              .judge = judge_read_your_writes};
