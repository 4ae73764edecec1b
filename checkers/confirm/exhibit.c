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

ledger ledger_new(arena *memory, const kav_op *ops, uint32_t count, kav_value initial) {
    return (ledger){memory, ops, count, initial,
                    ARENA_ARRAY(memory, ledger_page, howmany(count, PAGE_OPERATIONS))};
}

void ledger_fill(ledger *key) {
    for (uint32_t first = 0; first < key->count && !key->is_filled; first += PAGE_OPERATIONS) {
        ledger_page page = {UINT64_MAX, 0, false, INT64_MAX, INT64_MIN};
        for (uint32_t i = first; i < MIN(first + PAGE_OPERATIONS, key->count); i++) {
            const kav_op *op = &key->ops[i];
            bool writes = (op->f != KAV_READ) & (op->outcome != KAV_FAILED);
            kav_value value = op->value & -(kav_value)writes; /* without a branch */
            page.least = MIN(page.least, value - 1);
            page.greatest = MAX(page.greatest, value);
            page.has_none |= writes & (value == KAV_NONE);
            page.first_start = MIN(page.first_start, op->start);
            page.last_finish =
                MAX(page.last_finish, op->outcome == KAV_INFO ? KAV_NEVER : op->finish);
        }
        page.least++;
        key->pages[first / PAGE_OPERATIONS] = page;
    }
    key->is_filled = true;
}

static bool may_hold(const ledger_page *page, const kav_value *seen, uint32_t count) {
    uint32_t low = 0;
    for (uint32_t high = count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (seen[middle] < page->least)
            low = middle + 1;
        else
            high = middle;
    }
    return (low < count && seen[low] <= page->greatest) ||
           (page->has_none && count > 0 && seen[0] == KAV_NONE);
}

/* Returns them by value. That of the initial value has no position. */
static rival *find_rivals(const ledger *key, const exhibit *self, int64_t until, uint32_t *found) {
    kav_value *seen = ARENA_ARRAY(key->memory, kav_value, self->count);
    uint32_t seen_count = 0, count = 0;
    for (uint32_t i = 0; i < self->count; i++)
        if (self->facts[i].op.f != KAV_WRITE)
            seen[seen_count++] = value_seen(&self->facts[i].op);
    qsort(seen, seen_count, sizeof *seen, compare_values);
    rival *rivals = ARENA_ARRAY(key->memory, rival, (size_t)key->count + 1);
    rivals[count++] = (rival){key->initial, INT64_MIN, INT64_MIN, KAV_NOWHERE};
    for (uint32_t first = 0; first < key->count; first += PAGE_OPERATIONS) {
        if (!may_hold(&key->pages[first / PAGE_OPERATIONS], seen, seen_count))
            continue;
        for (uint32_t i = first; i < MIN(first + PAGE_OPERATIONS, key->count); i++) {
            const kav_op *op = &key->ops[i];
            if (op->f != KAV_READ && op->outcome != KAV_FAILED && op->start <= until &&
                bsearch(&op->value, seen, seen_count, sizeof *seen, compare_values))
                rivals[count++] = (rival){op->value, op->start,
                                          op->outcome == KAV_OK ? op->finish : KAV_NEVER, i};
        }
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
    ledger_fill(key);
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
