/* The paper's weighted k: a read costs the weight of its write and of the writes in between.
 * That is NP-complete, so each chunk is searched, first write to last, remembering dead ends. */
#include "checkers/model/frontier.h"
#include "checkers/model/promises.h"
#include "checkers/registry.h"
#include "checkers/support/memo.h"
#include "checkers/support/numbers.h"

#include <assert.h>

typedef struct {
    const schedule *problem;
    frontier edge;
    promises owed;
    promise_range *open_before;
    memo dead_ends;
    bool *has_dead_end;                   /* for each value of edge.done */
    uint32_t *state, *ready, ready_count; /* the ready writes are part of the state's words */
    uint32_t furthest;
} search;

static commitment commitment_of(const search *self, uint32_t i) {
    return (commitment){i, self->problem->b[i], self->problem->weight[i]};
}

static bool makes_promise(const search *self, uint32_t i) {
    return commitment_binds(commitment_of(self, i), self->edge.done);
}

static bool fits(const search *self, uint32_t i) {
    return promises_allow(&self->owed, commitment_of(self, i), self->edge.done);
}

static void place(search *self, uint32_t i) {
    self->open_before[i] = self->owed.open;
    promises_make(&self->owed, commitment_of(self, i), self->edge.done);
    frontier_place(&self->edge, i);
    promises_close(&self->owed, self->edge.done);
    self->furthest = MAX(self->furthest, self->edge.done);
}

static void undo(search *self, uint32_t i) {
    frontier_undo(&self->edge, i);
    promises_undo(&self->owed, commitment_of(self, i), self->open_before[i]);
}

/* A write that takes no slack and makes no promise is never better placed later. */
static uint32_t free_move(const search *self) {
    if (!makes_promise(self, self->edge.done))
        return self->edge.done;
    for (uint32_t r = 0; r < self->ready_count && !promises_are_open(&self->owed); r++)
        if (!makes_promise(self, self->ready[r]))
            return self->ready[r];
    return KAV_NOWHERE;
}

/* Of two writes of one weight, the one that is needed sooner and asks for no more can go first. */
static bool has_better_twin(const search *self, uint32_t i) {
    const schedule *problem = self->problem;
    for (uint32_t r = 0; r < self->ready_count; r++) {
        uint32_t twin = self->ready[r];
        if (twin < i && problem->weight[twin] == problem->weight[i] &&
            problem->b[twin] <= MAX(problem->b[i], self->edge.done))
            return true;
    }
    return false;
}

/* The first write worth trying after `tried`, which is KAV_NOWHERE on the first visit. */
static uint32_t next_move(const search *self, uint32_t tried) {
    uint32_t best = free_move(self);
    if (best != KAV_NOWHERE)
        return tried == KAV_NOWHERE ? best : KAV_NOWHERE;
    for (uint32_t r = 0; r < self->ready_count; r++) {
        uint32_t i = self->ready[r];
        if ((tried == KAV_NOWHERE || i > tried) && i < best && fits(self, i) &&
            !has_better_twin(self, i))
            best = i;
    }
    return best;
}

static uint32_t describe_state(search *self) {
    uint32_t length = 2 + self->ready_count;
    self->state[0] = self->edge.done;
    self->state[1] = self->ready_count;
    return length + promises_describe(&self->owed, self->state + length);
}

static kav_verdict explore(search *self, uint64_t steps, uint32_t *order) {
    uint32_t depth = 0, tried = KAV_NOWHERE;
    while (depth < self->problem->n) {
        self->ready_count = frontier_ready(&self->edge, self->ready);
        if (steps-- == 0 || budget_spend(self->problem->time, self->ready_count))
            return KAV_UNKNOWN;
        bool known = tried == KAV_NOWHERE && self->has_dead_end[self->edge.done] &&
                     memo_find(&self->dead_ends, self->state, describe_state(self), NULL);
        uint32_t move = known ? KAV_NOWHERE : next_move(self, tried);
        if (move != KAV_NOWHERE) {
            place(self, order[depth++] = move);
            tried = KAV_NOWHERE;
            continue;
        }
        if (depth == 0)
            return KAV_FAIL;
        /* With no room left to remember, the search is slower but still right. */
        if (!known && memo_add(&self->dead_ends, self->state, describe_state(self), 0))
            self->has_dead_end[self->edge.done] = true;
        undo(self, tried = order[--depth]);
    }
    return KAV_PASS;
}

