#include "checkers/support/memo.h"

#include "checkers/support/numbers.h"

#include <string.h>

static uint32_t hash_state(const uint32_t *state, uint32_t length) {
    uint64_t hash = length;
    for (uint32_t i = 0; i < length; i++)
        hash = (hash ^ hash >> 29 ^ state[i]) * UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)(hash >> 32);
}

memo memo_new(arena *memory, size_t limit) {
    return (memo){.memory = memory, .allowance = limit};
}

static void *memo_allocate(memo *self, size_t bytes) {
    if (bytes > self->allowance)
        return NULL;
    self->allowance -= bytes;
    return arena_alloc(self->memory, bytes, 1);
}

static void memo_link(memo *self, memo_entry *entry) {
    memo_entry **bucket = &self->buckets[entry->hash & (self->bucket_count - 1)];
    entry->next = *bucket;
    *bucket = entry;
}

static bool memo_grow(memo *self) {
    size_t old_count = self->bucket_count, count = MAX(4 * old_count, 64);
    memo_entry **old = self->buckets, **fresh = memo_allocate(self, count * sizeof(memo_entry *));
    if (!fresh)
        return false;
    self->buckets = memset(fresh, 0, count * sizeof(memo_entry *));
    self->bucket_count = count;
    for (size_t i = 0; i < old_count; i++)
        for (memo_entry *entry = old[i], *next; entry; entry = next) {
            next = entry->next;
            memo_link(self, entry);
        }
    return true;
}

static bool memo_next_pool(memo *self, size_t bytes) {
    memo_pool **next = self->pool ? &self->pool->next : &self->first_pool;
    if (!*next) {
        size_t size = MAX(bytes, MIN(4096 + 32 * self->count, (size_t)2 << 20) - sizeof **next);
        if (!(*next = memo_allocate(self, sizeof **next + size)))
            return false;
        **next = (memo_pool){.size = size};
    }
    self->pool = *next;
    self->pool_used = 0;
    return true;
}

void memo_forget(memo *self) {
    for (size_t i = 0; i < self->bucket_count; i++)
        self->buckets[i] = NULL;
    self->count = 0;
    self->pool = NULL;
}

bool memo_add(memo *self, const uint32_t *words, uint32_t state_length, uint32_t note_length) {
    size_t payload = ((size_t)state_length + note_length) * sizeof *words;
    size_t bytes = roundup(offsetof(memo_entry, words) + payload, _Alignof(memo_entry));
    if (self->count == self->bucket_count && !memo_grow(self))
        return false;
    while (!self->pool || bytes > self->pool->size - self->pool_used)
        if (!memo_next_pool(self, bytes))
            return false;
    memo_entry *entry = (memo_entry *)((char *)(self->pool + 1) + self->pool_used);
    self->pool_used += bytes;
    entry->hash = hash_state(words, state_length);
    entry->state_length = state_length;
    entry->note_length = note_length;
    memcpy(entry->words, words, payload);
    memo_link(self, entry);
    self->count++;
    return true;
}

const memo_entry *memo_find(const memo *self, const uint32_t *state, uint32_t length,
                            const memo_entry *previous) {
    if (self->count == 0)
        return NULL;
    uint32_t hash = previous ? previous->hash : hash_state(state, length);
    const memo_entry *entry =
        previous ? previous->next : self->buckets[hash & (self->bucket_count - 1)];
    while (entry && (entry->hash != hash || entry->state_length != length ||
                     memcmp(entry->words, state, length * sizeof *state) != 0))
        entry = entry->next;
    return entry;
}
