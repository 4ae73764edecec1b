#include "harness/driver/values.h"

#include "generators/random.h"

#include <stdlib.h>
#include <string.h>

void value_encode(int64_t number, size_t size, buffer *out) {
    buffer_clear(out);
    buffer_add_int(out, number);
    rng letters = rng_seeded((uint64_t)number, 0);
    while (out->length < size) {
        char block[16];
        uint64_t bits = rng_next(&letters);
        for (size_t i = 0; i < sizeof block; i++, bits >>= 4)
            block[i] = (char)('a' + (bits & 15));
        buffer_add(out, block, MIN(sizeof block, size - out->length));
    }
}

bool value_decode(const buffer *bytes, size_t size, buffer *scratch, int64_t *number) {
    *number = strtoll(buffer_text(bytes), NULL, 10);
    value_encode(*number, size, scratch);
    return *number > 0 && scratch->length == bytes->length &&
           memcmp(scratch->data, bytes->data, bytes->length) == 0;
}