static kav_verdict attempt(const schedule *problem, uint64_t k, uint64_t steps, uint32_t *order,
                           uint32_t *furthest) {
    arena *memory = problem->memory;
    size_t mark = arena_mark(memory);
    uint32_t n = problem->n, *state = ARENA_ARRAY(memory, uint32_t, 4 * (size_t)n + 2);
    search self = {.problem = problem,
                   .edge = frontier_new(memory, problem->a, n),
                   .owed = promises_new(memory, n, k),
                   .open_before = ARENA_ARRAY(memory, promise_range, n),
                   .dead_ends = memo_new(memory, problem->search_memory),
                   .has_dead_end = ARENA_ZEROED(memory, bool, n),
                   .state = state,
                   .ready = state + 2};
    for (uint32_t i = 0; i < n; i++)
        sums_add(&self.owed.unplaced, i, problem->weight[i]);
    kav_verdict verdict = explore(&self, steps, order);
    *furthest = self.furthest;
    arena_release(memory, mark);
    return verdict;
}

/* To fail, a search must exhaust every state before the place where it sticks. A slice around
 * that place may fail on its own, which proves the same at far less cost. */
static bool fails_near(const schedule *problem, uint64_t k, uint64_t steps, uint32_t place,
                       uint32_t *order) {
    kav_verdict verdict = KAV_PASS;
    for (uint32_t reach = 4; verdict == KAV_PASS && reach < problem->n / 2; reach *= 2) {
        size_t mark = arena_mark(problem->memory);
        uint32_t end = MIN(problem->n, MAX(place + reach, problem->b[place])), ignored;
        schedule part = schedule_slice(problem, MAX(place, reach) - reach, end);
        verdict = attempt(&part, k, steps, order, &ignored);
        arena_release(problem->memory, mark);
    }
    return verdict == KAV_FAIL;
}

kav_verdict weighted_solve(const schedule *problem, uint64_t k, uint32_t *order) {
    /* Count each write as the lightest, and then as the heaviest: either may settle it. */
    uint32_t lightest = UINT32_MAX, heaviest = 1, furthest;
    for (uint32_t i = 0; i < problem->n; i++) {
        lightest = MIN(lightest, problem->weight[i]);
        heaviest = MAX(heaviest, problem->weight[i]);
    }
    assert(lightest > 0 && heaviest > 0);
    kav_verdict verdict = exact_solve(problem, MAX(k / lightest, 1), order);
    if (verdict != KAV_PASS || schedule_cost(problem, order) <= k)
        return verdict;
    if (k >= heaviest && exact_solve(problem, k / heaviest, order) == KAV_PASS)
        return KAV_PASS;

    for (uint64_t steps = 4 * (uint64_t)problem->n + 4096; !problem->time->spent; steps *= 4) {
        verdict = attempt(problem, k, steps, order, &furthest);
        if (verdict != KAV_UNKNOWN)
            return verdict;
        if (fails_near(problem, k, steps, furthest, order))
            return KAV_FAIL;
    }
    return KAV_UNKNOWN;
}

static kav_verdict weighted_decide(const kav_register *reg, uint64_t k, kav_proof *proof) {
    return schedule_decide(reg, k, proof, weighted_solve);
}

const kav_checker weighted_checker = {
    .abi = KAV_CHECKER_ABI,
    .name = "weighted",
    .summary = "any weighted k, by search within the budget",
    .weighted = true,
    .decide = weighted_decide,
};
