#include "harness/base/memory.h"

#include "checkers/support/numbers.h"
#include "harness/base/fatal.h"

#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void memory_exhausted(void) {
    fatal("out of memory (for a large history, try --max-memory)");
}

static void *or_exit(void *block) {
    if (!block)
        memory_exhausted();
    return block;
}

void *memory_new(size_t count, size_t size) {
    return or_exit(calloc(MAX(count, 1), size));
}

void *memory_resize(void *block, size_t count, size_t size) {
    return or_exit(reallocarray(block, MAX(count, 1), size));
}

void *memory_grow(void *block, size_t *capacity, size_t needed, size_t size) {
    *capacity = MAX(MAX(needed, 8), 2 * *capacity);
    return memory_resize(block, *capacity, size);
}

void memory_keep_freed(void) {
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TOP_PAD, 1 << 20);
}

char *string_copy(const char *text) {
    return or_exit(strdup(text));
}

char *string_format(const char *format, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return or_exit(length < 0 ? NULL : text);
}
