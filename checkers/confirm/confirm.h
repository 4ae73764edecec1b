/* The evidence for a fail. Nothing in this folder uses the model or a checker: it takes a witness
 * and the operations themselves, and works from the definitions. */
#ifndef KAV_CONFIRM_CONFIRM_H
#define KAV_CONFIRM_CONFIRM_H

#include "checkers/support/arena.h"

typedef enum {
    CONFIRMED,
    REFUTED,
    UNCONFIRMED, /* the witness is too large to settle with the effort allowed */
} confirmation;

/* The whole key. A witness proves nothing if it leaves out a write that could explain it. */
typedef struct {
    arena *memory;
    const kav_op *ops;
    uint32_t count;
    kav_value initial;
    struct ledger_page *pages; /* filled when first needed */
    bool is_filled;
} ledger;

ledger ledger_new(arena *memory, const kav_op *ops, uint32_t count, kav_value initial);

typedef struct {
    uint32_t *ops; /* increasing, once it is complete */
    uint32_t count;
    uint32_t culprit;
    bool minimal;
    int64_t until; /* it is about the history up to this moment */
} witness;

/* That the key is not k-atomic. */
confirmation confirm_fail(ledger *key, witness shown, uint64_t k, bool weighted);
/* That the culprit is stale, whichever write it read. */
confirmation confirm_stale(ledger *key, witness shown);
/* That no version order suits the sessions. `recorded` has the times without clock error. */
confirmation confirm_sessions(ledger *key, witness shown, const kav_op *recorded, bool own_writes);
/* That none of the witness's reads overlaps a write: any write, or one of its own value. */
confirmation confirm_undisturbed(ledger *key, witness shown, bool by_any_write);

#endif
