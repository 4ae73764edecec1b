#include "checkers/model/register.h"

#include "checkers/model/values.h"
#include "checkers/support/parallel.h"
#include "checkers/support/sort.h"

#include <inttypes.h>

#define DEFAULT_SEARCH_MEMORY ((size_t)256 << 20)
enum { SLICE = 1 << 15 }; /* operations in one thread's task */

typedef struct {
    const kav_op *ops;
    uint32_t count;
    uint32_t *cluster_of;
    kav_cluster *drafts; /* one for each value, in order of arrival */
    value_set values;
    bool distinct;
} builder;

static const char *op_problem(const kav_op *op) {
    if (op->f > KAV_CAS || op->outcome > KAV_INFO)
        return "its function or outcome is not valid";
    if (op->outcome == KAV_OK && op->finish < op->start)
        return "it finishes before it starts";
    if (op->start < -KAV_MAX_TIME || op->start > KAV_MAX_TIME ||
        (op->outcome == KAV_OK && op->finish > KAV_MAX_TIME))
        return "its time is out of range";
    if (op->f == KAV_WRITE && op->weight > KAV_MAX_WEIGHT)
        return "its weight is too large";
    return NULL;
}

/* Validates and counts the operations, and lists those that may have written. */
static uint32_t list_writes(model *self, uint32_t *writes) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < self->reg.op_count; i++) {
        const kav_op *op = &self->reg.ops[i];
        const char *problem = op_problem(op);
        if (problem)
            arena_give_up(self->reg.arena, "operation %" PRId64 ": %s", op->index, problem);
        self->reads += op_is_good_read(op);
        self->writes += (op->f != KAV_READ) & (op->outcome == KAV_OK);
        writes[count] = i;
        count += op_may_write(op);
    }
    return count;
}

static const kav_op *widen(arena *memory, const kav_op *ops, uint32_t count, int64_t error) {
    kav_op *wide = ARENA_ARRAY(memory, kav_op, count);
    for (uint32_t i = 0; i < count; i++) {
        wide[i] = ops[i];
        wide[i].start -= error;
        wide[i].finish += ops[i].outcome == KAV_OK ? error : 0;
    }
    return wide;
}

/* Where a value repeats, its draft is of the write that starts first. That is all that finding
 * anomalies needs. */
static void add_write(builder *self, uint32_t write, bool weighted) {
    const kav_op *op = &self->ops[write];
    uint32_t known = self->values.count, draft = value_set_add(&self->values, op->value);
    self->distinct &= draft == known && op->f == KAV_WRITE;
    uint32_t weight = weighted && op->f == KAV_WRITE ? (uint32_t)MAX(op->weight, 1) : 1;
    if (draft == known || op->start < self->drafts[draft].s)
        self->drafts[draft] = cluster_of_write(self->ops, write, weight);
}

static void match_slice(void *context, size_t slice, unsigned worker) {
    (void)worker;
    const builder *self = context;
    for (size_t i = slice * SLICE; i < MIN((slice + 1) * SLICE, self->count); i++) {
        const kav_op *op = &self->ops[i];
        bool counts = op_is_good_read(op) | op_may_write(op);
        self->cluster_of[i] = counts ? value_set_find(&self->values, op->value) : KAV_NOWHERE;
    }
}

static void add_reads(builder *self, model *out) {
    for (uint32_t i = 0; i < self->count; i++) {
        if (!op_is_good_read(&self->ops[i]))
            continue;
        uint32_t draft = self->cluster_of[i];
        if (draft != KAV_NOWHERE && self->ops[i].finish >= self->drafts[draft].s) {
            cluster_add_read(&self->drafts[draft], self->ops, i);
            continue;
        }
        if (!out->anomalies)
            out->anomalies = ARENA_ARRAY(out->reg.arena, kav_anomaly, out->reads);
        out->anomalies[out->anomaly_count++] =
            draft == KAV_NOWHERE ? (kav_anomaly){KAV_UNWRITTEN_READ, i, KAV_NOWHERE}
                                 : (kav_anomaly){KAV_FUTURE_READ, i, self->drafts[draft].write};
        self->cluster_of[i] = KAV_NOWHERE;
    }
}

