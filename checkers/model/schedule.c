#include "checkers/model/schedule.h"

#include "checkers/model/register.h"
#include "checkers/support/numbers.h"
#include "checkers/support/sort.h"

#include <assert.h>

schedule schedule_of(const kav_register *reg, chunk piece, budget *time) {
    uint32_t n = piece.size, *space = ARENA_ARRAY(reg->arena, uint32_t, 4 * (size_t)n);
    schedule self = {
        n,          space, space + n,         space + 2 * (size_t)n, space + 3 * (size_t)n,
        reg->arena, time,  reg->search_memory};
    size_t mark = arena_mark(reg->arena);
    int64_t *finishes = ARENA_ARRAY(reg->arena, int64_t, n);
    for (uint32_t i = 0; i < n; i++)
        finishes[i] = reg->clusters[piece.members[i]].f;
    for (uint32_t i = 0; i < n; i++) {
        const kav_cluster *cluster = &reg->clusters[piece.members[i]];
        self.a[i] = count_below(finishes, n, cluster->s, i);
        self.b[i] = cluster_is_read(cluster) ? count_below(finishes, n, cluster->r, i) : 0;
        assert(i == 0 || finishes[i - 1] <= finishes[i]);
        assert(self.a[i] <= i); /* no write must come before itself: the order by f is valid */
        self.weight[i] = cluster->weight;
        self.cluster[i] = piece.members[i];
    }
    arena_release(reg->arena, mark);
    return self;
}

schedule schedule_slice(const schedule *self, uint32_t first, uint32_t end) {
    schedule part = *self;
    part.n = end - first;
    part.a = ARENA_ARRAY(self->memory, uint32_t, part.n);
    part.b = ARENA_ARRAY(self->memory, uint32_t, part.n);
    part.weight += first;
    part.cluster += first;
    for (uint32_t i = first; i < end; i++) {
        part.a[i - first] = MAX(self->a[i], first) - first;
        part.b[i - first] = MIN(MAX(self->b[i], first), end) - first;
    }
    return part;
}

uint64_t schedule_cost(const schedule *self, const uint32_t *order) {
    size_t mark = arena_mark(self->memory);
    uint64_t *through = ARENA_ARRAY(self->memory, uint64_t, self->n);   /* weight up to a write */
    uint64_t *reach = ARENA_ARRAY(self->memory, uint64_t, self->n + 1); /* to a prefix's last */
    uint64_t total = 0, cost = 1;
    for (uint32_t slot = 0; slot < self->n; slot++) {
        uint32_t i = order ? order[slot] : slot;
        through[i] = total += self->weight[i];
    }
    reach[0] = 0;
    for (uint32_t i = 0; i < self->n; i++)
        reach[i + 1] = MAX(reach[i], through[i]);
    for (uint32_t i = 0; i < self->n; i++)
        if (reach[self->b[i]] > through[i])
            cost = MAX(cost, reach[self->b[i]] - through[i] + self->weight[i]);
    arena_release(self->memory, mark);
    return cost;
}

void schedule_apply(const schedule *self, const uint32_t *order, chunk piece) {
    for (uint32_t slot = 0; slot < self->n; slot++)
        piece.members[slot] = self->cluster[order[slot]];
}

uint64_t schedule_least_cost(const kav_register *reg) {
    uint64_t cost = 1;
    for (uint32_t i = 0; i < reg->cluster_count; i++)
        if (cluster_is_read(&reg->clusters[i]))
            cost = MAX(cost, reg->clusters[i].weight);
    return cost;
}

kav_verdict schedule_decide(const kav_register *reg, uint64_t k, kav_proof *proof,
                            schedule_solver *solve) {
    kav_verdict verdict = schedule_least_cost(reg) > k ? KAV_FAIL : KAV_PASS;
    budget time = {.deadline = reg->deadline};
    chunk_set set = chunk_split(reg, proof->order);
    for (uint32_t i = 0; i < set.count && verdict != KAV_FAIL; i++) {
        size_t mark = arena_mark(reg->arena);
        schedule problem = schedule_of(reg, set.chunks[i], &time);
        if (schedule_cost(&problem, NULL) > k) {
            uint32_t *order = ARENA_ARRAY(reg->arena, uint32_t, problem.n);
            kav_verdict found = solve(&problem, k, order);
            if (found == KAV_PASS)
                schedule_apply(&problem, order, set.chunks[i]);
            verdict = kav_verdict_worst(verdict, found);
        }
        arena_release(reg->arena, mark);
    }
    return verdict;
}
