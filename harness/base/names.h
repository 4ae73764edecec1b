/* Numbers distinct strings from 0, in order of arrival. Start from {0}. */
#ifndef BASE_NAMES_H
#define BASE_NAMES_H

#include "harness/base/buffer.h"

#define NO_NAME UINT32_MAX

typedef struct {
    uint32_t check;  /* part of the hash, which saves most comparisons */
    uint32_t number; /* plus 1; 0 for an empty place */
} name_place;

typedef struct {
    buffer text;    /* each name, then a NUL */
    size_t *starts; /* of each name in `text`, and of the next */
    size_t starts_capacity;
    name_place *table;
    uint32_t mask, count;
} names;

uint64_t names_hash(const char *text, size_t length);
uint32_t names_add_hashed(names *self, const char *text, size_t length, uint64_t hash);
uint32_t names_add(names *self, const char *text, size_t length);
/* NO_NAME if it is not there. */
uint32_t names_find(const names *self, const char *text, size_t length);
size_t names_bytes(const names *self);
void names_free(names *self);

/* Ends with a NUL, and is valid until a name is added. `length` may be NULL. */
static inline const char *names_text(const names *self, uint32_t number, size_t *length) {
    if (length)
        *length = self->starts[number + 1] - self->starts[number] - 1;
    return self->text.data + self->starts[number];
}

#endif
