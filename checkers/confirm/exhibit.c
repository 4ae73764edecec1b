#include "checkers/confirm/exhibit.h"

#include "checkers/support/numbers.h"

#include <stdlib.h>

#define EFFORT INT64_C(400000000)

/* A write of the whole key whose value the witness saw. */
typedef struct {
    kav_value value;
    int64_t start, finish;
    uint32_t position;
} rival;

static int compare_values(const void *a, const void *b) {
    kav_value left = *(const kav_value *)a, right = *(const kav_value *)b;
    return (left > right) - (left < right);
}

static kav_value value_seen(const kav_op *op) {
    return op->f == KAV_READ ? op->value : op->expected;
}

static void list_writes(ledger *key) {
    key->values = ARENA_ARRAY(key->memory, kav_value, key->count);
    key->positions = ARENA_ARRAY(key->memory, uint32_t, key->count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < key->count; i++) {
        key->values[count] = key->ops[i].value;
        key->positions[count] = i;
        count += (key->ops[i].f != KAV_READ) & (key->ops[i].outcome != KAV_FAILED);
    }
    key->write_count = count;
}

/* Returns them by value. That of the initial value has no position. */
static rival *find_rivals(const ledger *key, const exhibit *self, int64_t until, uint32_t *found) {
    kav_value *seen = ARENA_ARRAY(key->memory, kav_value, self->count);
    uint32_t seen_count = 0, count = 0;
    for (uint32_t i = 0; i < self->count; i++)
        if (self->facts[i].op.f != KAV_WRITE)
            seen[seen_count++] = value_seen(&self->facts[i].op);
    qsort(seen, seen_count, sizeof *seen, compare_values);
    rival *rivals = ARENA_ARRAY(key->memory, rival, (size_t)key->write_count + 1);
    rivals[count++] = (rival){key->initial, INT64_MIN, INT64_MIN, KAV_NOWHERE};
    for (uint32_t w = 0; w < key->write_count && seen_count > 0; w++) {
        kav_value value = key->values[w];
        if (value < seen[0] || value > seen[seen_count - 1] ||
            !bsearch(&value, seen, seen_count, sizeof *seen, compare_values))
            continue;
        const kav_op *op = &key->ops[key->positions[w]];
        if (op->start <= until)
            rivals[count++] =
                (rival){value, op->start, op->outcome == KAV_OK ? op->finish : KAV_NEVER,
                        key->positions[w]};
    }
    qsort(rivals, count, sizeof *rivals, compare_values);
    *found = count;
    return rivals;
}

static uint32_t fact_at(const exhibit *self, uint32_t position) {
    if (position == KAV_NOWHERE)
        return 0;
    uint32_t low = 1;
    for (uint32_t high = self->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (self->facts[middle].position < position)
            low = middle + 1;
        else
            high = middle;
    }
    return low < self->count && self->facts[low].position == position ? low : KAV_NOWHERE;
}

/* Whether the witness holds every write that could have supplied it. */
static bool is_covered(exhibit *self, fact *seer, const rival *rivals, uint32_t count) {
    kav_value seen = value_seen(&seer->op);
    const rival *first = bsearch(&seen, rivals, count, sizeof *rivals, compare_values),
                *end = first;
    if (!first)
        return true;
    while (first > rivals && first[-1].value == seen)
        first--;
    while (end < rivals + count && end->value == seen)
        end++;
    self->effort -= 4 * (end - first);
    for (const rival *w = first; w < end; w++)
        if (w->finish < seer->op.start)
            seer->horizon = MAX(seer->horizon, w->start);
    uint32_t suppliers = 0;
    for (const rival *w = first; w < end; w++) {
        if (w->start > seer->op.finish || w->position == seer->position)
            continue;
        seer->begun++;
        if (w->finish < seer->horizon)
            continue;
        uint32_t supplier = fact_at(self, w->position);
        if (supplier == KAV_NOWHERE)
            return false;
        seer->supplier = suppliers++ == 0 ? supplier : KAV_NOWHERE;
    }
    return true;
}

static void find_suppliers(exhibit *self, const ledger *key, int64_t until) {
    size_t mark = arena_mark(key->memory);
    uint32_t count;
    const rival *rivals = find_rivals(key, self, until, &count);
    for (fact *f = self->facts; f < self->facts + self->count; f++) {
        if (f->op.f == KAV_WRITE || (self->effort > 0 && is_covered(self, f, rivals, count)))
            continue;
        f->supplier = KAV_NOWHERE;
        if (f->op.f == KAV_CAS)
            f->op.f = KAV_WRITE;
        else
            f->op.outcome = KAV_FAILED;
    }
    arena_release(key->memory, mark);
}

static void drop_unusable_reads(exhibit *self) {
    uint32_t *moved_to = ARENA_ARRAY(self->memory, uint32_t, self->count), kept = 0;
    for (uint32_t i = 0; i < self->count; i++) {
        moved_to[i] = kept;
        if (self->facts[i].op.outcome != KAV_FAILED)
            self->facts[kept++] = self->facts[i];
    }
    self->count = kept;
    for (fact *f = self->facts; f < self->facts + kept; f++)
        if (f->supplier != KAV_NOWHERE)
            f->supplier = moved_to[f->supplier];
}

static void find_dues(exhibit *self) {
    for (uint32_t i = 1; i < self->count; i++)
        for (fact *f = &self->facts[i];
             f->supplier != KAV_NOWHERE && f->due < self->facts[f->supplier].due;
             f = &self->facts[f->supplier])
            self->facts[f->supplier].due = f->due;
}

static fact fact_of(kav_op op, uint32_t position, bool weighted) {
    uint64_t weight = weighted && op.f == KAV_WRITE ? MAX(op.weight, 1) : 1;
    return (fact){op, position, weight, op.finish, INT64_MIN, KAV_NOWHERE};
}

exhibit exhibit_of(ledger *key, witness shown, bool weighted) {
    if (!key->values)
        list_writes(key);
    exhibit self = {key->memory, ARENA_ARRAY(key->memory, fact, (size_t)shown.count + 1), 0,
                    EFFORT};
    self.facts[self.count++] =
        fact_of((kav_op){INT64_MIN, INT64_MIN, key->initial, .f = KAV_WRITE}, KAV_NOWHERE, false);
    for (uint32_t i = 0; i < shown.count; i++) {
        if (shown.ops[i] >= key->count || (i > 0 && shown.ops[i] <= shown.ops[i - 1]))
            arena_give_up(key->memory, "internal error: a witness is no subset of the history");
        kav_op op = key->ops[shown.ops[i]];
        if (op.outcome == KAV_FAILED || op.start > shown.until)
            continue;
        if (op.outcome == KAV_INFO || op.finish > shown.until)
            op.finish = KAV_NEVER;
        if (op.f != KAV_READ || op.finish != KAV_NEVER)
            self.facts[self.count++] = fact_of(op, shown.ops[i], weighted);
    }
    find_suppliers(&self, key, shown.until);
    drop_unusable_reads(&self);
    find_dues(&self);
    return self;
}

int64_t exhibit_supplied_by(exhibit *self, const fact *seer) {
    int64_t latest = INT64_MIN;
    self->effort -= self->count;
    for (const fact *w = self->facts; w < self->facts + self->count; w++)
        if (fact_may_supply(w, seer))
            latest = MAX(latest, w->due);
    return latest;
}
