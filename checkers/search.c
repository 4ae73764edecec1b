/* k = 1 with repeated values and CAS, which is NP-complete: Wing and Gong's search for a
 * linearization, remembering dead ends as Lowe does. Four rules keep it small.
 *
 * 1. A read of the current value is placed at once.
 * 2. A write is placed only when its value is wanted, or when it is the next to finish. If another
 *    write was placed since it began, it can also be hidden just before that one.
 * 3. A timed-out step is placed only on the way to a wanted value, and equal ones are counted,
 *    not told apart.
 * 4. A dead end notes which kinds of timed-out step it ran out of. It then stands for every state
 *    that has used as many of those, whatever else it has used.
 *
 * If that sticks, a relaxed search runs, in which a timed-out step may be used any number of
 * times. It has no counts to explore, and what it cannot explain, nothing can. */
#include "checkers/model/frontier.h"
#include "checkers/model/stock.h"
#include "checkers/registry.h"
#include "checkers/support/numbers.h"

#include <string.h>

typedef enum { MOVE_NONE, MOVE_PLACE, MOVE_HIDE, MOVE_TIMED_OUT } move_kind;

typedef struct {
    move_kind kind;
    uint32_t item; /* a certain step, or a class */
} move;

/* A state on the path, and how far its moves have been tried. */
typedef struct {
    uint32_t value;
    uint32_t hidable; /* a write can be hidden if its `after` is below this */
    uint32_t cursor;
    move taken;
    uint64_t ran_out; /* a bit for each class, modulo 64 */
} frame;

typedef struct {
    step_set steps;
    frontier edge;
    bool relaxed; /* timed-out steps may be used again */
    arena *memory;
    frame *path;
    size_t path_room;
    uint32_t depth, furthest;
    uint32_t cut; /* `furthest` when the dead ends were last forgotten */
    stock spare;
    uint64_t *wanted_at, visit; /* a value is wanted if it has the number of this visit */
    bool any_wanted;
    uint32_t *state, *ready, ready_count; /* the ready steps are part of the state's words */
} search;

enum { STATE_HEAD = 3, BRIEF_PATIENCE = 100 };

/* Just after a timed-out step, only a step that needs its value makes sense. */
static bool in_detour(const search *self) {
    return self->depth > 0 && self->path[self->depth - 1].taken.kind == MOVE_TIMED_OUT;
}

static void look_around(search *self) {
    self->ready_count = frontier_ready(&self->edge, self->ready);
    self->visit++;
    self->any_wanted = false;
    for (uint32_t r = 0; r < self->ready_count; r++) {
        uint32_t needs = self->steps.certain[self->ready[r]].needs;
        if (needs != ANY_VALUE) {
            self->wanted_at[needs] = self->visit;
            self->any_wanted = true;
        }
    }
}

/* The ready writes whose `after` is below the limit. */
static uint32_t count_writes(const search *self, uint32_t limit) {
    uint32_t count = 0;
    for (uint32_t r = 0; r < self->ready_count; r++) {
        const step *s = &self->steps.certain[self->ready[r]];
        count += s->needs == ANY_VALUE && s->after < limit;
    }
    return count;
}

static bool is_wanted(const search *self, uint32_t value) {
    return self->wanted_at[value] == self->visit;
}

/* Whether a timed-out CAS might carry on from the value to a wanted one. */
static bool leads_on(const search *self, uint32_t value) {
    return self->any_wanted && self->steps.first_class[value] < self->steps.first_class[value + 1];
}

static bool is_worth_placing(const search *self, uint32_t item) {
    const step *s = &self->steps.certain[item];
    if (s->needs != ANY_VALUE ? s->needs != self->path[self->depth].value : in_detour(self))
        return false;
    if (item == self->edge.done)
        return true;
    if (s->needs == ANY_VALUE && !is_wanted(self, s->leaves) && !leads_on(self, s->leaves))
        return false;
    for (uint32_t r = 0; r < self->ready_count; r++) {
        const step *twin = &self->steps.certain[self->ready[r]];
        if (self->ready[r] < item && twin->needs == s->needs && twin->leaves == s->leaves)
            return false; /* the one that finishes first goes first */
    }
    return true;
}

/* Coming back to a value is no use, except by way of a write, which may let others hide. */
static bool goes_in_circle(const search *self, const step *s) {
    const frame *at = &self->path[self->depth];
    if (s->needs == ANY_VALUE)
        return s->leaves == at->value &&
               count_writes(self, UINT32_MAX) == count_writes(self, at->hidable);
    for (; at->value != s->leaves; at--)
        if (at == self->path || at[-1].taken.kind != MOVE_TIMED_OUT ||
            self->steps.classes[at[-1].taken.item].members[0].needs == ANY_VALUE)
            return false;
    return true;
}

static bool is_worth_using(search *self, uint32_t class, bool directly) {
    const step_class *kind = &self->steps.classes[class];
    uint32_t leaves = kind->members[0].leaves;
    if (is_wanted(self, leaves) != directly || (!directly && !leads_on(self, leaves)))
        return false;
    if (!self->relaxed && goes_in_circle(self, &kind->members[0]))
        return false;
    return stock_has(&self->spare, class, self->edge.done, &self->path[self->depth].ran_out);
}

