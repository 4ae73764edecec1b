/* From a recorded history to the paper's model: clusters, anomalies, and what is dropped. */
#ifndef KAV_MODEL_REGISTER_H
#define KAV_MODEL_REGISTER_H

#include "checkers/model/writers.h"

/* The start and finish of the write of the initial value. */
#define BEFORE_ALL INT64_MIN

/* How well the write that a read or CAS saw is known. */
typedef enum {
    SOURCE_UNASKED,   /* it is a write, or need not have happened */
    SOURCE_NONE,      /* no write can have supplied it */
    SOURCE_UNCERTAIN, /* several can */
    SOURCE_LATEST,    /* one can, which superseded others of its value */
    SOURCE_SOLE,      /* only one write of the value had begun */
} source_certainty;

typedef struct {
    /* Unless `plain`, it has a CAS as a write, and leaves out the reads whose source is uncertain.
     * So what it fails, the key fails. */
    kav_register reg;
    bool plain; /* distinct values and no CAS, as in the paper */
    kav_anomaly *anomalies;
    uint32_t anomaly_count;
    uint32_t reads, writes;
    uint32_t *read_list;      /* where the reads are */
    struct kept_order *order; /* where a verified proof goes, or NULL */
    uint32_t write_count;     /* unless `plain`, the clusters go on with those that never finish */
    uint32_t *source; /* the cluster that each read or CAS saw; if uncertain, the freshest */

    /* The rest is empty if `plain`. */
    writers index;
    uint8_t *certainty;  /* of each operation's source */
    uint32_t *successor; /* of each cluster: the CAS that certainly expected it */
    uint32_t uncertain_count, uncertain_reads;
    bool tangled; /* some CAS has no write to come after, so no k holds */
} model;

/* Anomalous reads are listed and left out of the clusters. Bad input gives up on the arena. */
model model_build(arena *memory, const kav_op *ops, uint32_t count, const kav_options *options,
                  bool weighted);
/* Of other operations, with the same initial value and limits. Their clock error is applied. */
model model_like(const model *other, const kav_op *ops, uint32_t count);
void model_find_sources(model *out, const uint32_t *writes, uint32_t write_count);
/* The register for a lower bound on k. No write comes between a CAS and its source, so whatever
 * must precede the CAS precedes the source too, as if that had started later. */
kav_register model_tightened(const model *m);
void model_add_anomaly(model *self, kav_anomaly anomaly);

static inline bool model_is_certain(const model *self, uint32_t op) {
    return self->plain || self->certainty[op] >= SOURCE_LATEST;
}

static inline bool model_rules_out_every_k(const model *self) {
    return self->anomaly_count > 0 || self->tangled;
}

/* Sorts by f into `sorted`. If `rank` is not NULL, it gets each cluster's new position. A cluster
 * that never finishes, an unknown write that nobody read, may go last: it is left out, and its
 * rank is KAV_NOWHERE. Returns how many are left. */
uint32_t clusters_sort(arena *memory, const kav_cluster *clusters, uint32_t count,
                       kav_cluster *sorted, uint32_t *rank);

static inline int64_t op_finish(const kav_op *op) {
    return op->outcome == KAV_INFO ? KAV_NEVER : op->finish;
}

/* Whether a read or a write comes next is as good as random, so these two do not branch. */
static inline bool op_is_good_read(const kav_op *op) {
    return (op->f == KAV_READ) & (op->outcome == KAV_OK);
}

static inline bool op_may_write(const kav_op *op) {
    return (op->f != KAV_READ) & (op->outcome != KAV_FAILED);
}

static inline bool ops_overlap(const kav_op *a, const kav_op *b) {
    return a->start <= op_finish(b) && b->start <= op_finish(a);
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
