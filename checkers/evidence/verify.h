/* The evidence for a pass. These trust nothing that a checker computed: they test its order
 * against the times and values of the operations themselves. */
#ifndef KAV_EVIDENCE_VERIFY_H
#define KAV_EVIDENCE_VERIFY_H

#include "checkers/kav.h"

/* An order of writes, and the write that each read is said to have returned. */
typedef struct {
    const uint32_t *order; /* clusters, first to last */
    uint32_t length;
    uint32_t write_count; /* how many clusters there are to choose from */
    const uint32_t *cluster_of;
} write_order;

static inline write_order write_order_of(const kav_register *reg, const uint32_t *order) {
    return (write_order){order, reg->cluster_count, reg->cluster_count, reg->cluster_of};
}

/* Each returns what is wrong, or NULL. */
const char *verify_write_order(const kav_register *reg, write_order claim, uint64_t k,
                               bool weighted);
/* Only that it respects real time: a read may be any way behind, and a CAS counts as a write. */
const char *verify_version_order(const kav_register *reg, write_order claim);
/* That in the order, no session reads anything older than it has read, or than it has written.
 * `previous` leads from each operation to the one before it in its session, and `sequence` lists
 * all the operations with each after its previous one. */
const char *verify_sessions(const kav_register *reg, write_order claim, const uint32_t *sequence,
                            const uint32_t *previous, bool own_writes);
/* That the write overlaps the read, and unless any will do, has its value. */
const char *verify_excuse(const kav_register *reg, uint32_t read, uint32_t write, bool any_will_do);
/* That some write of the read's value has no acknowledged write wholly between it and the read. */
const char *verify_not_overwritten(const kav_register *reg, const kav_op *read);
const char *verify_linearization(const kav_register *reg, const uint32_t *order, uint32_t length);

#endif