/* Tries the classes that can follow the current value: first those that lead straight to a wanted
 * one, then the rest. `base` is the cursor of the first. */
static move next_timed_out(search *self, frame *here, uint32_t base) {
    const uint32_t *first = self->steps.first_class;
    uint32_t swaps = first[here->value + 1] - first[here->value];
    uint32_t writes =
        in_detour(self) ? 0 : self->steps.class_count - first[self->steps.value_count];
    while (self->any_wanted && here->cursor - base < 2 * (swaps + writes)) {
        uint32_t turn = here->cursor++ - base, i = turn % (swaps + writes);
        uint32_t class =
            i < swaps ? first[here->value] + i : first[self->steps.value_count] + i - swaps;
        if (is_worth_using(self, class, turn == i))
            return (move){MOVE_TIMED_OUT, class};
    }
    return (move){MOVE_NONE, 0};
}

/* The cursor runs over: hiding the most urgent step, placing it, placing each other ready step,
 * and the timed-out classes. */
static move next_move(search *self) {
    frame *here = &self->path[self->depth];
    uint32_t urgent = self->edge.done;
    for (uint32_t r = 0; r < self->ready_count; r++) {
        const step *s = &self->steps.certain[self->ready[r]];
        if (s->needs == here->value && s->leaves == here->value)
            return (move){here->cursor++ == 0 ? MOVE_PLACE : MOVE_NONE, self->ready[r]};
    }
    while (here->cursor < 2 + self->ready_count) {
        uint32_t turn = here->cursor++, item = turn < 2 ? urgent : self->ready[turn - 2];
        const step *s = &self->steps.certain[item];
        if (turn == 0 && s->needs == ANY_VALUE && s->after < here->hidable && !in_detour(self))
            return (move){MOVE_HIDE, item};
        if (turn > 0 && (turn == 1 || item != urgent) && is_worth_placing(self, item))
            return (move){MOVE_PLACE, item};
    }
    return next_timed_out(self, here, 2 + self->ready_count);
}

static const step *step_of_move(const search *self, move m) {
    return m.kind == MOVE_TIMED_OUT ? stock_next(&self->spare, m.item)
                                    : &self->steps.certain[m.item];
}

static void advance(search *self, move m) {
    if (self->depth + 1 == self->path_room) {
        frame *longer = ARENA_ARRAY(self->memory, frame, 2 * self->path_room);
        self->path = memcpy(longer, self->path, self->path_room * sizeof *longer);
        self->path_room *= 2;
    }
    frame *here = &self->path[self->depth], *next = &self->path[++self->depth];
    const step *s = step_of_move(self, m);
    here->taken = m;
    *next = (frame){.value = here->value, .hidable = here->hidable};
    if (m.kind != MOVE_HIDE) {
        next->value = s->leaves;
        next->hidable = s->needs == ANY_VALUE ? self->edge.done + 1 : here->hidable;
    }
    if (m.kind != MOVE_TIMED_OUT)
        frontier_place(&self->edge, m.item);
    else if (!self->relaxed)
        stock_take(&self->spare, m.item);
    self->furthest = MAX(self->furthest, self->edge.done);
}

static void retreat(search *self) {
    frame *here = &self->path[--self->depth];
    here->ran_out |= here[1].ran_out;
    if (here->taken.kind != MOVE_TIMED_OUT)
        frontier_undo(&self->edge, here->taken.item);
    else if (!self->relaxed)
        stock_put_back(&self->spare, here->taken.item);
}

static uint32_t describe_state(search *self) {
    const frame *here = &self->path[self->depth];
    self->state[0] = self->edge.done;
    self->state[1] = here->value;
    self->state[2] = 2 * count_writes(self, here->hidable) + in_detour(self);
    return STATE_HEAD + self->ready_count;
}

/* Whether a quiet point, which no certain step spans, was passed since the last cut. */
static bool may_cut(const search *self) {
    uint32_t least_after = UINT32_MAX;
    for (uint32_t i = self->steps.certain_count; i-- > self->cut + 1;) {
        least_after = MIN(least_after, self->steps.certain[i].after);
        if (i <= self->furthest && least_after == i)
            return true;
    }
    return false;
}

/* What lies before a quiet point is seldom needed again, so the memory can be used afresh. */
static bool remember(search *self) {
    uint64_t ran_out = self->path[self->depth].ran_out;
    while (!stock_remember(&self->spare, self->state, describe_state(self), ran_out)) {
        if (!may_cut(self))
            return false;
        self->cut = self->furthest;
        memo_forget(&self->spare.dead_ends);
    }
    return true;
}

static bool is_dead_end(search *self, budget *time) {
    return self->spare.dead_ends.count > 0 &&
           stock_recalls(&self->spare, self->state, describe_state(self),
                         &self->path[self->depth].ran_out, time);
}

