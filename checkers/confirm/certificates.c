/* Arguments that settle a large witness without trying its orders. */
#include "checkers/confirm/exhibit.h"

#include "checkers/support/numbers.h"

#include <stdlib.h>
#include <string.h>

bool refute_by_counting(exhibit *self, const fact *seer, uint64_t k) {
    int64_t supplied = exhibit_supplied_by(self, seer);
    uint64_t cost = seer->supplier == KAV_NOWHERE ? 1 : self->facts[seer->supplier].weight;
    for (const fact *w = self->facts; w < self->facts + self->count; w++)
        if (w->op.f != KAV_READ && w->op.start > supplied && w->due < seer->op.start)
            cost += w->weight;
    return seer->due != KAV_NEVER && cost > (seer->op.f == KAV_CAS ? 1 : k);
}

typedef struct {
    int64_t due, start, last_read;
    uint32_t before_it, before_read; /* how many writes are due before it, and its last read */
    uint32_t place;
} placed_write;

static int compare_dues(const void *a, const void *b) {
    int64_t left = ((const placed_write *)a)->due, right = ((const placed_write *)b)->due;
    return (left > right) - (left < right);
}

static uint32_t count_due_before(const placed_write *writes, uint32_t count, int64_t moment) {
    uint32_t low = 0;
    while (low < count) {
        uint32_t middle = low + (count - low) / 2;
        if (writes[middle].due < moment)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* The writes that must have happened, by due. A CAS counts as a write, and a read counts only if
 * it has one supplier. */
static uint32_t list_by_due(const exhibit *self, placed_write *writes) {
    const fact *facts = self->facts;
    for (uint32_t i = 0; i < self->count; i++)
        writes[i] = (placed_write){facts[i].op.f == KAV_READ ? KAV_NEVER : facts[i].due,
                                   facts[i].op.start, INT64_MIN};
    for (const fact *f = facts; f < facts + self->count; f++)
        if (f->op.f == KAV_READ && f->supplier != KAV_NOWHERE)
            writes[f->supplier].last_read = MAX(writes[f->supplier].last_read, f->op.start);
    /* No write comes between a CAS and its supplier, so what precedes the one precedes both. */
    for (uint32_t last = self->count; last-- > 0;)
        for (uint32_t i = last; facts[i].op.f == KAV_CAS && facts[i].due != KAV_NEVER &&
                                facts[i].supplier != KAV_NOWHERE;
             i = facts[i].supplier) {
            placed_write *supplier = &writes[facts[i].supplier];
            if (MIN(writes[i].start, supplier->due) <= supplier->start)
                break;
            supplier->start = MIN(writes[i].start, supplier->due);
        }
    qsort(writes, self->count, sizeof *writes, compare_dues);
    uint32_t n = count_due_before(writes, self->count, KAV_NEVER);
    for (uint32_t i = 0; i < n; i++) {
        writes[i].before_it = count_due_before(writes, n, writes[i].start);
        writes[i].before_read = count_due_before(writes, n, writes[i].last_read);
    }
    return n;
}

/* Each array is indexed by a number of writes, t. */
typedef struct {
    uint32_t *reach;   /* in every valid order, one of the first t has at least this place */
    uint32_t *room;    /* and none has a higher one: all other writes must follow them all */
    uint32_t *highest; /* place that the first t hold at present */
    /* Lists of the writes whose last read waits for just the first t. Write i is there as i + 1. */
    uint32_t *first_waiting, *next_waiting;
} prefixes;

static prefixes prefixes_of(arena *memory, const placed_write *writes, uint32_t n) {
    size_t size = (size_t)n + 2;
    uint32_t *space = ARENA_ZEROED(memory, uint32_t, 5 * size);
    prefixes self = {space, space + size, space + 2 * size, space + 3 * size, space + 4 * size};
    for (uint32_t i = 0; i < n; i++) {
        self.reach[i + 1] = i + 1;
        self.room[writes[i].before_it + 1]++;
        self.next_waiting[i + 1] = self.first_waiting[writes[i].before_read];
        self.first_waiting[writes[i].before_read] = i + 1;
    }
    for (uint32_t t = 1; t <= n; t++)
        self.room[t] += self.room[t - 1];
    return self;
}

/* Each write must come after those due before it, and less than k before those due before its last
 * read. Giving each in turn the first free place that this allows shows how high the first t must
 * reach, as docs/algorithms.md proves. When that unsettles an earlier write, it goes back to it. */
confirmation refute_by_places(exhibit *self, uint64_t k) {
    placed_write *writes = ARENA_ARRAY(self->memory, placed_write, self->count);
    uint32_t n = list_by_due(self, writes), back = (uint32_t)MIN(k - 1, n);
    prefixes first = prefixes_of(self->memory, writes, n);
    uint32_t *reach = first.reach;
    char *taken = ARENA_ZEROED(self->memory, char, (size_t)n + 2);
    for (uint32_t t = 0; t < n;) {
        placed_write *w = &writes[t++];
        uint32_t least = MAX(reach[w->before_it] + 1, MAX(reach[w->before_read], back) - back);
        w->place = (uint32_t)((char *)memchr(taken + least, 0, n + 2 - least) - taken);
        if (w->place > first.room[t])
            return CONFIRMED;
        if ((self->effort -= 2 + (w->place - least) / 32) <= 0)
            return UNCONFIRMED;
        taken[w->place] = 1;
        first.highest[t] = MAX(first.highest[t - 1], w->place);
        if (first.highest[t] <= reach[t])
            continue;
        reach[t] = first.highest[t];
        uint32_t again = t;
        for (uint32_t j = first.first_waiting[t]; j > 0; j = first.next_waiting[j], self->effort--)
            if (j <= again && writes[j - 1].place + back < reach[t])
                again = j - 1;
        while (t > again)
            taken[writes[--t].place] = 0;
    }
    return REFUTED;
}
