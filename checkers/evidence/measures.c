#include "checkers/evidence/measures.h"

#include "checkers/support/sums.h"

#include <assert.h>
#include <string.h>

/* Two clusters conflict by min(r[i] - f[j], r[j] - f[i]). The first term is the lesser when zone i
 * has the earlier midpoint, so a sweep by midpoint needs only the greatest r so far. */
int64_t measure_gamma(const kav_register *reg) {
    size_t mark = arena_mark(reg->arena);
    uint32_t n = reg->cluster_count - 1;
    timed *by_midpoint = ARENA_ARRAY(reg->arena, timed, n + n / 2);
    for (uint32_t i = 1; i <= n; i++)
        by_midpoint[i - 1] = (timed){reg->clusters[i].f + reg->clusters[i].r, i};
    sort_timed(by_midpoint, n, by_midpoint + n);
    int64_t gamma = 0, latest = reg->clusters[0].r;
    for (uint32_t i = 0; i < n; i++) {
        const kav_cluster *cluster = &reg->clusters[by_midpoint[i].item];
        if (latest > cluster->f)
            gamma = MAX(gamma, latest - cluster->f);
        latest = MAX(latest, cluster->r);
    }
    arena_release(reg->arena, mark);
    return gamma;
}

/* Chains the reads by how many writes finish before they start. Returns the heads. */
static uint32_t *group_reads(const model *m, const int64_t *finishes, uint32_t *next) {
    const kav_register *reg = &m->reg;
    uint32_t n = reg->cluster_count, *heads = ARENA_ARRAY(reg->arena, uint32_t, n + 1);
    memset(heads, 0xff, (n + 1) * sizeof *heads);
    for (uint32_t i = 0, finished = 0; i < reg->op_count; i++) {
        uint32_t own = m->source[i];
        if (reg->ops[i].f != KAV_READ || own == KAV_NOWHERE)
            continue;
        finished = count_below(finishes, n, reg->ops[i].start, finished);
        if (finished > own + 1) {
            next[i] = heads[finished];
            heads[finished] = i;
        }
    }
    return heads;
}

staleness measure_versions(const model *m, bool weighted, uint32_t *behind) {
    const kav_register *reg = &m->reg;
    size_t mark = arena_mark(reg->arena);
    uint32_t n = reg->cluster_count, *next = ARENA_ARRAY(reg->arena, uint32_t, reg->op_count);
    int64_t *finishes = ARENA_ARRAY(reg->arena, int64_t, n), total = 0;
    for (uint32_t j = 0; j < n; j++)
        finishes[j] = reg->clusters[j].f;
    const uint32_t *heads = group_reads(m, finishes, next);

    /* The weight of the writes finished so far, by how many writes precede each. */
    sums by_start = sums_new(reg->arena, n);
    staleness out = {.stalest = KAV_NOWHERE, .cost = 1};
    for (uint32_t j = 0; j < n; j++) {
        int64_t weight = weighted ? reg->clusters[j].weight : 1;
        sums_add(&by_start, count_below(finishes, n, reg->clusters[j].s, j), weight);
        total += weight;
        for (uint32_t read = heads[j + 1]; read != KAV_NOWHERE; read = next[read]) {
            uint32_t own = m->source[read];
            uint64_t between = (uint64_t)(total - sums_below(&by_start, own + 1));
            uint64_t cost = between + (weighted ? reg->clusters[own].weight : 1);
            if (behind)
                behind[read] = (uint32_t)between;
            out.stale_reads += between > 0;
            if (between > 0 && cost > out.cost) {
                out.cost = cost;
                out.stalest = read;
            }
        }
    }
    arena_release(reg->arena, mark);
    return out;
}

int64_t measure_ages(const model *m, const uint32_t *behind, int64_t *ages) {
    const kav_register *reg = &m->reg;
    size_t mark = arena_mark(reg->arena);
    uint32_t n = reg->cluster_count;
    int64_t *replaced = ARENA_ARRAY(reg->arena, int64_t, n), oldest = 0;
    /* The clusters go by f, so the first to begin after a later one is never an earlier one. */
    for (uint32_t own = 0, next = 0; own < n; own++) {
        while (next < n && reg->clusters[next].s <= reg->clusters[own].f)
            next++;
        replaced[own] = next < n ? reg->clusters[next].f : KAV_NEVER;
    }
    for (uint32_t i = 0; i < reg->op_count; i++)
        if (behind[i] > 0) {
            ages[i] = reg->ops[i].start - replaced[m->source[i]];
            assert(ages[i] > 0);
            oldest = MAX(oldest, ages[i]);
        }
    arena_release(reg->arena, mark);
    return oldest;
}

static write_times sort_acknowledged(const model *m) {
    const kav_op *ops = m->reg.ops;
    write_times out = {ARENA_ARRAY(m->reg.arena, timed, (size_t)m->writes + m->writes / 2 + 1), 0,
                       ARENA_ARRAY(m->reg.arena, uint32_t, m->reg.op_count), KAV_NOWHERE};
    for (uint32_t i = 0; i < m->reg.op_count; i++) {
        out.by_finish[out.count] = (timed){ops[i].finish, i};
        out.count += (ops[i].f != KAV_READ) & (ops[i].outcome == KAV_OK);
        if (ops[i].outcome == KAV_INFO && ops[i].f != KAV_READ &&
            (out.first_unknown == KAV_NOWHERE || ops[i].start < ops[out.first_unknown].start))
            out.first_unknown = i;
    }
    sort_timed(out.by_finish, out.count, out.by_finish + out.count);
    return out;
}

write_times measure_since_write(const model *m, int64_t *since_write) {
    const kav_register *reg = &m->reg;
    write_times out = sort_acknowledged(m);
    size_t mark = arena_mark(reg->arena);
    int64_t *finishes = ARENA_ARRAY(reg->arena, int64_t, out.count);
    for (uint32_t i = 0; i < out.count; i++)
        finishes[i] = out.by_finish[i].time;
    for (uint32_t i = 0; i < reg->op_count; i++)
        since_write[i] = -1;
    for (uint32_t read = 0, before = 0; read < m->reads; read++) {
        uint32_t i = m->read_list[read];
        if (m->source[i] == KAV_NOWHERE)
            continue;
        out.before[i] = before = count_below(finishes, out.count, reg->ops[i].start, before);
        if (before > 0)
            since_write[i] = reg->ops[i].start - finishes[before - 1];
    }
    arena_release(reg->arena, mark);
    return out;
}