/* Passes once the first `goal` certain steps are placed. */
static kav_verdict explore(search *self, uint32_t goal, int64_t patience, budget *time) {
    for (progress clock = {patience}; self->edge.done < goal;) {
        look_around(self);
        if (progress_stalls(&clock, self->furthest) || budget_spend(time, self->ready_count))
            return KAV_UNKNOWN;
        /* A relaxed search may not enter any state twice. In the other, what a detour can do
         * depends on the way there, so only states outside detours are remembered, on leaving. */
        bool arrived = self->path[self->depth].cursor == 0,
             matters = self->relaxed || !in_detour(self);
        bool known = arrived && matters && is_dead_end(self, time);
        move m = known ? (move){MOVE_NONE, 0} : next_move(self);
        if (!known && matters && (self->relaxed ? arrived : m.kind == MOVE_NONE) && !remember(self))
            return KAV_UNKNOWN;
        if (m.kind != MOVE_NONE)
            advance(self, m);
        else if (self->depth > 0)
            retreat(self);
        else
            return KAV_FAIL;
    }
    return KAV_PASS;
}

/* Unwinds the path into the order. A hidden write goes just before the write that hid it. */
static void write_proof(search *self, kav_proof *proof) {
    uint32_t *hidden = ARENA_ARRAY(self->memory, uint32_t, self->depth), hidden_count = 0;
    uint32_t at = proof->length = self->depth;
    while (self->depth > 0) {
        retreat(self);
        move m = self->path[self->depth].taken;
        const step *s = step_of_move(self, m);
        if (m.kind == MOVE_HIDE) {
            hidden[hidden_count++] = s->op;
            continue;
        }
        proof->order[--at] = s->op;
        if (s->needs == ANY_VALUE) {
            for (uint32_t i = 0; i < hidden_count; i++)
                proof->order[--at] = hidden[i];
            hidden_count = 0;
        }
    }
}

static search search_new(const kav_register *reg, step_set steps, bool relaxed) {
    arena *memory = reg->arena;
    size_t n = steps.certain_count, classes = steps.class_count;
    uint32_t *after = ARENA_ARRAY(memory, uint32_t, n);
    for (size_t i = 0; i < n; i++)
        after[i] = steps.certain[i].after;
    uint32_t *state = ARENA_ARRAY(memory, uint32_t, STATE_HEAD + n + 2 + 2 * classes);
    return (search){.steps = steps,
                    .edge = frontier_new(memory, after, steps.certain_count),
                    .relaxed = relaxed,
                    .memory = memory,
                    .path = ARENA_ZEROED(memory, frame, n + 1),
                    .path_room = n + 1,
                    .spare = stock_new(reg, &steps),
                    .wanted_at = ARENA_ZEROED(memory, uint64_t, steps.value_count),
                    .state = state,
                    .ready = state + STATE_HEAD};
}

/* One search. `reached` gets the step at which it stuck. */
static kav_verdict attempt(const kav_register *reg, step_set steps, bool relaxed, uint32_t goal,
                           int64_t patience, kav_proof *proof, uint32_t *reached) {
    size_t mark = arena_mark(reg->arena);
    budget time = {.deadline = reg->deadline};
    search self = search_new(reg, relaxed ? steps_relaxed(reg, steps) : steps, relaxed);
    kav_verdict verdict = explore(&self, goal, patience, &time);
    *reached = self.furthest;
    if (verdict == KAV_PASS && !relaxed)
        write_proof(&self, proof);
    arena_release(reg->arena, mark);
    return verdict;
}

kav_verdict search_patiently(const kav_register *reg, int64_t patience, kav_proof *proof) {
    step_set steps = steps_build(reg);
    uint32_t all = steps.certain_count, reached, refuted;
    int64_t brief = steps.class_count > 0 ? MIN(patience, BRIEF_PATIENCE) : patience;
    kav_verdict verdict = attempt(reg, steps, false, all, brief, proof, &reached);
    if (verdict == KAV_UNKNOWN && steps.class_count > 0) {
        if (attempt(reg, steps, true, all, patience, proof, &refuted) == KAV_FAIL) {
            /* What is left to learn is whether it sticks even earlier. */
            int64_t enough = MIN(patience, 256 * (int64_t)refuted + 100000);
            if (reached == refuted ||
                attempt(reg, steps, false, refuted, enough, proof, &reached) != KAV_FAIL)
                reached = refuted;
            verdict = KAV_FAIL;
        } else if (patience > brief) {
            verdict = attempt(reg, steps, false, all, patience, proof, &reached);
        }
    }
    if (verdict != KAV_PASS)
        proof->culprit = steps.certain[reached].op;
    return verdict;
}

static kav_verdict search_decide(const kav_register *reg, uint64_t k, kav_proof *proof) {
    (void)k;
    return search_patiently(reg, INT64_MAX, proof);
}

const kav_checker search_checker = {
    .abi = KAV_CHECKER_ABI,
    .name = "search",
    .summary = "k=1 with repeated values or CAS, by search within the budget",
    .only_k = 1,
    .any_values = true,
    .decide = search_decide,
};
