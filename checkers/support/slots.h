/* Free slots, as a bitmap with a summary of each level above it, so that the first free slot from
 * any position is found in a few steps, and a slot can be freed again. */
#ifndef KAV_SUPPORT_SLOTS_H
#define KAV_SUPPORT_SLOTS_H

#include "checkers/support/arena.h"

#include <assert.h>
#include <string.h>

typedef struct {
    uint64_t *level[6];
    int height;
} slots;

/* Slots 0 to `last`, all free, and some more. The caller never takes one beyond `last`. */
static inline slots slots_new(arena *memory, uint32_t last) {
    slots self = {0};
    size_t highest = (size_t)last + 1;
    do {
        highest /= 64;
        uint64_t *words = ARENA_ARRAY(memory, uint64_t, highest + 2);
        self.level[self.height++] = memset(words, 0xff, (highest + 2) * sizeof *words);
    } while (highest > 0);
    return self;
}

static inline uint32_t slots_first_free(const slots *self, uint32_t from) {
    int level = 0;
    uint64_t word;
    while ((word = self->level[level][from / 64] >> from % 64) == 0) {
        from = from / 64 + 1;
        level++;
        assert(level < self->height);
    }
    from += (uint32_t)__builtin_ctzll(word);
    while (level-- > 0)
        from = from * 64 + (uint32_t)__builtin_ctzll(self->level[level][from]);
    return from;
}

static inline void slots_take(slots *self, uint32_t slot) {
    for (int level = 0; level < self->height; level++, slot /= 64)
        if ((self->level[level][slot / 64] &= ~(UINT64_C(1) << slot % 64)) != 0)
            break;
}

static inline void slots_free(slots *self, uint32_t slot) {
    for (int level = 0; level < self->height; level++, slot /= 64) {
        uint64_t *word = &self->level[level][slot / 64], before = *word;
        *word |= UINT64_C(1) << slot % 64;
        if (before != 0)
            break;
    }
}

#endif
