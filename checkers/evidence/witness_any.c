/* Witnesses with repeated values or CAS. Here a read has no one write, and leaving a write out can
 * make a good history fail. A subset proves something only if it is closed: with each read or CAS,
 * it holds every write that could have supplied its value. */
#include "checkers/evidence/witness.h"

#include "checkers/model/register.h"
#include "checkers/model/values.h"
#include "checkers/registry.h"
#include "checkers/support/sort.h"

#include <string.h>

typedef struct {
    const kav_register *reg;
    uint32_t culprit, anchor; /* these two always stay */
    int64_t *overwritten; /* for each operation: writes that finish before this were overwritten */
    value_set values;
    uint32_t *first_writer, *next_writer; /* chains of the operations that may write each value */
    uint32_t *kept, count;
    bool *is_kept;
    int64_t effort;
    budget time;
    bool minimal;
} shrinker;

static kav_value value_needed(const kav_op *op) {
    return op->f == KAV_READ ? op->value : op->expected;
}

static bool may_supply(const shrinker *self, uint32_t writer, uint32_t reader) {
    const kav_op *w = &self->reg->ops[writer], *r = &self->reg->ops[reader];
    return writer != reader && op_may_write(w) && r->f != KAV_WRITE &&
           w->value == value_needed(r) && w->start <= op_finish(r) &&
           op_finish(w) >= self->overwritten[reader] &&
           w->start <= self->reg->ops[self->culprit].finish;
}

static void index_writers(shrinker *self) {
    const kav_register *reg = self->reg;
    uint32_t n = reg->op_count, count = 0;
    timed *by_finish = ARENA_ARRAY(reg->arena, timed, n + n / 2);
    memset(self->first_writer, 0xff, n * sizeof *self->first_writer);
    for (uint32_t i = 0; i < n; i++) {
        if (!op_may_write(&reg->ops[i]))
            continue;
        uint32_t *first = &self->first_writer[value_set_add(&self->values, reg->ops[i].value)];
        self->next_writer[i] = *first;
        *first = i;
        if (reg->ops[i].outcome == KAV_OK)
            by_finish[count++] = (timed){reg->ops[i].finish, i};
    }
    sort_timed(by_finish, count, by_finish + count);
    int64_t *finishes = ARENA_ARRAY(reg->arena, int64_t, count);
    int64_t *latest_start = ARENA_ARRAY(reg->arena, int64_t, count + 1);
    latest_start[0] = BEFORE_ALL;
    for (uint32_t i = 0; i < count; i++) {
        finishes[i] = by_finish[i].time;
        latest_start[i + 1] = MAX(latest_start[i], reg->ops[by_finish[i].item].start);
    }
    for (uint32_t i = 0, before = 0; i < n; i++) {
        before = count_below(finishes, count, reg->ops[i].start, before);
        self->overwritten[i] = latest_start[before];
    }
}

/* A read with no possible supplier would be a witness by itself, and look as if its value had never
 * been written. The last write of that value is kept, so that the witness shows what overwrote it.
 */
static uint32_t find_anchor(const shrinker *self) {
    const kav_op *ops = self->reg->ops;
    uint32_t value = value_set_find(&self->values, value_needed(&ops[self->culprit])),
             last = self->culprit;
    for (uint32_t w = value == KAV_NOWHERE ? value : self->first_writer[value]; w != KAV_NOWHERE;
         w = self->next_writer[w]) {
        if (may_supply(self, w, self->culprit))
            return self->culprit;
        if (op_finish(&ops[w]) < ops[self->culprit].start &&
            (last == self->culprit || ops[w].finish > ops[last].finish))
            last = w;
    }
    return last;
}

static void keep(shrinker *self, uint32_t op) {
    if (!self->is_kept[op])
        self->kept[self->count++] = op;
    self->is_kept[op] = true;
}

/* Adds the suppliers of the kept operations from `from` on, and theirs in turn. */
static void close_over(shrinker *self, uint32_t from) {
    for (uint32_t i = from; i < self->count && self->effort > 0; i++) {
        const kav_op *op = &self->reg->ops[self->kept[i]];
        uint32_t value =
            op->f == KAV_WRITE ? KAV_NOWHERE : value_set_find(&self->values, value_needed(op));
        if (value == KAV_NOWHERE)
            continue;
        for (uint32_t w = self->first_writer[value]; w != KAV_NOWHERE; w = self->next_writer[w]) {
            self->effort--;
            if (may_supply(self, w, self->kept[i]))
                keep(self, w);
        }
    }
}

