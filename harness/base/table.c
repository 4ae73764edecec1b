#include "harness/base/table.h"

#include "harness/base/memory.h"

#include <string.h>

static void table_grow(table *self) {
    table old = *self;
    self->mask = old.places ? 2 * old.mask + 1 : 63;
    self->places = memory_new(self->mask + 1, sizeof *self->places);
    for (size_t i = 0; old.places && i <= old.mask; i++)
        if (old.places[i].value)
            *table_locate(self, old.places[i].key) = old.places[i];
    free(old.places);
}

void table_set(table *self, uint64_t key, uint32_t value) {
    if (!self->places || self->count >= self->mask / 2)
        table_grow(self);
    table_place *place = table_locate(self, key);
    self->count += place->value == 0;
    *place = (table_place){key, value + 1};
}

void table_clear(table *self) {
    if (self->places)
        memset(self->places, 0, (self->mask + 1) * sizeof *self->places);
    self->count = 0;
}

void table_free(table *self) {
    free(self->places);
    *self = (table){0};
}
