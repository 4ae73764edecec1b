/* Scratch memory with one owner. An allocation never fails: it jumps back to arena_run(), which
 * frees everything. That keeps error handling out of the algorithms. */
#ifndef KAV_SUPPORT_ARENA_H
#define KAV_SUPPORT_ARENA_H

#include "checkers/kav.h"

typedef struct kav_arena arena;

/* Runs the job with a fresh arena. False, with a message, if it gave up or ran out of memory. */
bool arena_run(void (*job)(arena *memory, void *context), void *context, kav_error *error);
/* The same with an arena that is in use, perhaps on another thread. What it allocates stays. */
bool arena_try(arena *self, void (*job)(arena *memory, void *context), void *context,
               kav_error *error);
_Noreturn void arena_give_up(arena *self, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

__attribute__((returns_nonnull)) void *arena_alloc(arena *self, size_t count, size_t size);
__attribute__((returns_nonnull)) void *arena_zeroed(arena *self, size_t count, size_t size);
#define ARENA_ARRAY(self, type, count) ((type *)arena_alloc(self, count, sizeof(type)))
#define ARENA_ZEROED(self, type, count) ((type *)arena_zeroed(self, count, sizeof(type)))

/* Releasing a mark frees all that was allocated since it was taken. */
size_t arena_mark(const arena *self);
void arena_release(arena *self, size_t mark);

/* malloc(), but a large block is put on huge pages: on a big history, page faults would otherwise
 * cost more than the checking. */
void *allocate_large(size_t bytes);

#endif
