#include "checkers/support/arena.h"

#include "checkers/support/numbers.h"

#include <setjmp.h>
#include <stdalign.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define HUGE_PAGE ((size_t)2 << 20)

/* Less is not worth a huge page, which the kernel grants by chance: it would make the memory of a
 * live check, whose windows are smaller, vary by a fifth. */
#define LARGE (HUGE_PAGE / 2)
#define MOST_SPARE_ROOM (32 * HUGE_PAGE)
#define SMALL ((size_t)8 << 10)
#define SMALL_SLAB (8 * SMALL)

/* The sanitizer sees an overflow only in a block of its own. */
#ifdef __SANITIZE_ADDRESS__
#define USES_SLABS false
#else
#define USES_SLABS true
#endif

/* Large blocks are cut from slabs, which stay until the end: the kernel clears each fresh page, and
 * on a long history that would cost as much as the checking. So are small ones, as far as one small
 * slab goes: on a short history, malloc() would take a tenth of the time. */
typedef struct slab {
    struct slab *next;
    size_t size, used;
} slab;

#define SLAB_ALIGNMENT ((size_t)64)

typedef struct {
    char *start;
    slab *from; /* NULL if it is from malloc() */
} allocation;

struct kav_arena {
    allocation *blocks;
    size_t count, capacity;
    slab *slabs, *small;
    kav_error *error;
    jmp_buf *escape;
};

void *allocate_large(size_t bytes) {
    if (bytes < LARGE)
        return malloc(MAX(bytes, 1));
    void *block;
    bytes = roundup(bytes, HUGE_PAGE);
    if (posix_memalign(&block, HUGE_PAGE, bytes) != 0)
        return NULL;
    madvise(block, bytes, MADV_HUGEPAGE);
    return block;
}

bool arena_try(arena *self, void (*job)(arena *, void *), void *context, kav_error *error) {
    jmp_buf escape, *outer_escape = self->escape;
    kav_error *outer_error = self->error;
    self->escape = &escape;
    self->error = error;
    volatile bool finished = false;
    if (setjmp(escape) == 0) {
        job(self, context);
        finished = true;
    }
    self->escape = outer_escape;
    self->error = outer_error;
    return finished;
}

bool arena_run(void (*job)(arena *memory, void *context), void *context, kav_error *error) {
    arena self = {0};
    bool finished = arena_try(&self, job, context, error);
    arena_release(&self, 0);
    for (slab *s = self.slabs, *next; s; s = next) {
        next = s->next;
        free(s);
    }
    free(self.small);
    free(self.blocks);
    return finished;
}

void arena_give_up(arena *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->error->text, sizeof self->error->text, format, arguments);
    va_end(arguments);
    longjmp(*self->escape, 1);
}

static allocation cut(slab *from, size_t bytes) {
    from->used += bytes;
    return (allocation){(char *)from + from->used - bytes, from};
}

static allocation take_small(arena *self, size_t bytes) {
    bytes = roundup(MAX(bytes, 1), alignof(max_align_t));
    if (!self->small && (self->small = malloc(SMALL_SLAB)))
        *self->small = (slab){NULL, SMALL_SLAB, SLAB_ALIGNMENT};
    return self->small && self->small->size - self->small->used >= bytes
               ? cut(self->small, bytes)
               : (allocation){malloc(bytes)};
}

static allocation take_large(arena *self, size_t bytes) {
    bytes = roundup(bytes, SLAB_ALIGNMENT);
    slab **place = &self->slabs;
    for (; *place && (*place)->size - (*place)->used < bytes; place = &(*place)->next)
        ;
    if (!*place) {
        size_t size = roundup(bytes + MIN(16 * bytes, MOST_SPARE_ROOM), HUGE_PAGE);
        if (!(*place = allocate_large(size)))
            return (allocation){0};
        **place = (slab){NULL, size, SLAB_ALIGNMENT};
    }
    return cut(*place, bytes);
}

static allocation take(arena *self, size_t bytes) {
    if (USES_SLABS && bytes <= SMALL)
        return take_small(self, bytes);
    if (USES_SLABS && (bytes >= LARGE || self->slabs))
        return take_large(self, bytes);
    return (allocation){allocate_large(bytes)};
}

void *arena_alloc(arena *self, size_t count, size_t size) {
    if (self->count == self->capacity) {
        allocation *blocks = reallocarray(self->blocks, 2 * self->capacity + 32, sizeof *blocks);
        if (!blocks)
            arena_give_up(self, "out of memory");
        self->blocks = blocks;
        self->capacity = 2 * self->capacity + 32;
    }
    allocation block = take(self, count * size);
    if (!block.start)
        arena_give_up(self, "out of memory");
    self->blocks[self->count++] = block;
    return block.start;
}

void *arena_zeroed(arena *self, size_t count, size_t size) {
    return memset(arena_alloc(self, count, size), 0, count * size);
}

size_t arena_mark(const arena *self) {
    return self->count;
}

void arena_release(arena *self, size_t mark) {
    while (self->count > mark) {
        allocation block = self->blocks[--self->count];
        if (block.from)
            block.from->used = (size_t)(block.start - (char *)block.from);
        else
            free(block.start);
    }
}
