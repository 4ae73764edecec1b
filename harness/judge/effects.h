/* What the clients saw of each fault. Like all of a tally, effects add up. Start from {0}. */
#ifndef JUDGE_EFFECTS_H
#define JUDGE_EFFECTS_H

#include "harness/judge/fault_log.h"

/* The operations that overlapped one fault, or none. */
typedef struct {
    int64_t operations, errors, stale_reads;
    int64_t slowest, total_micros; /* of the answers */
    /* For each node, and there reads and then writes: when the first answer came to an operation
     * that began after this fault's end and before the next end. 0 stands for no such operation. */
    integer_list first_answers;
} effect;

typedef struct {
    effect calm;
    LIST(effect) faults;
} effects;

extern const schema effects_schema;

/* `origin` is the history's first time. */
void effects_note(effects *self, const fault_log *log, int64_t origin, const kav_op *op,
                  bool answered, bool stale);
void effects_add(effects *self, const effects *other);
/* Fills in the effects of the rows, which are the log's. */
void effects_conclude(const effects *self, int64_t origin, fault_rows *rows);

#endif
