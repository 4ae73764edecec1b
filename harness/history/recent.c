#include "harness/history/recent.h"

#include "harness/history/sink.h"

enum { GENERATION_BYTES = 8 << 20 };

static void generation_add(generation *self, uint64_t number, scalar value) {
    if (table_get(&self->offsets, number) != TABLE_MISSING)
        return;
    table_set(&self->offsets, number, (uint32_t)self->bytes.length);
    buffer_add(&self->bytes, &value, sizeof value);
    if (value.kind >= SCALAR_STRING) {
        buffer_add(&self->bytes, value.text, value.length);
        buffer_add_char(&self->bytes, '\0');
    }
}

static scalar generation_find(const generation *self, uint64_t number) {
    scalar value = {0};
    uint32_t offset = table_get(&self->offsets, number);
    if (offset != TABLE_MISSING)
        memcpy(&value, self->bytes.data + offset, sizeof value);
    if (value.kind >= SCALAR_STRING)
        value.text = self->bytes.data + offset + sizeof value;
    return value;
}

void recent_note(recent *self, uint64_t number, scalar value) {
    if (self->young.offsets.count >= RECENT_NAMES || self->young.bytes.length >= GENERATION_BYTES) {
        generation emptied = self->old;
        table_clear(&emptied.offsets);
        buffer_clear(&emptied.bytes);
        self->old = self->young;
        self->young = emptied;
    }
    generation_add(&self->young, number, value);
}

scalar recent_find(const recent *self, uint64_t number) {
    const generation *all[] = {&self->young, &self->old, &self->kept};
    scalar value = {0};
    for (size_t i = 0; i < COUNT_OF(all) && value.kind == SCALAR_ABSENT; i++)
        value = generation_find(all[i], number);
    return value;
}

void recent_keep(recent *self, uint64_t number) {
    scalar value = recent_find(self, number);
    if (value.kind != SCALAR_ABSENT && self->kept.bytes.length < UINT32_MAX / 2)
        generation_add(&self->kept, number, value);
}

void recent_free(recent *self) {
    generation *all[] = {&self->young, &self->old, &self->kept};
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        table_free(&all[i]->offsets);
        buffer_free(&all[i]->bytes);
    }
}
