/* Any k with CAS or repeated values: a search over the orders of the writes, first to last.
 *
 * A read whose source is certain is a promise that its write makes. Any other read is a step, and
 * is placed as soon as its value is among the k latest. Moves are tried in the order in which
 * chains.c would make them, or else in that of a guide, so that the search seldom turns back. */
#include "checkers/decide.h"
#include "checkers/model/frontier.h"
#include "checkers/model/outline.h"
#include "checkers/model/promises.h"
#include "checkers/model/stock.h"

#include <string.h>

/* A move is its rank, then a step's turn or a class. Lower ones are tried first. */
typedef enum {
    RANK_FORCED = 1, /* no other move needs trying */
    RANK_URGENT_CAS,
    RANK_LAST_CHANCE, /* a CAS from the value that is about to be overwritten */
    RANK_SPENT,       /* a write that nothing needs, and that could be in the way later */
    RANK_URGENT,      /* the urgent write, or one that supplies the urgent step */
    RANK_TIMED_OUT_SUPPLY,
    RANK_OTHER,
    RANK_TIMED_OUT,
} rank;

#define NO_MOVE UINT64_MAX
enum { STATE_HEAD = 5, FURTHEST_LOOK_AHEAD = 256 };

typedef struct {
    uint32_t value, successor;
    bool needs_cas; /* the last write is of use only to a CAS */
    uint64_t move, ran_out;
    promise_range open;
    uint32_t written_before; /* for the value that the move left */
} frame;

typedef struct {
    outline key;
    uint32_t k;
    bool unbounded, guided;
    frontier edge;
    promises owed;
    stock spare;
    frame *path;
    uint32_t depth, furthest;
    uint32_t *order, length;
    uint32_t *written;   /* for each value: the length of the order after its last write, or 0 */
    uint32_t *source_of; /* for each step that is a read */
    bool *has_dead_end;  /* for each value of edge.done */
    uint32_t *state, *ready, ready_count;
} search;

static uint64_t move_of(rank order, uint32_t item) {
    return (uint64_t)order << 32 | item;
}

static bool is_timed_out(uint64_t move) {
    return move >> 32 == RANK_TIMED_OUT_SUPPLY || move >> 32 == RANK_TIMED_OUT;
}

static bool is_readable(const search *self, uint32_t value) {
    return self->written[value] > 0 && self->length - self->written[value] < self->k;
}

static bool is_still_read(const search *self, uint32_t value) {
    return self->key.reads_end[value] > self->edge.done && is_readable(self, value);
}

static uint32_t item_of(const search *self, uint64_t move) {
    return is_timed_out(move) ? (uint32_t)move : self->key.step_in_turn[(uint32_t)move];
}

static commitment commitment_of(const search *self, uint64_t move) {
    uint32_t item = item_of(self, move);
    if (is_timed_out(move))
        return (commitment){self->edge.n, 0, 1};
    return (commitment){item, self->key.roles[item].b, !self->key.roles[item].is_read};
}

static bool is_spent(const search *self, uint32_t item) {
    return self->key.roles[item].spent_at <= self->edge.done + (item == self->edge.done);
}

/* Of two writes that do the same, the one that is needed sooner and asks for no more goes first. */
static bool has_better_twin(const search *self, uint32_t item) {
    const step *steps = self->key.steps.certain, *s = &steps[item];
    const step_role *roles = self->key.roles;
    const bool *is_sought = self->key.is_sought;
    for (uint32_t r = 0; r < self->ready_count && roles[item].successor == KAV_NOWHERE; r++) {
        uint32_t twin = self->ready[r], leaves = steps[twin].leaves;
        if (twin < item && !roles[twin].is_read && roles[twin].successor == KAV_NOWHERE &&
            steps[twin].needs == s->needs && roles[twin].b <= MAX(roles[item].b, self->edge.done) &&
            (leaves == s->leaves || (!is_sought[leaves] && !is_sought[s->leaves])))
            return true;
    }
    return false;
}

/* Whether one more write would be in the way of nothing. */
static bool is_idle(const search *self) {
    if (promises_are_open(&self->owed) || self->key.is_sought[self->path[self->depth].value])
        return false;
    for (uint32_t i = 0; i < self->key.read_value_count; i++)
        if (is_still_read(self, self->key.read_values[i]))
            return false;
    return true;
}

static rank rank_of(const search *self, uint32_t item, bool idle) {
    const step *steps = self->key.steps.certain, *s = &steps[item];
    uint32_t urgent = self->edge.done;
    if (s->needs != ANY_VALUE && item == urgent)
        return RANK_URGENT_CAS;
    if (s->needs != ANY_VALUE && (self->guided || is_spent(self, item)))
        return RANK_LAST_CHANCE;
    if (is_spent(self, item) && (idle || !self->guided))
        return idle ? RANK_FORCED : RANK_SPENT;
    bool is_urgent = s->leaves == steps[urgent].needs || (item == urgent && !self->guided);
    return is_urgent ? RANK_URGENT : RANK_OTHER;
}