/* Whether the kept operations that are still marked fail, at the culprit. */
static bool still_fails(shrinker *self) {
    kav_register part = *self->reg;
    size_t mark = arena_mark(part.arena);
    kav_op *ops = ARENA_ARRAY(part.arena, kav_op, self->count);
    part.ops = ops;
    part.op_count = 0;
    for (uint32_t i = 0; i < self->count; i++)
        if (self->is_kept[self->kept[i]])
            ops[part.op_count++] = self->reg->ops[self->kept[i]];
    self->effort -= 16 * (int64_t)part.op_count;
    budget_spend(&self->time, 16 * (uint64_t)part.op_count);
    /* A part can be harder than the whole, which had more to rule moves out. */
    part.search_memory = MIN(part.search_memory, (size_t)4 << 20);
    kav_proof proof = {.order = ARENA_ARRAY(part.arena, uint32_t, part.op_count)};
    kav_verdict verdict = search_checker.decide(&part, 1, &proof);
    if (verdict == KAV_UNKNOWN) {
        self->minimal = false;
        self->effort -= 500000;
    }
    bool fails = verdict == KAV_FAIL && ops[proof.culprit].finish <= ops[0].finish;
    arena_release(part.arena, mark);
    return fails;
}

static bool may_go_on(const shrinker *self) {
    return self->effort > 0 && !self->time.spent;
}

/* Keeps the culprit and ever more of what finished before it, until that fails. */
static bool grow(shrinker *self) {
    const kav_register *reg = self->reg;
    timed *earlier = ARENA_ARRAY(reg->arena, timed, reg->op_count + reg->op_count / 2);
    uint32_t left = 0;
    for (uint32_t i = 0; i < reg->op_count; i++)
        if (reg->ops[i].outcome == KAV_OK && reg->ops[i].finish <= reg->ops[self->culprit].finish)
            earlier[left++] = (timed){reg->ops[i].finish, i};
    sort_timed(earlier, left, earlier + left);
    keep(self, self->culprit);
    keep(self, self->anchor = find_anchor(self));
    for (uint32_t window = 4, closed = 0; left > 0; window *= 2, closed = self->count) {
        for (uint32_t i = 0; i < window && left > 0; i++)
            keep(self, earlier[--left].item);
        close_over(self, closed);
        if (!may_go_on(self))
            break;
        if (still_fails(self))
            return true;
    }
    return false;
}

/* Unmarks a kept operation and all that it may supply, in turn. False if that takes too much. */
static bool unmark(shrinker *self, uint32_t op, uint32_t *queue) {
    uint32_t queued = 0;
    self->is_kept[queue[queued++] = op] = false;
    for (uint32_t q = 0; q < queued && self->is_kept[self->culprit]; q++) {
        self->effort -= self->count / 8;
        for (uint32_t i = 0; i < self->count; i++)
            if (self->is_kept[self->kept[i]] && may_supply(self, queue[q], self->kept[i]))
                self->is_kept[queue[queued++] = self->kept[i]] = false;
    }
    return self->is_kept[self->culprit] && self->is_kept[self->anchor];
}

static void shrink(shrinker *self) {
    uint32_t *queue = ARENA_ARRAY(self->reg->arena, uint32_t, self->count);
    for (uint32_t next = self->count; next-- > 1;) {
        if (!may_go_on(self)) {
            self->minimal = false;
            return;
        }
        bool can_go = unmark(self, self->kept[next], queue) && still_fails(self);
        uint32_t count = 0, before = 0;
        for (uint32_t i = 0; i < self->count; i++)
            if (!can_go || self->is_kept[self->kept[i]]) {
                before += i < next;
                self->is_kept[self->kept[count++] = self->kept[i]] = true;
            }
        self->count = count;
        next = before;
    }
}

witness witness_find_any(const kav_register *reg, uint32_t culprit, bool patient) {
    uint32_t n = reg->op_count;
    shrinker self = {.reg = reg,
                     .culprit = culprit,
                     .overwritten = ARENA_ARRAY(reg->arena, int64_t, n),
                     .values = value_set_new(reg->arena, n),
                     .first_writer = ARENA_ARRAY(reg->arena, uint32_t, n),
                     .next_writer = ARENA_ARRAY(reg->arena, uint32_t, n),
                     .kept = ARENA_ARRAY(reg->arena, uint32_t, n),
                     .is_kept = ARENA_ZEROED(reg->arena, bool, n),
                     .effort = witness_effort(reg, patient),
                     .time = {.deadline = reg->deadline},
                     .minimal = true};
    index_writers(&self);
    if (grow(&self)) {
        shrink(&self);
        return (witness){self.kept, self.count, culprit, self.minimal};
    }
    /* All that began before the culprit finished is a witness too. */
    for (uint32_t i = 0; i < n; i++)
        if (reg->ops[i].start <= reg->ops[culprit].finish &&
            (op_may_write(&reg->ops[i]) || op_is_good_read(&reg->ops[i])))
            keep(&self, i);
    return (witness){self.kept, self.count, culprit, false};
}
