#include "harness/base/names.h"

#include "harness/base/memory.h"

#include <stdbool.h>
#include <string.h>
#include <sys/param.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

enum { FEW_NAMES = 4096 };

uint64_t names_hash(const char *text, size_t length) {
    return XXH3_64bits(text, length);
}

static void names_grow(names *self) {
    uint32_t old_size = self->table ? self->mask + 1 : 0;
    if (old_size > UINT32_MAX / 2)
        memory_exhausted();
    name_place *old = self->table;
    self->mask = old_size ? 2 * old_size - 1 : 15;
    self->table = memory_new((size_t)self->mask + 1, sizeof *old);
    for (uint32_t i = 0; i < old_size; i++) {
        uint32_t at = old[i].check & self->mask;
        while (old[i].number && self->table[at].number)
            at = (at + 1) & self->mask;
        if (old[i].number)
            self->table[at] = old[i];
    }
    free(old);
}

/* Names are short, and a call to memcmp() would be a fifth of the time to read a history. */
static inline bool same_bytes(const char *a, const char *b, size_t length) {
    if (length < 4)
        return length == 0 ||
               (a[0] == b[0] && a[length / 2] == b[length / 2] && a[length - 1] == b[length - 1]);
    uint32_t x, y, differs = 0;
    for (size_t at = 0; at < length; at += 4) {
        memcpy(&x, a + MIN(at, length - 4), 4);
        memcpy(&y, b + MIN(at, length - 4), 4);
        differs |= x ^ y;
    }
    return differs == 0;
}

static bool names_equal(const names *self, uint32_t number, const char *text, size_t length) {
    size_t known_length;
    const char *known = names_text(self, number, &known_length);
    return known_length == length && same_bytes(known, text, length);
}

/* The name's place, or the empty one that it would get. */
static inline name_place *names_locate(const names *self, const char *text, size_t length,
                                       uint32_t check) {
    uint32_t at = check & self->mask;
    while (self->table[at].number && (self->table[at].check != check ||
                                      !names_equal(self, self->table[at].number - 1, text, length)))
        at = (at + 1) & self->mask;
    return &self->table[at];
}

uint32_t names_find(const names *self, const char *text, size_t length) {
    uint32_t check = (uint32_t)names_hash(text, length);
    return self->table ? names_locate(self, text, length, check)->number - 1 : NO_NAME;
}

uint32_t names_add_hashed(names *self, const char *text, size_t length, uint64_t hash) {
    /* A collision costs more than a small table does. */
    if (self->count >= self->mask / (self->count < FEW_NAMES ? 8 : 2))
        names_grow(self);
    name_place *place = names_locate(self, text, length, (uint32_t)hash);
    if (place->number)
        return place->number - 1;

    self->starts = memory_reserve(self->starts, &self->starts_capacity, (size_t)self->count + 2,
                                  sizeof *self->starts);
    self->starts[self->count] = self->text.length;
    buffer_add(&self->text, text, length);
    buffer_add_char(&self->text, '\0');
    self->starts[++self->count] = self->text.length;
    *place = (name_place){(uint32_t)hash, self->count};
    return self->count - 1;
}

uint32_t names_add(names *self, const char *text, size_t length) {
    return names_add_hashed(self, text, length, names_hash(text, length));
}

size_t names_bytes(const names *self) {
    return self->text.capacity + self->starts_capacity * sizeof *self->starts +
           (size_t)self->mask * sizeof *self->table;
}

void names_free(names *self) {
    buffer_free(&self->text);
    free(self->starts);
    free(self->table);
    *self = (names){0};
}
