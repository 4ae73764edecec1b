/* Leaving out a read, or a write with its reads, never makes a history fail. So whatever was
 * necessary once stays necessary, and one round of single removals ends at a minimal witness. */
#include "checkers/evidence/witness.h"

#include "checkers/model/register.h"
#include "checkers/registry.h"
#include "checkers/support/numbers.h"

#include <string.h>

typedef struct {
    const kav_register *reg;
    uint64_t k;
    bool weighted;
    kav_cluster *kept; /* each stands for its write and the reads `first` and `last` */
    uint32_t count;
    int64_t effort;
    budget time;
    bool minimal;
} shrinker;

/* Judges the kept clusters but those from `gap` up to `gap_end`. */
static kav_verdict judge_without(shrinker *self, uint32_t gap, uint32_t gap_end) {
    uint32_t count = self->count - (gap_end - gap);
    if (!self->weighted && count <= self->k)
        return KAV_PASS;
    self->effort -= count;
    budget_spend(&self->time, count);
    kav_register rest = *self->reg;
    size_t mark = arena_mark(rest.arena);
    kav_cluster *chosen = ARENA_ARRAY(rest.arena, kav_cluster, 2 * (size_t)count);
    memcpy(chosen, self->kept, gap * sizeof *chosen);
    memcpy(chosen + gap, self->kept + gap_end, (count - gap) * sizeof *chosen);
    rest.cluster_count = clusters_sort(rest.arena, chosen, count, chosen + count, NULL);
    rest.clusters = chosen + count;
    kav_proof proof = {.order = ARENA_ARRAY(rest.arena, uint32_t, count)};
    const kav_checker *checker = self->weighted ? &weighted_checker : registry_choose(self->k);
    kav_verdict verdict = checker->decide(&rest, self->k, &proof);
    arena_release(rest.arena, mark);
    self->minimal &= verdict != KAV_UNKNOWN;
    return verdict;
}

static bool may_go_on(shrinker *self) {
    bool may = self->effort > 0 && !self->time.spent;
    self->minimal &= may;
    return may;
}

/* Drops halves, then quarters and so on: a small witness in a long history costs little. */
static void drop_clusters(shrinker *self) {
    for (uint32_t block = self->count; block > 1;) {
        block = (MIN(block, self->count) + 1) / 2;
        for (uint32_t end = self->count; end > 0 && may_go_on(self);) {
            uint32_t first = end - MIN(end, block);
            if (judge_without(self, first, end) == KAV_FAIL) {
                memmove(self->kept + first, self->kept + end,
                        (self->count - end) * sizeof *self->kept);
                self->count -= end - first;
            }
            end = first;
        }
    }
}

/* Lists the one or two reads that a cluster stands for. */
static uint32_t reads_of(const kav_cluster *cluster, uint32_t reads[2]) {
    uint32_t count = 0;
    if (cluster->first != cluster->write && cluster->first != cluster->last)
        reads[count++] = cluster->first;
    if (cluster_is_read(cluster))
        reads[count++] = cluster->last;
    return count;
}

static kav_cluster without_read(const kav_op *ops, const kav_cluster *cluster, uint32_t read) {
    kav_cluster rest = cluster_of_write(ops, cluster->write, cluster->weight);
    uint32_t reads[2], count = reads_of(cluster, reads);
    for (uint32_t i = 0; i < count; i++)
        if (reads[i] != read)
            cluster_add_read(&rest, ops, reads[i]);
    return rest;
}

static void drop_reads(shrinker *self) {
    for (kav_cluster *cluster = self->kept; cluster < self->kept + self->count; cluster++) {
        uint32_t reads[2], count = reads_of(cluster, reads);
        for (uint32_t i = 0; i < count && may_go_on(self); i++) {
            kav_cluster whole = *cluster;
            *cluster = without_read(self->reg->ops, &whole, reads[i]);
            if (judge_without(self, 0, 0) != KAV_FAIL)
                *cluster = whole;
        }
    }
}

/* The plainest witness: one stale read, its write, and just enough of the writes in between.
 * Those that finished by themselves go in first, since they need no read to vouch for them. */
static void keep_stalest(shrinker *self, uint32_t read) {
    const kav_register *reg = self->reg;
    uint32_t own = reg->cluster_of[read];
    int64_t begun = reg->ops[read].start;
    kav_cluster *kept = &self->kept[self->count++];
    *kept = without_read(reg->ops, &reg->clusters[own], KAV_NOWHERE);
    if (kept->last != kept->first)
        *kept = without_read(reg->ops, kept, kept->last);
    cluster_add_read(kept, reg->ops, read);

    uint64_t cost = self->weighted ? kept->weight : 1;
    for (int vouched = 0; vouched < 2; vouched++)
        for (const kav_cluster *c = &reg->clusters[own + 1];
             c < reg->clusters + reg->cluster_count && c->f < begun && cost <= self->k; c++) {
            if (c->s <= kept->f || (op_finish(&reg->ops[c->write]) >= begun) != vouched)
                continue;
            kav_cluster *between = &self->kept[self->count++];
            *between = cluster_of_write(reg->ops, c->write, c->weight);
            if (vouched)
                cluster_add_read(between, reg->ops, c->first);
            cost += self->weighted ? c->weight : 1;
        }
}

/* The read that begins last: by then, the rest of the witness has ruled its value out. */
static uint32_t latest_read(const shrinker *self) {
    uint32_t latest = KAV_NOWHERE;
    for (const kav_cluster *c = self->kept; c < self->kept + self->count; c++)
        if (cluster_is_read(c) &&
            (latest == KAV_NOWHERE || self->reg->ops[c->last].start > self->reg->ops[latest].start))
            latest = c->last;
    return latest;
}

witness witness_find(const kav_register *reg, uint64_t k, bool weighted, staleness worst,
                     bool patient) {
    shrinker self = {.reg = reg,
                     .k = k,
                     .weighted = weighted,
                     .kept = ARENA_ARRAY(reg->arena, kav_cluster, reg->cluster_count),
                     .effort = witness_effort(reg, patient),
                     .time = {.deadline = reg->deadline},
                     .minimal = true};
    if (worst.cost > k) {
        keep_stalest(&self, worst.stalest);
    } else {
        self.count = reg->cluster_count;
        memcpy(self.kept, reg->clusters, self.count * sizeof *self.kept);
    }
    drop_clusters(&self);
    drop_reads(&self);

    witness out = {ARENA_ARRAY(reg->arena, uint32_t, 3 * (size_t)self.count), 0, latest_read(&self),
                   self.minimal, KAV_NEVER};
    for (const kav_cluster *c = self.kept; c < self.kept + self.count; c++) {
        if (c->write != KAV_NOWHERE)
            out.ops[out.count++] = c->write;
        out.count += reads_of(c, out.ops + out.count);
    }
    return out;
}