static void blame_failed_writes(model *self) {
    const kav_register *reg = &self->reg;
    size_t mark = arena_mark(reg->arena);
    value_set failed = value_set_new(reg->arena, reg->op_count);
    uint32_t *write_of = ARENA_ARRAY(reg->arena, uint32_t, reg->op_count);
    for (uint32_t i = 0; i < reg->op_count; i++)
        if (reg->ops[i].f != KAV_READ && reg->ops[i].outcome == KAV_FAILED)
            write_of[value_set_add(&failed, reg->ops[i].value)] = i;
    for (uint32_t i = 0; i < self->anomaly_count; i++) {
        kav_anomaly *anomaly = &self->anomalies[i];
        uint32_t value = value_set_find(&failed, reg->ops[anomaly->read].value);
        if (anomaly->kind == KAV_UNWRITTEN_READ && value != KAV_NOWHERE)
            *anomaly = (kav_anomaly){KAV_ABORTED_READ, anomaly->read, write_of[value]};
    }
    arena_release(reg->arena, mark);
}

uint32_t clusters_sort(arena *memory, const kav_cluster *clusters, uint32_t count,
                       kav_cluster *sorted, uint32_t *rank) {
    size_t mark = arena_mark(memory);
    timed *by_finish = ARENA_ARRAY(memory, timed, count + count / 2);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++)
        if (clusters[i].f != KAV_NEVER)
            by_finish[kept++] = (timed){clusters[i].f, i};
        else if (rank)
            rank[i] = KAV_NOWHERE;
    sort_timed(by_finish, kept, by_finish + kept);
    for (uint32_t i = 0; i < kept; i++) {
        sorted[i] = clusters[by_finish[i].item];
        if (rank)
            rank[by_finish[i].item] = i;
    }
    arena_release(memory, mark);
    return kept;
}

static void finish_clusters(builder *self, kav_register *reg) {
    kav_cluster *sorted = ARENA_ARRAY(reg->arena, kav_cluster, self->values.count);
    uint32_t *rank = ARENA_ARRAY(reg->arena, uint32_t, self->values.count);
    reg->cluster_count = clusters_sort(reg->arena, self->drafts, self->values.count, sorted, rank);
    for (uint32_t i = 0; i < self->count; i++)
        if (self->cluster_of[i] != KAV_NOWHERE)
            self->cluster_of[i] = rank[self->cluster_of[i]];
    reg->clusters = sorted;
    reg->cluster_of = self->cluster_of;
}

model model_build(arena *memory, const kav_op *ops, uint32_t count, const kav_options *options,
                  bool weighted) {
    size_t search_memory = options->search_memory ? options->search_memory : DEFAULT_SEARCH_MEMORY;
    model out = {.reg = {.ops = ops,
                         .op_count = count,
                         .initial = options->initial,
                         .deadline = options->deadline,
                         .search_memory = search_memory,
                         .arena = memory}};
    uint32_t *list = ARENA_ARRAY(memory, uint32_t, count); /* later, each operation's cluster */
    uint32_t writes = list_writes(&out, list);
    if (options->clock_error > 0)
        out.reg.ops = widen(memory, ops, count, options->clock_error);

    builder self = {out.reg.ops,
                    count,
                    list,
                    ARENA_ARRAY(memory, kav_cluster, writes + 1),
                    value_set_new(memory, writes + 1),
                    true};
    self.drafts[value_set_add(&self.values, options->initial)] =
        cluster_of_write(ops, KAV_NOWHERE, 1);
    for (uint32_t i = 0; i < writes; i++)
        add_write(&self, list[i], weighted);
    kav_parallel(options->threads, howmany(count, SLICE), match_slice, &self);
    add_reads(&self, &out);
    if (out.anomaly_count > 0)
        blame_failed_writes(&out);
    if (self.distinct)
        finish_clusters(&self, &out.reg);
    return out;
}
