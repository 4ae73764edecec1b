#include "checkers/evidence/measures.h"

#include "checkers/model/register.h"
#include "checkers/support/numbers.h"
#include "checkers/support/sort.h"
#include "checkers/support/sums.h"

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
static uint32_t *group_reads(const kav_register *reg, const int64_t *finishes, uint32_t *next) {
    uint32_t n = reg->cluster_count, *heads = ARENA_ARRAY(reg->arena, uint32_t, n + 1);
    memset(heads, 0xff, (n + 1) * sizeof *heads);
    for (uint32_t i = 0, finished = 0; i < reg->op_count; i++) {
        uint32_t own = reg->cluster_of[i];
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

staleness measure_versions(const kav_register *reg, bool weighted, uint32_t *behind) {
    size_t mark = arena_mark(reg->arena);
    uint32_t n = reg->cluster_count, *next = ARENA_ARRAY(reg->arena, uint32_t, reg->op_count);
    int64_t *finishes = ARENA_ARRAY(reg->arena, int64_t, n), total = 0;
    for (uint32_t j = 0; j < n; j++)
        finishes[j] = reg->clusters[j].f;
    const uint32_t *heads = group_reads(reg, finishes, next);

    /* The weight of the writes finished so far, by how many writes precede each. */
    sums by_start = sums_new(reg->arena, n);
    staleness out = {.stalest = KAV_NOWHERE, .cost = 1};
    for (uint32_t j = 0; j < n; j++) {
        int64_t weight = weighted ? reg->clusters[j].weight : 1;
        sums_add(&by_start, count_below(finishes, n, reg->clusters[j].s, j), weight);
        total += weight;
        for (uint32_t read = heads[j + 1]; read != KAV_NOWHERE; read = next[read]) {
            uint32_t own = reg->cluster_of[read];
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
