/* From a recorded history to the paper's model: clusters, anomalies, and what is dropped. */
#ifndef KAV_MODEL_REGISTER_H
#define KAV_MODEL_REGISTER_H

#include "checkers/support/arena.h"

/* The start and finish of the write of the initial value. */
#define BEFORE_ALL INT64_MIN

typedef struct {
    kav_register reg; /* `clusters` is NULL if values repeat or there is a CAS */
    kav_anomaly *anomalies;
    uint32_t anomaly_count;
    uint32_t reads, writes;
} model;

/* Anomalous reads are listed and left out of the clusters. Bad input gives up on the arena. */
model model_build(arena *memory, const kav_op *ops, uint32_t count, const kav_options *options,
                  bool weighted);

/* Sorts by f into `sorted`. If `rank` is not NULL, it gets each cluster's new position. A cluster
 * that never finishes, an unknown write that nobody read, may go last: it is left out, and its
 * rank is KAV_NOWHERE. Returns how many are left. */
uint32_t clusters_sort(arena *memory, const kav_cluster *clusters, uint32_t count,
                       kav_cluster *sorted, uint32_t *rank);

static inline int64_t op_finish(const kav_op *op) {
    return op->outcome == KAV_INFO ? KAV_NEVER : op->finish;
}

static inline bool op_is_good_read(const kav_op *op) {
    return op->f == KAV_READ && op->outcome == KAV_OK;
}

static inline bool op_may_write(const kav_op *op) {
    return op->f != KAV_READ && op->outcome != KAV_FAILED;
}

static inline bool cluster_is_forward(const kav_cluster *cluster) {
    return cluster->f < cluster->r;
}

static inline bool cluster_is_read(const kav_cluster *cluster) {
    return cluster->last != KAV_NOWHERE;
}

/* The cluster of a write alone, or of the initial value if `write` is KAV_NOWHERE. */
static inline kav_cluster cluster_of_write(const kav_op *ops, uint32_t write, uint32_t weight) {
    if (write == KAV_NOWHERE)
        return (kav_cluster){BEFORE_ALL, BEFORE_ALL, BEFORE_ALL, write, 1, write, KAV_NOWHERE};
    const kav_op *op = &ops[write];
    return (kav_cluster){op->start, op_finish(op), op->start, write, weight, write, KAV_NOWHERE};
}

/* A write cannot take effect after a read of it has finished, so reads shorten their write. */
static inline void cluster_add_read(kav_cluster *self, const kav_op *ops, uint32_t read) {
    const kav_op *op = &ops[read];
    if (op->finish < self->f) {
        self->f = op->finish;
        self->first = read;
    }
    if (op->start > self->r) {
        self->r = op->start;
        self->last = read;
    } else if (!cluster_is_read(self) || op->start > ops[self->last].start) {
        self->last = read;
    }
}

#endif
