#include "harness/history/roster.h"

#include "harness/base/memory.h"

#include <assert.h>

enum { SMALL_NAMES = 1 << 15, FEW_SEATS = 1 << 12, MOST_IDLE_SEATS = 1 << 16 };

static void enter(roster *self, size_t place) {
    kav_value name = self->seats[place].name;
    uint64_t number = name - token_tagged(TAG_INTEGER, 0);
    if (number >= SMALL_NAMES) {
        table_set(&self->others, name, (uint32_t)place);
        return;
    }
    size_t had = self->small_count;
    self->small = memory_reserve(self->small, &self->small_count, number + 1, sizeof *self->small);
    self->small_count = MIN(self->small_count, SMALL_NAMES);
    memset(self->small + had, 0, (self->small_count - had) * sizeof *self->small);
    self->small[number] = (uint32_t)place + 1;
}

seat *roster_add(roster *self, kav_value name, uint32_t process) {
    assert(!roster_find(self, name));
    self->seats = memory_reserve(self->seats, &self->capacity, self->count + 1, sizeof(seat));
    self->seats[self->count] = (seat){.name = name, .process = process};
    enter(self, self->count);
    return &self->seats[self->count++];
}

void roster_thin(roster *self) {
    if (self->count < MAX(self->thin_at, FEW_SEATS))
        return;
    bool crowded = self->count >= MOST_IDLE_SEATS;
    table_clear(&self->others);
    if (self->small)
        memset(self->small, 0, self->small_count * sizeof *self->small);
    size_t kept = 0;
    for (const seat *s = self->seats; s < self->seats + self->count; s++)
        if (s->line || (!crowded && s->op.outcome != KAV_INFO)) {
            self->seats[kept] = *s;
            enter(self, kept++);
        }
    self->count = kept;
    self->thin_at = 2 * kept;
}

void roster_free(roster *self) {
    free(self->seats);
    free(self->small);
    table_free(&self->others);
    *self = (roster){0};
}
