#include "checkers/model/stock.h"

static uint64_t class_bit(uint32_t class) {
    return UINT64_C(1) << class % 64;
}

stock stock_new(const kav_register *reg, const step_set *steps) {
    uint32_t *space = ARENA_ZEROED(reg->arena, uint32_t, 2 * (size_t)steps->class_count);
    return (stock){.classes = steps->classes,
                   .used = space,
                   .spent = space + steps->class_count,
                   .dead_ends = memo_new(reg->arena, reg->search_memory)};
}

bool stock_has(const stock *self, uint32_t class, uint32_t done, uint64_t *ran_out) {
    if (self->used[class] < self->classes[class].size && stock_next(self, class)->after <= done)
        return true;
    if (self->used[class] > 0)
        *ran_out |= class_bit(class);
    return false;
}

const step *stock_next(const stock *self, uint32_t class) {
    return &self->classes[class].members[self->used[class]];
}

void stock_take(stock *self, uint32_t class) {
    if (self->used[class]++ == 0)
        self->spent[self->spent_count++] = class;
}

void stock_put_back(stock *self, uint32_t class) {
    if (--self->used[class] == 0)
        self->spent_count--;
}

/* The note is `ran_out`, then a class and its count for each class that it names. */
bool stock_remember(stock *self, uint32_t *state, uint32_t length, uint64_t ran_out) {
    uint32_t *note = state + length, size = 2;
    note[0] = (uint32_t)ran_out;
    note[1] = (uint32_t)(ran_out >> 32);
    for (uint32_t i = 0; i < self->spent_count && ran_out; i++)
        if (ran_out & class_bit(self->spent[i])) {
            note[size++] = self->spent[i];
            note[size++] = self->used[self->spent[i]];
        }
    return memo_add(&self->dead_ends, state, length, size);
}

bool stock_recalls(const stock *self, const uint32_t *state, uint32_t length, uint64_t *ran_out,
                   budget *time) {
    for (const memo_entry *entry = NULL;
         (entry = memo_find(&self->dead_ends, state, length, entry));) {
        const uint32_t *note = entry->words + length;
        uint32_t i = 2;
        while (i < entry->note_length && self->used[note[i]] >= note[i + 1])
            i += 2;
        budget_spend(time, 1);
        if (i == entry->note_length) {
            *ran_out = (uint64_t)note[1] << 32 | note[0];
            return true;
        }
    }
    return false;
}
