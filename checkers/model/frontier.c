#include "checkers/model/frontier.h"

#include "checkers/support/sort.h"

frontier frontier_new(arena *memory, const uint32_t *a, uint32_t n) {
    frontier self = {n, a, 0, ARENA_ZEROED(memory, bool, n + 1), links_new(memory, n)};
    size_t mark = arena_mark(memory);
    timed *by_start = ARENA_ARRAY(memory, timed, n + n / 2);
    for (uint32_t i = 0; i < n; i++)
        by_start[i] = (timed){a[i], i};
    sort_timed(by_start, n, by_start + n);
    for (uint32_t i = 0; i < n; i++)
        links_append(&self.waiting, by_start[i].item);
    arena_release(memory, mark);
    return self;
}
