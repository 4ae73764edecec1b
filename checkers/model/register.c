#include "checkers/model/register.h"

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
} builder;

static const char *op_problem(const kav_op *op) {
    if (op->f > KAV_CAS || op->outcome > KAV_INFO)
        return "its function or outcome is not valid";
    if (op->outcome == KAV_OK && op->finish < op->start)
        return "it finishes before it starts";
    if (op->start < -KAV_MAX_TIME || op->start > KAV_MAX_TIME ||
        (op->outcome == KAV_OK && op->finish > KAV_MAX_TIME))
        return "its time is out of range";
    if ((op->f == KAV_WRITE) & (op->weight > KAV_MAX_WEIGHT))
        return "its weight is too large";
    return NULL;
}

/* Validates and counts the operations, and lists the reads and those that may have written. */
static uint32_t list_writes(model *self, uint32_t *writes, bool trusted) {
    uint32_t count = 0, *reads = ARENA_ARRAY(self->reg.arena, uint32_t, self->reg.op_count);
    self->read_list = reads;
    for (uint32_t i = 0; i < self->reg.op_count; i++) {
        const kav_op *op = &self->reg.ops[i];
        const char *problem = trusted ? NULL : op_problem(op);
        if (problem)
            arena_give_up(self->reg.arena, "operation %" PRId64 ": %s", op->index, problem);
        reads[self->reads] = i;
        self->reads += op_is_good_read(op);
        self->writes += (op->f != KAV_READ) & (op->outcome == KAV_OK);
        writes[count] = i;
        count += op_may_write(op);
    }
    return count;
}

/* A copy with the clock error and the rule for nil applied. */
static const kav_op *adjust(const kav_register *reg, const kav_options *options) {
    kav_op *copy = ARENA_ARRAY(reg->arena, kav_op, reg->op_count);
    for (uint32_t i = 0; i < reg->op_count; i++) {
        kav_op *op = &copy[i];
        *op = reg->ops[i];
        op->start -= options->clock_error;
        op->finish += op->outcome == KAV_OK ? options->clock_error : 0;
        if (options->nil_matches_any && op_is_good_read(op) && op->value == KAV_NONE)
            op->outcome = KAV_INFO;
    }
    return copy;
}

/* False for a CAS or a repeated value. */
static bool add_write(builder *self, uint32_t write, bool weighted) {
    const kav_op *op = &self->ops[write];
    uint32_t known = self->values.count, draft = value_set_add(&self->values, op->value);
    if (draft != known || op->f != KAV_WRITE)
        return false;
    uint32_t weight = weighted ? (uint32_t)MAX(op->weight, 1) : 1;
    self->drafts[draft] = cluster_of_write(self->ops, write, weight);
    return true;
}

/* A read has one anomaly at most, and so has a CAS. */
void model_add_anomaly(model *self, kav_anomaly anomaly) {
    if (!self->anomalies)
        self->anomalies = ARENA_ARRAY(self->reg.arena, kav_anomaly, self->reg.op_count);
    self->anomalies[self->anomaly_count++] = anomaly;
}

static void match_slice(void *context, size_t slice, unsigned worker) {
    (void)worker;
    const builder *self = context;
    for (size_t i = slice * SLICE; i < MIN((slice + 1) * SLICE, self->count); i++) {
        const kav_op *op = &self->ops[i];
        bool counts = op->outcome == KAV_OK || op_may_write(op);
        self->cluster_of[i] = counts ? value_set_find(&self->values, op->value) : KAV_NOWHERE;
    }
}

static void add_reads(builder *self, model *out) {
    for (uint32_t read = 0; read < out->reads; read++) {
        uint32_t i = out->read_list[read];
        if (!op_is_good_read(&self->ops[i])) /* its nil matches anything */
            continue;
        uint32_t draft = self->cluster_of[i];
        if (draft != KAV_NOWHERE && self->ops[i].finish >= self->drafts[draft].s) {
            cluster_add_read(&self->drafts[draft], self->ops, i);
            continue;
        }
        model_add_anomaly(out, draft == KAV_NOWHERE
                                   ? (kav_anomaly){KAV_UNWRITTEN_READ, i, KAV_NOWHERE}
                                   : (kav_anomaly){KAV_FUTURE_READ, i, self->drafts[draft].write});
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
        uint32_t value = value_set_find(&failed, op_value_seen(&reg->ops[anomaly->read]));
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

static void finish_clusters(builder *self, kav_register *reg, kav_cluster *sorted) {
    uint32_t *rank = ARENA_ARRAY(reg->arena, uint32_t, self->values.count);
    reg->cluster_count = clusters_sort(reg->arena, self->drafts, self->values.count, sorted, rank);
    for (uint32_t i = 0; i < self->count; i++)
        if (self->cluster_of[i] != KAV_NOWHERE)
            self->cluster_of[i] = rank[self->cluster_of[i]];
    reg->clusters = sorted;
    reg->cluster_of = self->cluster_of;
}

/* False, with nothing changed, if the key is not plain. `list` becomes each operation's cluster. */
static bool build_plain(model *out, uint32_t *list, uint32_t writes, unsigned threads,
                        bool weighted) {
    kav_register *reg = &out->reg;
    size_t mark = arena_mark(reg->arena);
    kav_cluster *sorted = ARENA_ARRAY(reg->arena, kav_cluster, writes + 1);
    builder self = {reg->ops, reg->op_count, list, ARENA_ARRAY(reg->arena, kav_cluster, writes + 1),
                    value_set_new(reg->arena, writes + 1)};
    self.drafts[value_set_add(&self.values, reg->initial)] =
        cluster_of_write(reg->ops, KAV_NOWHERE, 1);
    for (uint32_t i = 0; i < writes; i++)
        if (!add_write(&self, list[i], weighted)) {
            arena_release(reg->arena, mark);
            return false;
        }
    kav_parallel(threads, howmany(reg->op_count, SLICE), match_slice, &self);
    add_reads(&self, out);
    finish_clusters(&self, reg, sorted);
    if (out->anomaly_count == 0) /* else their list is behind the drafts */
        arena_release(reg->arena, mark + 1);
    out->write_count = reg->cluster_count;
    out->source = list;
    return true;
}

/* Times that were already widened may lie past the limit, so they must be `trusted`. */
static model build(arena *memory, const kav_op *ops, uint32_t count, const kav_options *options,
                   bool weighted, bool trusted) {
    size_t search_memory = options->search_memory ? options->search_memory : DEFAULT_SEARCH_MEMORY;
    model out = {.reg = {.ops = ops,
                         .op_count = count,
                         .initial = options->initial,
                         .deadline = options->deadline,
                         .search_memory = search_memory,
                         .arena = memory}};
    uint32_t *list = ARENA_ARRAY(memory, uint32_t, count),
             writes = list_writes(&out, list, trusted);
    if (options->clock_error > 0 || options->nil_matches_any)
        out.reg.ops = adjust(&out.reg, options);
    out.plain = build_plain(&out, list, writes, options->threads, weighted);
    if (!out.plain)
        model_find_sources(&out, list, writes);
    if (out.anomaly_count > 0)
        blame_failed_writes(&out);
    return out;
}

model model_build(arena *memory, const kav_op *ops, uint32_t count, const kav_options *options,
                  bool weighted) {
    return build(memory, ops, count, options, weighted, false);
}

model model_like(const model *other, const kav_op *ops, uint32_t count) {
    const kav_register *reg = &other->reg;
    kav_options options = {
        .initial = reg->initial, .deadline = reg->deadline, .search_memory = reg->search_memory};
    return build(reg->arena, ops, count, &options, false, true);
}
