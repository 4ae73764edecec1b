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
    qsort(writes, self->count, sizeof *writes, compare_dues);
    uint32_t n = count_due_before(writes, self->count, KAV_NEVER);
    for (uint32_t i = 0; i < n; i++) {
        writes[i].before_it = count_due_before(writes, n, writes[i].start);
        writes[i].before_read = count_due_before(writes, n, writes[i].last_read);
    }
    return n;
}

/* In every valid order, one of the first t writes has a place of at least reach[t]. Each write must
 * come after those due before it, and less than k before those due before its last read. Giving
 * each in turn the first free place that this allows shows how high the first t must reach, as
 * docs/algorithms.md proves. When that unsettles an earlier write, the placing goes back to it. */
confirmation refute_by_places(exhibit *self, uint64_t k) {
    placed_write *writes = ARENA_ARRAY(self->memory, placed_write, self->count);
    uint32_t n = list_by_due(self, writes), back = (uint32_t)MIN(k - 1, n);
    uint32_t *reach = ARENA_ZEROED(self->memory, uint32_t, 4 * ((size_t)n + 1));
    uint32_t *highest = reach + n + 1, *first_waiting = highest + n + 1;
    uint32_t *next_waiting = first_waiting + n + 1; /* lists, by `before_read`, of writes from 1 */
    char *taken = ARENA_ZEROED(self->memory, char, (size_t)n + 2);
    for (uint32_t i = 0; i < n; i++) {
        reach[i + 1] = i + 1;
        next_waiting[i + 1] = first_waiting[writes[i].before_read];
        first_waiting[writes[i].before_read] = i + 1;
    }
    for (uint32_t i = 0; i < n;) {
        placed_write *w = &writes[i++];
        uint32_t least = MAX(reach[w->before_it] + 1, MAX(reach[w->before_read], back) - back);
        w->place = (uint32_t)((char *)memchr(taken + least, 0, n + 2 - least) - taken);
        if (w->place > n)
            return CONFIRMED;
        if ((self->effort -= 2 + (w->place - least) / 32) <= 0)
            return UNCONFIRMED;
        taken[w->place] = 1;
        highest[i] = MAX(highest[i - 1], w->place);
        if (highest[i] <= reach[i])
            continue;
        reach[i] = highest[i];
        uint32_t again = i;
        for (uint32_t j = first_waiting[i]; j > 0; j = next_waiting[j], self->effort--)
            if (j <= again && writes[j - 1].place + back < reach[i])
                again = j - 1;
        while (i > again)
            taken[writes[--i].place] = 0;
    }
    return REFUTED;
}
