#include "checkers/evidence/part.h"

part part_new(const model *whole, uint64_t k, int64_t patience) {
    const kav_register *reg = &whole->reg;
    size_t n = reg->op_count;
    part self = {.whole = whole,
                 .k = k,
                 .patience = patience,
                 .by_finish = ARENA_ARRAY(reg->arena, timed, n + n / 2),
                 .kept = ARENA_ARRAY(reg->arena, uint32_t, n),
                 .is_kept = ARENA_ZEROED(reg->arena, bool, n),
                 .supplied = ARENA_ARRAY(reg->arena, uint32_t, whole->write_count),
                 .time = {.deadline = reg->deadline}};
    for (uint32_t i = 0; i < n; i++)
        if (reg->ops[i].outcome == KAV_OK)
            self.by_finish[self.ok_count++] = (timed){reg->ops[i].finish, i};
    sort_timed(self.by_finish, self.ok_count, self.by_finish + self.ok_count);
    return self;
}

static int64_t end_of(const part *self) {
    return self->whole->reg.ops[self->last].finish;
}

static bool must_happen(const part *self, uint32_t position) {
    int64_t finish = op_finish(&self->whole->reg.ops[position]);
    return finish < end_of(self) || (finish == end_of(self) && position <= self->last);
}

void part_keep(part *self, uint32_t op) {
    if (!self->is_kept[op])
        self->kept[self->count++] = op;
    self->is_kept[op] = true;
}

void part_reset(part *self, uint32_t last) {
    while (self->count > 0)
        self->is_kept[self->kept[--self->count]] = false;
    part_keep(self, self->last = last);
}

/* Lists the suppliers of a kept operation, and returns how many, or KAV_NOWHERE if over `most`. */
static uint32_t list_suppliers(part *self, uint32_t position, size_t most) {
    const kav_op *op = &self->whole->reg.ops[position];
    if (op->f == KAV_WRITE)
        return 0;
    suppliers found = writers_find(&self->whole->index, op, MIN(op_finish(op), end_of(self)));
    if (suppliers_count(found) > most + 1)
        return KAV_NOWHERE;
    self->work += suppliers_count(found);
    return writers_list(&self->whole->index, found, self->supplied);
}

void part_close(part *self, size_t most) {
    for (uint32_t i = 0; i < self->count && self->count < most; i++) {
        uint32_t count = list_suppliers(self, self->kept[i], most);
        for (uint32_t s = 0; s < count && count != KAV_NOWHERE && self->count < most; s++)
            part_keep(self, self->supplied[s]);
    }
}

static bool is_covered(part *self, uint32_t position) {
    uint32_t count = list_suppliers(self, position, self->count);
    for (uint32_t s = 0; s < count && count != KAV_NOWHERE; s++)
        if (!self->is_kept[self->supplied[s]])
            return false;
    return count != KAV_NOWHERE;
}

static kav_verdict judge(part *self, bool is_closed) {
    const kav_register *reg = &self->whole->reg;
    size_t mark = arena_mark(reg->arena);
    kav_op *ops = ARENA_ARRAY(reg->arena, kav_op, self->count);
    uint32_t count = 0;
    self->weakened = false;
    for (uint32_t i = 0; i < self->count; i++) {
        uint32_t position = self->kept[i];
        kav_op op = reg->ops[position];
        if (!self->is_kept[position])
            continue;
        if (!must_happen(self, position))
            op.outcome = KAV_INFO;
        if (!is_closed && !is_covered(self, position)) {
            self->weakened = true;
            if (op.f == KAV_READ)
                continue;
            op.f = KAV_WRITE;
            op.weight = 0;
        }
        ops[count++] = op;
    }
    model small = model_like(self->whole, ops, count);
    kav_verdict verdict = decide(&small, self->k, self->patience);
    int64_t work = 16 * (int64_t)self->count + (verdict == KAV_UNKNOWN ? 64 * self->patience : 0);
    self->work += work;
    budget_spend(&self->time, (uint64_t)work / 16);
    arena_release(reg->arena, mark);
    return verdict;
}

kav_verdict part_judge(part *self) {
    return judge(self, false);
}

kav_verdict part_try(part *self, window tried) {
    const kav_register *reg = &self->whole->reg;
    part_reset(self, self->by_finish[tried.end - 1].item);
    for (uint32_t i = tried.first; i < tried.end; i++)
        part_keep(self, self->by_finish[i].item);
    if (tried.first > 0)
        part_close(self, 4 * (size_t)self->count + 32);
    for (uint32_t i = 0; i < reg->op_count && tried.first == 0; i++)
        if (op_may_write(&reg->ops[i]) && reg->ops[i].start <= end_of(self))
            part_keep(self, i);
    return judge(self, tried.first == 0);
}

bool part_scan(part *self, uint32_t size, window *failed) {
    for (uint32_t first = 0, end = 0; end < self->ok_count && !self->time.spent;
         first += size / 2) {
        end = MIN(first + size, self->ok_count);
        *failed = (window){first, end};
        if (part_try(self, *failed) == KAV_FAIL)
            return true;
    }
    return false;
}

uint32_t part_rank(const part *self, uint32_t op) {
    const model *m = self->whole;
    const kav_op *ops = m->reg.ops;
    int64_t finish =
        ops[op].outcome == KAV_OK ? ops[op].finish : m->reg.clusters[m->reg.cluster_of[op]].f;
    uint32_t rank = 0;
    while (rank + 1 < self->ok_count && self->by_finish[rank].item != op &&
           self->by_finish[rank].time <= finish)
        rank++;
    return rank;
}
