#include "harness/judge/histogram.h"

#include <string.h>

void histogram_extend(histogram *self, size_t buckets) {
    if (buckets <= self->count)
        return;
    self->items = memory_reserve(self->items, &self->capacity, buckets, sizeof *self->items);
    memset(self->items + self->count, 0, (buckets - self->count) * sizeof *self->items);
    self->count = buckets;
}

void histogram_merge(histogram *self, const histogram *other) {
    histogram_extend(self, other->count);
    for (size_t i = 0; i < other->count; i++)
        self->items[i] += other->items[i];
}

size_t histogram_quantile(const histogram *self, double share) {
    uint64_t total = 0, seen = 0;
    for (size_t i = 0; i < self->count; i++)
        total += self->items[i];
    size_t at = 0;
    while (at < self->count &&
           ((seen += self->items[at]) == 0 || (double)seen < share * (double)total))
        at++;
    return at;
}
