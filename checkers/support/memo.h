/* What a search remembers of its dead ends, within a memory limit. A state is a string of words.
 * It is stored whole, so a hash collision can never turn into a false fail. */
#ifndef KAV_SUPPORT_MEMO_H
#define KAV_SUPPORT_MEMO_H

#include "checkers/support/arena.h"

typedef struct memo_entry {
    struct memo_entry *next;
    uint32_t hash, state_length, note_length;
    uint32_t words[]; /* the state, then a note about it */
} memo_entry;

/* Entries follow it. */
typedef struct memo_pool {
    struct memo_pool *next;
    size_t size;
} memo_pool;

typedef struct {
    arena *memory;
    size_t allowance; /* bytes that may still be allocated */
    memo_entry **buckets;
    size_t bucket_count, count;
    memo_pool *first_pool, *pool;
    size_t pool_used;
} memo;

memo memo_new(arena *memory, size_t limit);
/* False when the memory limit is reached. A state may be added with several notes. */
bool memo_add(memo *self, const uint32_t *words, uint32_t state_length, uint32_t note_length);
/* Empties it, and keeps its memory for new entries. */
void memo_forget(memo *self);
/* The next entry for the state after `previous`, or the first if that is NULL. */
const memo_entry *memo_find(const memo *self, const uint32_t *state, uint32_t length,
                            const memo_entry *previous);

#endif
