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
 * A lavish search runs first, in which a timed-out step may be used any number of times. It has no
 * counts to explore, and what it cannot explain, nothing can. */
#include "checkers/model/frontier.h"
#include "checkers/model/steps.h"
#include "checkers/registry.h"
#include "checkers/support/memo.h"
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
    bool lavish;
    arena *memory;
    frame *path;
    size_t path_room;
    uint32_t depth, furthest;
    uint32_t *used;               /* of each class */
    uint32_t *spent, spent_count; /* the classes with any used, in order of first use */
    uint64_t *wanted_at, visit;   /* a value is wanted if it has the number of this visit */
    bool any_wanted;
    memo dead_ends;
    uint32_t *state, *ready, ready_count; /* the ready steps are part of the state's words */
} search;

enum { STATE_HEAD = 3 };

static uint64_t class_bit(uint32_t class) {
    return UINT64_C(1) << class % 64;
}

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
    uint32_t leaves = kind->members[0].leaves, used = self->used[class];
    if (is_wanted(self, leaves) != directly || (!directly && !leads_on(self, leaves)))
        return false;
    if (!self->lavish && goes_in_circle(self, &kind->members[0]))
        return false;
    if (used < kind->size && kind->members[used].after <= self->edge.done)
        return true;
    if (used > 0)
        self->path[self->depth].ran_out |= class_bit(class);
    return false;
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
    return m.kind == MOVE_TIMED_OUT ? &self->steps.classes[m.item].members[self->used[m.item]]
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
    else if (!self->lavish && self->used[m.item]++ == 0)
        self->spent[self->spent_count++] = m.item;
    self->furthest = MAX(self->furthest, self->edge.done);
}

static void retreat(search *self) {
    frame *here = &self->path[--self->depth];
    here->ran_out |= here[1].ran_out;
    if (here->taken.kind != MOVE_TIMED_OUT)
        frontier_undo(&self->edge, here->taken.item);
    else if (!self->lavish && --self->used[here->taken.item] == 0)
        self->spent_count--;
}

static uint32_t describe_state(search *self) {
    const frame *here = &self->path[self->depth];
    self->state[0] = self->edge.done;
    self->state[1] = here->value;
    self->state[2] = 2 * count_writes(self, here->hidable) + in_detour(self);
    return STATE_HEAD + self->ready_count;
}

/* The note is `ran_out`, then a class and its count for each class that it names. */
static bool remember(search *self) {
    uint64_t ran_out = self->path[self->depth].ran_out;
    uint32_t length = describe_state(self), *note = self->state + length, size = 2;
    note[0] = (uint32_t)ran_out;
    note[1] = (uint32_t)(ran_out >> 32);
    for (uint32_t i = 0; i < self->spent_count && ran_out; i++)
        if (ran_out & class_bit(self->spent[i])) {
            note[size++] = self->spent[i];
            note[size++] = self->used[self->spent[i]];
        }
    return memo_add(&self->dead_ends, self->state, length, size);
}

static bool is_dead_end(search *self, budget *time) {
    uint32_t length = describe_state(self);
    for (const memo_entry *entry = NULL;
         (entry = memo_find(&self->dead_ends, self->state, length, entry));) {
        const uint32_t *note = entry->words + length;
        uint32_t i = 2;
        while (i < entry->note_length && self->used[note[i]] >= note[i + 1])
            i += 2;
        budget_spend(time, 1);
        if (i == entry->note_length) {
            self->path[self->depth].ran_out = (uint64_t)note[1] << 32 | note[0];
            return true;
        }
    }
    return false;
}

/* Passes once the first `goal` certain steps are placed. */
static kav_verdict explore(search *self, uint32_t goal, int64_t effort, budget *time) {
    while (self->edge.done < goal) {
        look_around(self);
        if (effort-- == 0 || budget_spend(time, self->ready_count))
            return KAV_UNKNOWN;
        /* A lavish search may not enter any state twice. In the other, what a detour can do
         * depends on the way there, so only states outside detours are remembered, on leaving. */
        bool arrived = self->path[self->depth].cursor == 0,
             matters = self->lavish || !in_detour(self);
        bool known = arrived && matters && is_dead_end(self, time);
        move m = known ? (move){MOVE_NONE, 0} : next_move(self);
        if (!known && matters && (self->lavish ? arrived : m.kind == MOVE_NONE) && !remember(self))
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

static search search_new(const kav_register *reg, step_set steps, bool lavish) {
    arena *memory = reg->arena;
    size_t n = steps.certain_count, classes = steps.class_count;
    uint32_t *after = ARENA_ARRAY(memory, uint32_t, n);
    for (size_t i = 0; i < n; i++)
        after[i] = steps.certain[i].after;
    uint32_t *state = ARENA_ARRAY(memory, uint32_t, STATE_HEAD + n + 2 + 2 * classes);
    return (search){.steps = steps,
                    .edge = frontier_new(memory, after, steps.certain_count),
                    .lavish = lavish,
                    .memory = memory,
                    .path = ARENA_ZEROED(memory, frame, n + 1),
                    .path_room = n + 1,
                    .used = ARENA_ZEROED(memory, uint32_t, classes),
                    .spent = ARENA_ARRAY(memory, uint32_t, classes),
                    .wanted_at = ARENA_ZEROED(memory, uint64_t, steps.value_count),
                    .dead_ends = memo_new(memory, reg->search_memory),
                    .state = state,
                    .ready = state + STATE_HEAD};
}

static kav_verdict search_decide(const kav_register *reg, uint64_t k, kav_proof *proof) {
    (void)k;
    step_set steps = steps_build(reg);
    budget time = {.deadline = reg->deadline};
    uint32_t goal = steps.certain_count;
    if (steps.class_count > 0) {
        size_t mark = arena_mark(reg->arena);
        search lavish = search_new(reg, steps_made_lavish(reg, steps), true);
        if (explore(&lavish, goal, INT64_MAX, &time) == KAV_FAIL)
            goal = lavish.furthest; /* what is left to learn is whether it sticks even earlier */
        arena_release(reg->arena, mark);
    }
    search self = search_new(reg, steps, false);
    bool refuted = goal < steps.certain_count;
    kav_verdict verdict =
        explore(&self, goal, refuted ? 256 * (int64_t)goal + 100000 : INT64_MAX, &time);
    if (verdict == KAV_FAIL || refuted) {
        proof->culprit = steps.certain[verdict == KAV_FAIL ? self.furthest : goal].op;
        return KAV_FAIL;
    }
    if (verdict == KAV_PASS)
        write_proof(&self, proof);
    return verdict;
}

const kav_checker search_checker = {
    .abi = KAV_CHECKER_ABI,
    .name = "search",
    .summary = "k=1 with repeated values or CAS, by search within the budget",
    .only_k = 1,
    .any_values = true,
    .decide = search_decide,
};