/* The move that places this ready step, if it may come next. */
static uint64_t move_for_step(const search *self, uint32_t item, bool idle) {
    const frame *here = &self->path[self->depth];
    const step_role *role = &self->key.roles[item];
    uint32_t needs = self->key.steps.certain[item].needs;
    if (role->is_read)
        return is_readable(self, needs) ? move_of(RANK_FORCED, role->turn) : NO_MOVE;
    if (here->successor != KAV_NOWHERE && item != here->successor)
        return NO_MOVE;
    if (needs == ANY_VALUE ? here->needs_cas : needs != here->value)
        return NO_MOVE;
    return move_of(rank_of(self, item, idle), role->turn);
}

/* Whether a read might want the value from a write that is placed now. */
static bool may_be_read_soon(const search *self, uint32_t value) {
    const frontier *edge = &self->edge;
    if (self->key.reads_end[value] <= edge->done)
        return false;
    if (self->unbounded)
        return !is_readable(self, value);
    uint32_t i = edge->waiting.next[edge->n];
    for (uint32_t looked = 0; i != edge->n; i = edge->waiting.next[i], looked++) {
        if (looked == FURTHEST_LOOK_AHEAD)
            return true;
        if (self->key.roles[i].is_read && self->key.steps.certain[i].needs == value)
            return sums_below(&self->owed.unplaced, edge->a[i]) < self->k;
    }
    return false;
}

static bool may_be_expected(const search *self, uint32_t value) {
    for (uint32_t r = 0; r < self->ready_count; r++)
        if (self->key.steps.certain[self->ready[r]].needs == value)
            return true;
    return self->key.steps.first_class[value] < self->key.steps.first_class[value + 1];
}

static uint64_t best_timed_out(search *self, uint32_t needs, uint64_t best) {
    frame *here = &self->path[self->depth];
    const step_set *steps = &self->key.steps;
    for (uint32_t c = steps->first_class[needs]; c < steps->first_class[needs + 1]; c++) {
        uint32_t leaves = steps->classes[c].members[0].leaves;
        bool supplies = leaves == steps->certain[self->edge.done].needs;
        uint64_t move = move_of(supplies ? RANK_TIMED_OUT_SUPPLY : RANK_TIMED_OUT, c);
        if (move > here->move && move < best &&
            (may_be_read_soon(self, leaves) ||
             (leaves != here->value && may_be_expected(self, leaves))) &&
            stock_has(&self->spare, c, self->edge.done, &here->ran_out))
            best = move;
    }
    return best;
}

static uint64_t next_move(search *self) {
    const frame *here = &self->path[self->depth];
    uint64_t best = NO_MOVE;
    if (here->move >> 32 == RANK_FORCED)
        return best;
    bool idle = is_idle(self);
    for (uint32_t r = 0; r < self->ready_count; r++) {
        uint32_t item = self->ready[r];
        uint64_t move = move_for_step(self, item, idle);
        if (move >> 32 == RANK_FORCED)
            return move;
        if (move > here->move && move < best &&
            promises_allow(&self->owed, commitment_of(self, move), self->edge.done) &&
            !has_better_twin(self, item))
            best = move;
    }
    uint64_t any_timed_out = move_of(RANK_TIMED_OUT_SUPPLY, 0);
    if (best < any_timed_out || here->successor != KAV_NOWHERE ||
        !promises_allow(&self->owed, commitment_of(self, any_timed_out), self->edge.done))
        return best;
    best = best_timed_out(self, here->value, best);
    return here->needs_cas ? best : best_timed_out(self, self->key.steps.value_count, best);
}

static void advance(search *self, uint64_t move) {
    frame *here = &self->path[self->depth], *next = &self->path[++self->depth];
    uint32_t item = item_of(self, move);
    commitment made = commitment_of(self, move);
    bool timed_out = is_timed_out(move);
    const step *s = timed_out ? stock_next(&self->spare, item) : &self->key.steps.certain[item];
    here->move = move;
    here->open = self->owed.open;
    *next = (frame){here->value, here->successor, here->needs_cas};
    if (made.weight == 0) {
        self->source_of[item] = self->order[self->written[s->needs] - 1];
    } else {
        *next = (frame){s->leaves, timed_out ? KAV_NOWHERE : self->key.roles[item].successor,
                        timed_out && !may_be_read_soon(self, s->leaves)};
        here->written_before = self->written[s->leaves];
        self->order[self->length++] = s->op;
        self->written[s->leaves] = self->length;
    }
    promises_make(&self->owed, made, self->edge.done);
    if (timed_out)
        stock_take(&self->spare, item);
    else
        frontier_place(&self->edge, item);
    promises_close(&self->owed, self->edge.done);
    self->furthest = MAX(self->furthest, self->edge.done);
}

static void retreat(search *self) {
    frame *here = &self->path[--self->depth];
    commitment made = commitment_of(self, here->move);
    here->ran_out |= here[1].ran_out;
    if (is_timed_out(here->move))
        stock_put_back(&self->spare, (uint32_t)here->move);
    else
        frontier_undo(&self->edge, made.item);
    promises_undo(&self->owed, made, here->open);
    if (made.weight > 0) {
        self->written[here[1].value] = here->written_before;
        self->length--;
    }
}

