#include "checkers/support/sort.h"

#include "checkers/support/numbers.h"

#include <string.h>

static void insertion_sort(timed *items, size_t count) {
    for (size_t i = 1; i < count; i++) {
        timed moving = items[i];
        size_t at = i;
        for (; at > 0 && items[at - 1].time > moving.time; at--)
            items[at] = items[at - 1];
        items[at] = moving;
    }
}

/* Only the stretch where the two halves overlap in time is touched. */
static void merge(timed *items, size_t middle, size_t count, timed *spare) {
    size_t out = middle;
    while (out > 0 && items[out - 1].time > items[middle].time)
        out--;
    size_t waiting = middle - out, left = 0, right = middle;
    memcpy(spare, items + out, waiting * sizeof *items);
    while (left < waiting && right < count)
        items[out++] = items[right].time < spare[left].time ? items[right++] : spare[left++];
    memcpy(items + out, spare + left, (waiting - left) * sizeof *items);
}

void sort_timed(timed *items, size_t count, timed *spare) {
    if (count <= 24) {
        insertion_sort(items, count);
        return;
    }
    size_t middle = count / 2;
    sort_timed(items, middle, spare);
    sort_timed(items + middle, count - middle, spare);
    merge(items, middle, count, spare);
}

uint32_t count_below(const int64_t *times, uint32_t count, int64_t limit, uint32_t hint) {
    if (count <= 16) {
        uint32_t below = 0;
        for (uint32_t i = 0; i < count; i++)
            below += times[i] < limit;
        return below;
    }
    /* Gallop outwards until the answer lies in [low, high], then bisect without branches. */
    uint32_t middle = MIN(hint, count), low = middle - MIN(middle, 8),
             high = MIN(middle + 8, count);
    for (uint32_t step = 16; low > 0 && times[low - 1] >= limit; step *= 2) {
        high = low - 1;
        low -= MIN(step, low);
    }
    for (uint32_t step = 16; high < count && times[high] < limit; step *= 2) {
        low = high + 1;
        high += MIN(step, count - high);
    }
    uint32_t width = high - low;
    for (; width > 1; width -= width / 2)
        low += width / 2 & -(uint32_t)(times[low + width / 2 - 1] < limit);
    return low + (width == 1 && times[low] < limit);
}
