/* k-atomicity, word for word: some order that respects real time lets each read return one of the k
 * latest writes, and each CAS expect the very latest. */
#include "checkers/confirm/exhibit.h"

#include "checkers/support/numbers.h"

#include <string.h>

enum { MOST_FACTS = 2000, MOST_STATES = 400000, MOST_BYTES = 64 << 20 };

#define PLACED UINT64_MAX

/* All that the future depends on. For each fact: that it is placed, or what it would cost to read
 * now, or whether the register holds what it expects. */
typedef struct state {
    struct state *next;
    uint64_t words[];
} state;

typedef struct {
    exhibit *shown;
    uint64_t k;
    bool *placed;
    const fact **writes; /* so far */
    state **tried;
    size_t bucket_count, states_left;
} trial;

/* The weight from the latest write of the value on, or 0 if that is more than k. */
static uint64_t cost_of(const trial *self, uint32_t depth, kav_value value) {
    for (uint64_t cost = 0; depth-- > 0 && (cost += self->writes[depth]->weight) <= self->k;) {
        self->shown->effort--;
        if (self->writes[depth]->op.value == value)
            return self->k == UINT64_MAX ? 1 : cost;
    }
    return 0;
}

static bool is_new_state(trial *self, uint32_t depth) {
    const exhibit *shown = self->shown;
    size_t mark = arena_mark(shown->memory), bytes = shown->count * sizeof(uint64_t);
    state *now = arena_alloc(shown->memory, 1, sizeof *now + bytes);
    uint64_t hash = 0;
    for (uint32_t i = 0; i < shown->count; i++) {
        const kav_op *op = &shown->facts[i].op;
        if (self->placed[i])
            now->words[i] = PLACED;
        else if (op->f == KAV_READ)
            now->words[i] = cost_of(self, depth, op->value);
        else
            now->words[i] = op->f == KAV_CAS && op->expected == self->writes[depth - 1]->op.value;
        hash = hash * 31 + now->words[i];
    }
    state **bucket = &self->tried[scramble(hash) % self->bucket_count];
    for (const state *old = *bucket; old; old = old->next)
        if (memcmp(old->words, now->words, bytes) == 0) {
            arena_release(shown->memory, mark);
            return false;
        }
    now->next = *bucket;
    *bucket = now;
    if (--self->states_left == 0)
        self->shown->effort = 0;
    return true;
}

/* Of two that do the same and may both come next, the one that finishes first is as good. And a
 * write that need not happen is of use only if something may yet see it. */
static bool is_worth_trying(const trial *self, uint32_t i, int64_t now) {
    const fact *facts = self->shown->facts;
    const kav_op *op = &facts[i].op;
    bool useful = op->finish != KAV_NEVER;
    self->shown->effort -= self->shown->count;
    for (uint32_t j = 0; j < self->shown->count; j++) {
        const kav_op *other = &facts[j].op;
        if (self->placed[j] || j == i)
            continue;
        useful |= other->f != KAV_WRITE &&
                  (other->f == KAV_READ ? other->value : other->expected) == op->value;
        if (other->f == op->f && other->value == op->value && other->expected == op->expected &&
            other->start <= now &&
            (other->finish < op->finish || (other->finish == op->finish && j < i)))
            return false;
    }
    return useful;
}

/* Whether a read's value is out of reach, with no write of it left. */
static bool is_hopeless(const trial *self, uint32_t depth) {
    const fact *facts = self->shown->facts;
    for (uint32_t i = 0; i < self->shown->count; i++)
        if (!self->placed[i] && facts[i].op.f == KAV_READ && facts[i].begun == 1 &&
            facts[i].supplier != KAV_NOWHERE && self->placed[facts[i].supplier] &&
            cost_of(self, depth, facts[i].op.value) == 0)
            return true;
    return false;
}

static bool can_finish(trial *self, uint32_t depth);

static bool can_finish_after(trial *self, uint32_t i, uint32_t depth) {
    const fact *next = &self->shown->facts[i];
    if (next->op.f != KAV_READ)
        self->writes[depth++] = next;
    self->placed[i] = true;
    bool can = can_finish(self, depth);
    self->placed[i] = false;
    return can;
}

static bool can_finish(trial *self, uint32_t depth) {
    exhibit *shown = self->shown;
    const fact *facts = shown->facts;
    int64_t now = KAV_NEVER; /* what starts after this must wait */
    for (uint32_t i = 0; i < shown->count; i++)
        if (!self->placed[i])
            now = MIN(now, facts[i].op.finish);
    if (now == KAV_NEVER)
        return true;
    if ((shown->effort -= 8 * (int64_t)shown->count) <= 0)
        return false;
    /* A read changes nothing for the others, so it may as well go at once. */
    for (uint32_t i = 0; i < shown->count; i++)
        if (!self->placed[i] && facts[i].op.f == KAV_READ && facts[i].op.start <= now &&
            cost_of(self, depth, facts[i].op.value) > 0)
            return can_finish_after(self, i, depth);
    if (is_hopeless(self, depth) || !is_new_state(self, depth))
        return false;
    for (uint32_t i = 0; i < shown->count && shown->effort > 0; i++) {
        const kav_op *op = &facts[i].op;
        if (!self->placed[i] && op->f != KAV_READ && op->start <= now &&
            (op->f == KAV_WRITE || op->expected == self->writes[depth - 1]->op.value) &&
            is_worth_trying(self, i, now) && can_finish_after(self, i, depth))
            return true;
    }
    return false;
}

confirmation refute_by_definition(exhibit *self, uint64_t k) {
    if (self->count > MOST_FACTS || self->effort <= 0)
        return UNCONFIRMED;
    size_t mark = arena_mark(self->memory), buckets = (size_t)1 << MIN(self->count / 2 + 2, 16);
    trial search = {self,
                    k,
                    ARENA_ZEROED(self->memory, bool, self->count),
                    ARENA_ARRAY(self->memory, const fact *, self->count),
                    ARENA_ZEROED(self->memory, state *, buckets),
                    buckets,
                    MIN(MOST_STATES, MOST_BYTES / sizeof(uint64_t) / (self->count + 1))};
    bool explained = can_finish_after(&search, 0, 0);
    arena_release(self->memory, mark);
    return explained ? REFUTED : self->effort > 0 ? CONFIRMED : UNCONFIRMED;
}
