#include "harness/history/shelves.h"

#include "checkers/support/arena.h"
#include "checkers/support/numbers.h"
#include "harness/base/memory.h"

#include <assert.h>
#include <string.h>
#include <sys/mman.h>

/* 128 Ki operations fill three huge pages exactly. */
enum { SMALL_BLOCK = 1 << 11, GROWTH_STEP = 1 << 17, LARGEST_SHELF = 1024 };

/* A small history stays off huge pages. Once on them, the kernel moves pages, not bytes. */
static void grow_block(shelves *self) {
    if (!self->ops) {
        self->ops = memory_resize(NULL, self->capacity = SMALL_BLOCK, sizeof(kav_op));
        return;
    }
    size_t capacity = (self->capacity * 9 / 8 / GROWTH_STEP + 1) * GROWTH_STEP;
    size_t had = self->capacity * sizeof(kav_op), bytes = capacity * sizeof(kav_op);
    bool small = self->capacity == SMALL_BLOCK;
    void *block =
        small ? mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
              : mremap(self->ops, had, bytes, MREMAP_MAYMOVE);
    if (block == MAP_FAILED)
        memory_exhausted();
    if (small) {
        madvise(block, bytes, MADV_HUGEPAGE);
        memcpy(block, self->ops, had);
        free(self->ops);
    }
    self->ops = block;
    self->capacity = capacity;
}

void shelves_extend(shelves *self, shelf_chain *chain) {
    assert(chain->free == chain->end);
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
    assert(self->used <= self->capacity);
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
    if (self->capacity > SMALL_BLOCK)
        munmap(self->ops, self->capacity * sizeof(kav_op));
    else
        free(self->ops);
    free(self->list);
}