static uint32_t describe_state(search *self) {
    const frame *here = &self->path[self->depth];
    uint32_t length = STATE_HEAD + self->ready_count, *state = self->state;
    state[0] = self->edge.done;
    state[1] = self->key.is_sought[here->value] ? here->value : ANY_VALUE;
    state[2] = here->successor;
    state[3] = 2 * self->ready_count + here->needs_cas;
    state[4] = self->unbounded ? 0 : promises_describe(&self->owed, state + length);
    length += state[4];
    for (uint32_t i = 0; i < self->key.read_value_count; i++) {
        uint32_t value = self->key.read_values[i];
        if (is_still_read(self, value)) {
            state[length++] = value;
            state[length++] = self->unbounded ? 0 : self->length - self->written[value];
        }
    }
    return length;
}

static kav_verdict explore(search *self, int64_t patience, budget *time) {
    for (progress clock = {patience}; self->edge.done < self->edge.n;) {
        frame *here = &self->path[self->depth];
        self->ready_count = frontier_ready(&self->edge, self->ready);
        if (progress_stalls(&clock, self->furthest) ||
            budget_spend(time, self->ready_count + self->key.read_value_count))
            return KAV_UNKNOWN;
        bool known =
            here->move == 0 && self->has_dead_end[self->edge.done] &&
            stock_recalls(&self->spare, self->state, describe_state(self), &here->ran_out, time);
        uint64_t move = known ? NO_MOVE : next_move(self);
        if (move != NO_MOVE) {
            advance(self, move);
            continue;
        }
        if (self->depth == 1)
            return KAV_FAIL;
        if (!known &&
            !stock_remember(&self->spare, self->state, describe_state(self), here->ran_out))
            return KAV_UNKNOWN;
        self->has_dead_end[self->edge.done] = true;
        retreat(self);
    }
    return KAV_PASS;
}

static search search_new(const model *m, uint64_t k, const uint32_t *guide) {
    arena *memory = m->reg.arena;
    search self = {.key = outline_of(m, guide),
                   .guided = guide != NULL,
                   .k = (uint32_t)MIN(k, m->write_count),
                   .unbounded = k >= m->write_count};
    const step_set *steps = &self.key.steps;
    size_t n = steps->certain_count;
    uint32_t *after = ARENA_ARRAY(memory, uint32_t, n);
    self.owed = promises_new(memory, steps->certain_count, self.k);
    for (uint32_t i = 0; i < n; i++) {
        after[i] = steps->certain[i].after;
        sums_add(&self.owed.unplaced, i, !self.key.roles[i].is_read);
    }
    self.edge = frontier_new(memory, after, steps->certain_count);
    self.spare = stock_new(&m->reg, steps);
    self.path = ARENA_ARRAY(memory, frame, n + steps->uncertain_count + 1);
    self.path[0] = (frame){.successor = KAV_NOWHERE};
    self.order = ARENA_ARRAY(memory, uint32_t, m->write_count);
    self.written = ARENA_ZEROED(memory, uint32_t, steps->value_count);
    self.source_of = ARENA_ARRAY(memory, uint32_t, n);
    self.has_dead_end = ARENA_ZEROED(memory, bool, n);
    self.state =
        ARENA_ARRAY(memory, uint32_t, STATE_HEAD + 6 * n + 2 + 2 * (size_t)steps->class_count);
    self.ready = self.state + STATE_HEAD;
    return self;
}

decision lookback_search(const model *m, uint64_t k, int64_t patience, const uint32_t *guide,
                         write_order *proof) {
    const kav_register *reg = &m->reg;
    search self = search_new(m, k, guide);
    budget time = {.deadline = reg->deadline};
    uint64_t initial = move_of(RANK_FORCED, 0);
    if (!promises_allow(&self.owed, commitment_of(&self, initial), 0))
        return (decision){KAV_FAIL, KAV_NOWHERE};
    advance(&self, initial);
    kav_verdict verdict = explore(&self, patience, &time);
    const step *steps = self.key.steps.certain;
    if (verdict != KAV_PASS) {
        uint32_t op = steps[self.furthest].op;
        return (decision){verdict, op < m->write_count ? reg->clusters[op].write
                                                       : self.key.reads[op - m->write_count]};
    }
    uint32_t *cluster_of = ARENA_ARRAY(reg->arena, uint32_t, reg->op_count);
    memcpy(cluster_of, reg->cluster_of, reg->op_count * sizeof *cluster_of);
    for (uint32_t i = 0; i < self.edge.n; i++)
        if (self.key.roles[i].is_read)
            cluster_of[self.key.reads[steps[i].op - m->write_count]] = self.source_of[i];
    *proof = (write_order){self.order, self.length, m->write_count, cluster_of};
    return (decision){KAV_PASS, KAV_NOWHERE};
}
