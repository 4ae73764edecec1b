/* Allocation for the program. Running out of memory is fatal: see fatal.h. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stdlib.h>

#define NEVER_NULL __attribute__((returns_nonnull))

_Noreturn void memory_exhausted(void);

/* Zeroed. */
NEVER_NULL void *memory_new(size_t count, size_t size);
/* Not zeroed; `block` may be NULL. */
NEVER_NULL void *memory_resize(void *block, size_t count, size_t size);
NEVER_NULL void *memory_grow(void *block, size_t *capacity, size_t needed, size_t size);

/* Returns an array with room for `needed` items, doubling *capacity as it must. */
static inline void *memory_reserve(void *items, size_t *capacity, size_t needed, size_t size) {
    return items && needed <= *capacity ? items : memory_grow(items, capacity, needed, size);
}

/* For work that frees and allocates the same again and again. glibc would otherwise hand its heap
 * back each time, and fault it in anew. */
void memory_keep_freed(void);

NEVER_NULL char *string_copy(const char *text);
NEVER_NULL char *string_format(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
