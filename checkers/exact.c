/* Any k, as a least fixed point. docs/algorithms.md has the proof.
 *
 * Give the writes the slots 1 to n, and let C[t] be the highest slot among the first t writes.
 * The order is valid and k-atomic exactly when every write has
 *
 *     slot[i] >= max(C[a[i]] + 1, C[b[i]] - k + 1).
 *
 * C starts as low as it can be. Each write in turn takes the first free slot that C allows, and C
 * is raised to match. It never passes the C of any valid order, so when it outgrows what any order
 * could have, there is none; and when it stops growing, the slots are one. */
#include "checkers/registry.h"
#include "checkers/support/numbers.h"
#include "checkers/support/slots.h"

typedef struct {
    const schedule *problem;
    uint32_t k;
    uint32_t *C;
    uint32_t *ceiling; /* no valid order has a higher C */
    uint32_t *slot;
    uint32_t *highest; /* among the slots that the first t writes now hold */
    uint32_t placed;   /* the writes before this one hold slots */
    slots free;
} solver;

static uint32_t release(const solver *self, uint32_t i) {
    uint32_t after_writes = self->C[self->problem->a[i]], last_read = self->C[self->problem->b[i]];
    return MAX(after_writes, MAX(last_read, self->k) - self->k) + 1;
}

static void unplace(solver *self, uint32_t first) {
    while (self->placed > first)
        slots_free(&self->free, self->slot[--self->placed]);
}

/* Places the writes from `first` up to `end` afresh. The earlier ones keep slots that they took
 * under a lower C, so together they are the start of a sound pass. */
static bool place(solver *self, uint32_t first, uint32_t end) {
    unplace(self, first);
    for (uint32_t i = first; i < end; i++) {
        uint32_t slot = self->slot[i] = slots_first_free(&self->free, release(self, i));
        uint32_t highest = self->highest[i + 1] = MAX(self->highest[i], slot);
        if (highest > self->ceiling[i + 1])
            return false;
        slots_take(&self->free, slot);
        self->C[i + 1] = MAX(self->C[i + 1], highest);
    }
    self->placed = end;
    return true;
}

/* The first of these writes whose slot C no longer allows, or `end`. */
static uint32_t first_too_early(const solver *self, uint32_t first, uint32_t end) {
    while (first < end && self->slot[first] >= release(self, first))
        first++;
    return first;
}

/* A pass carries a raise to all later writes at once, but to earlier ones only a step at a time,
 * through their reads. A slow write that fits only far back would thus take a pass for each step.
 * This sweep settles overlapping windows from the back to the front, and carries it all the way. */
static kav_verdict sweep_back(solver *self, uint32_t stride) {
    uint32_t n = self->problem->n;
    for (uint32_t first = n; first > 0;) {
        first -= MIN(first, stride);
        uint32_t end = first + MIN(n - first, 2 * stride);
        for (uint32_t from; (from = first_too_early(self, first, end)) < end;) {
            if (budget_spend(self->problem->time, end - first))
                return KAV_UNKNOWN;
            if (!place(self, from, end))
                return KAV_FAIL;
        }
    }
    return KAV_PASS;
}

static kav_verdict settle(solver *self) {
    uint32_t n = self->problem->n, narrowest = MIN(n / 2, MAX(self->k, 8));
    for (uint32_t round = 0;; round++) {
        if (budget_spend(self->problem->time, n))
            return KAV_UNKNOWN;
        if (!place(self, self->placed, n))
            return KAV_FAIL;
        if (first_too_early(self, 0, n) == n)
            return KAV_PASS;
        /* A raise may go forward before it goes back. Other widths catch what one window missed. */
        uint64_t stride = (uint64_t)narrowest << round % 6;
        kav_verdict verdict = sweep_back(self, (uint32_t)MIN(stride, n));
        if (verdict != KAV_PASS)
            return verdict;
        /* Writes that the sweep passed may have fallen behind C again. */
        unplace(self, first_too_early(self, 0, self->placed));
    }
}

kav_verdict exact_solve(const schedule *problem, uint64_t k, uint32_t *order) {
    arena *memory = problem->memory;
    size_t mark = arena_mark(memory);
    uint32_t n = problem->n;
    solver self = {.problem = problem,
                   .k = (uint32_t)MIN(k, n),
                   .C = ARENA_ARRAY(memory, uint32_t, n + 1),
                   .ceiling = ARENA_ZEROED(memory, uint32_t, n + 1),
                   .slot = ARENA_ARRAY(memory, uint32_t, n),
                   .highest = ARENA_ARRAY(memory, uint32_t, n + 1),
                   .free = slots_new(memory, n)};
    /* A write with a[j] >= t follows all of the first t, so only the others can be below C[t]. */
    for (uint32_t j = 0; j < n; j++)
        self.ceiling[problem->a[j] + 1]++;
    self.C[0] = self.highest[0] = 0;
    for (uint32_t t = 1; t <= n; t++) {
        self.C[t] = t;
        self.ceiling[t] += self.ceiling[t - 1];
    }
    kav_verdict verdict = settle(&self);
    for (uint32_t i = 0; i < n && verdict == KAV_PASS; i++) {
        assert(self.slot[i] <= self.C[i + 1] && self.C[i + 1] <= n);
        order[self.slot[i] - 1] = i;
    }
    arena_release(memory, mark);
    return verdict;
}

static kav_verdict exact_decide(const kav_register *reg, uint64_t k, kav_proof *proof) {
    return schedule_decide(reg, k, proof, exact_solve);
}

const kav_checker exact_checker = {
    .abi = KAV_CHECKER_ABI,
    .name = "exact",
    .summary = "any k, as a least fixed point",
    .decide = exact_decide,
};
