#include "harness/history/shelves.h"

#include "checkers/support/arena.h"
#include "checkers/support/numbers.h"
#include "harness/base/memory.h"

#include <string.h>
#include <sys/mman.h>

/* 128 Ki operations fill three huge pages exactly. */
enum { SMALL_BLOCK = 1 << 11, GROWTH_STEP = 1 << 17, LARGEST_SHELF = 1024 };

static kav_op *map_ops(size_t capacity) {
    size_t bytes = capacity * sizeof(kav_op);
    void *block = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED)
        memory_exhausted();
    if (capacity > SMALL_BLOCK)
        madvise(block, bytes, MADV_HUGEPAGE);
    return block;
}

/* A small history stays off huge pages. Once on them, the kernel moves pages, not bytes. */
static void grow_block(shelves *self) {
    size_t bytes = self->capacity * sizeof(kav_op);
    size_t capacity =
        self->ops ? (self->capacity * 9 / 8 / GROWTH_STEP + 1) * GROWTH_STEP : SMALL_BLOCK;
    if (!self->ops) {
        self->ops = map_ops(capacity);
    } else if (self->capacity == SMALL_BLOCK) {
        kav_op *large = memcpy(map_ops(capacity), self->ops, bytes);
        munmap(self->ops, bytes);
        self->ops = large;
    } else if ((self->ops = mremap(self->ops, bytes, capacity * sizeof(kav_op), MREMAP_MAYMOVE)) ==
               MAP_FAILED) {
        memory_exhausted();
    }
    self->capacity = capacity;
}

void shelves_extend(shelves *self, shelf_chain *chain) {
    size_t size = MIN(4 + chain->count / 4, LARGEST_SHELF);
    if (self->used + size > self->capacity)
        grow_block(self);
    if (chain->count == 0 || chain->end != self->used) {
        self->list =
            memory_reserve(self->list, &self->list_capacity, self->count + 1, sizeof(shelf));
        self->list[self->count] = (shelf){.start = self->used};
        if (chain->count == 0)
            chain->first = (uint32_t)self->count;
        else
            self->list[chain->last].next = self->count;
        chain->last = (uint32_t)self->count++;
        chain->free = self->used;
    }
    self->list[chain->last].end = chain->end = self->used += size;
}

const kav_op *shelves_gather(const shelves *self, const shelf_chain *chain, op_scratch *scratch) {
    if (chain->count > 0 && chain->first == chain->last)
        return self->ops + self->list[chain->first].start;
    if (!scratch->ops || scratch->capacity < chain->count) {
        free(scratch->ops);
        scratch->capacity = chain->count + chain->count / 8;
        if (!(scratch->ops = allocate_large(scratch->capacity * sizeof(kav_op))))
            memory_exhausted();
    }
    for (size_t done = 0, at = chain->first; done < chain->count; at = self->list[at].next) {
        size_t size = MIN(self->list[at].end - self->list[at].start, chain->count - done);
        memcpy(scratch->ops + done, self->ops + self->list[at].start, size * sizeof(kav_op));
        done += size;
    }
    return scratch->ops;
}

void shelves_each(shelves *self, const shelf_chain *chain, void (*visit)(kav_op *, void *),
                  void *context) {
    for (size_t done = 0, at = chain->first; done < chain->count; at = self->list[at].next)
        for (size_t i = self->list[at].start; i < self->list[at].end && done < chain->count; i++) {
            visit(&self->ops[i], context);
            done++;
        }
}

void shelves_free(shelves *self) {
    if (self->ops)
        munmap(self->ops, self->capacity * sizeof(kav_op));
    free(self->list);
}
