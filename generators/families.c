#include "generators/families.h"

#include <stdlib.h>

const family families[] = {
    {"slow", 1, false, false, false},
    {"mirrored", 1, true, false, false},
    {"several", 500, false, false, false},
    {"several-mirrored", 500, true, false, false},
    {"slow-read", 500, false, true, false},
    {"stuck", 1, false, false, true},
    {0},
};

static void add(kav_op *ops, size_t *count, kav_function f, kav_value value, int64_t start,
                int64_t finish, uint32_t process) {
    ops[*count] = (kav_op){.start = start,
                           .finish = finish,
                           .value = value,
                           .index = (int64_t)*count,
                           .process = process,
                           .f = (uint8_t)f};
    ++*count;
}

kav_op *family_ops(const family *self, uint32_t writes, uint32_t k, size_t *count) {
    kav_op *ops = calloc(2 * ((size_t)writes + self->slow_writes), sizeof *ops);
    if (!ops)
        return NULL;
    *count = 0;
    for (int64_t i = 1; i <= writes; i++) {
        add(ops, count, KAV_WRITE, (kav_value)i, 100 * i, 100 * i + 10, 0);
        if (i >= k)
            add(ops, count, KAV_READ, (kav_value)(i - k + 1), 100 * i + 20, 100 * i + 30, 1);
    }
    int64_t end = 100 * ((int64_t)writes + 1);
    for (uint32_t j = 1; j <= self->slow_writes; j++) {
        int64_t inner = end * j / (self->slow_writes + 1);
        int64_t start = self->mirrored ? inner : self->stuck ? inner / 8 : 0;
        int64_t finish = self->mirrored ? end : inner;
        add(ops, count, KAV_WRITE, (kav_value)writes + j, start, finish, 2 * j);
        if (self->read)
            add(ops, count, KAV_READ, (kav_value)writes + j, start, finish, 2 * j + 1);
    }
    return ops;
}
