/* Sorting by time. Histories are nearly in order already, and this makes use of it. */
#ifndef KAV_SUPPORT_SORT_H
#define KAV_SUPPORT_SORT_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    int64_t time;
    uint32_t item;
} timed;

/* Stable. O(n log d) when no item is more than d places from home, and O(n log n) at worst.
 * `spare` has room for count / 2 items. */
void sort_timed(timed *items, size_t count, timed *spare);

/* How many of the increasing times are below `limit`. Fast when the answer is near `hint`. */
uint32_t count_below(const int64_t *times, uint32_t count, int64_t limit, uint32_t hint);

#endif
