#include "checkers/support/arena.h"

#include "checkers/support/numbers.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define HUGE_PAGE ((size_t)2 << 20)

struct kav_arena {
    void **blocks;
    size_t count, capacity;
    kav_error *error;
    jmp_buf escape;
};

void *allocate_large(size_t bytes) {
    if (bytes < HUGE_PAGE / 8)
        return malloc(MAX(bytes, 1));
    void *block;
    bytes = roundup(bytes, HUGE_PAGE);
    if (posix_memalign(&block, HUGE_PAGE, bytes) != 0)
        return NULL;
    madvise(block, bytes, MADV_HUGEPAGE);
    return block;
}

static bool run_guarded(arena *self, void (*job)(arena *, void *), void *context) {
    if (setjmp(self->escape))
        return false;
    job(self, context);
    return true;
}

bool arena_run(void (*job)(arena *memory, void *context), void *context, kav_error *error) {
    arena self = {.error = error};
    bool finished = run_guarded(&self, job, context);
    arena_release(&self, 0);
    free(self.blocks);
    return finished;
}

void arena_give_up(arena *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->error->text, sizeof self->error->text, format, arguments);
    va_end(arguments);
    longjmp(self->escape, 1);
}

void *arena_alloc(arena *self, size_t count, size_t size) {
    if (self->count == self->capacity) {
        void **blocks = reallocarray(self->blocks, 2 * self->capacity + 32, sizeof *blocks);
        if (!blocks)
            arena_give_up(self, "out of memory");
        self->blocks = blocks;
        self->capacity = 2 * self->capacity + 32;
    }
    void *block = allocate_large(count * size);
    if (!block)
        arena_give_up(self, "out of memory");
    return self->blocks[self->count++] = block;
}

void *arena_zeroed(arena *self, size_t count, size_t size) {
    return memset(arena_alloc(self, count, size), 0, count * size);
}

size_t arena_mark(const arena *self) {
    return self->count;
}

void arena_release(arena *self, size_t mark) {
    while (self->count > mark)
        free(self->blocks[--self->count]);
}
