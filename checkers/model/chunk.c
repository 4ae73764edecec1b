#include "checkers/model/chunk.h"

#include "checkers/model/register.h"
#include "checkers/support/numbers.h"

#include <assert.h>
#include <string.h>

chunk_set chunk_split(const kav_register *reg, uint32_t *order) {
    const kav_cluster *clusters = reg->clusters;
    uint32_t n = reg->cluster_count, placed = 0;
    chunk_set set = {ARENA_ARRAY(reg->arena, chunk, n / 2), 0};
    size_t mark = arena_mark(reg->arena);
    uint32_t *members = ARENA_ARRAY(reg->arena, uint32_t, n);
    for (uint32_t next = 0; next < n;) {
        /* A backward zone opens an empty interval here, and so stays alone. */
        int64_t low = clusters[next].f, high = clusters[next].r;
        uint32_t size = 0;
        members[size++] = next++;
        for (; next < n && clusters[next].f < high; next++) {
            high = MAX(high, clusters[next].r);
            if (clusters[next].r > low)
                members[size++] = next;
            else
                order[placed++] = next; /* it dangles over the chunk's start, and goes before */
        }
        assert(size == 1 || cluster_is_forward(&clusters[members[0]]));
        memcpy(order + placed, members, size * sizeof *order);
        if (size > 1)
            set.chunks[set.count++] = (chunk){order + placed, size};
        placed += size;
    }
    assert(placed == n);
    arena_release(reg->arena, mark);
    return set;
}
