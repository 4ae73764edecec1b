#include "harness/driver/recall.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"

static recollection *entry_for(const recall *self, uint32_t place) {
    size_t at = scramble(place) & (self->capacity - 1);
    while (self->entries[at].place && self->entries[at].place != place)
        at = (at + 1) & (self->capacity - 1);
    return &self->entries[at];
}

static void grow(recall *self) {
    recall larger = {.count = self->count, .capacity = MAX(2 * self->capacity, 8)};
    larger.entries = memory_new(larger.capacity, sizeof(recollection));
    for (size_t i = 0; i < self->capacity; i++)
        if (self->entries[i].place)
            *entry_for(&larger, self->entries[i].place) = self->entries[i];
    free(self->entries);
    *self = larger;
}

int64_t recall_get(const recall *self, uint32_t place, uint64_t generation) {
    const recollection *found = self->capacity ? entry_for(self, place + 1) : NULL;
    return found && found->generation == generation ? found->value : 0;
}

void recall_put(recall *self, uint32_t place, uint64_t generation, int64_t value) {
    if (2 * self->count >= self->capacity)
        grow(self);
    recollection *entry = entry_for(self, place + 1);
    self->count += !entry->place;
    *entry = (recollection){generation, value, place + 1};
}

void recall_free(recall *self) {
    free(self->entries);
}
