/* A hash of everything in a history's events that could bear on its result. */
#ifndef HISTORY_FINGERPRINT_H
#define HISTORY_FINGERPRINT_H

#include "harness/base/names.h"
#include "harness/history/event.h"

static inline uint64_t fingerprint_add(uint64_t so_far, uint64_t more) {
    return ((so_far << 29 | so_far >> 35) ^ more) * UINT64_C(0x9e3779b97f4a7c15);
}

static inline uint64_t fingerprint_of(scalar value) {
    if (value.kind >= SCALAR_STRING)
        return names_hash(value.text, value.length) + value.kind;
    return ((uint64_t)value.integer ^ UINT64_C(0x5851f42d4c957f2d)) *
           (value.kind == SCALAR_INTEGER);
}

/* The node is left to the caller, who has its hash. The usual fields are a weighted sum, whose
 * terms a processor works out side by side. */
static inline uint64_t fingerprint_event(uint64_t so_far, const event *e) {
    uint64_t sum = e->key_hash + ((uint64_t)e->weight << 32 | (uint64_t)e->f << 8 | e->type) +
                   (uint64_t)e->time.whole * UINT64_C(0xbf58476d1ce4e5b9) +
                   (uint64_t)e->index * UINT64_C(0x94d049bb133111eb) +
                   fingerprint_of(e->process) * UINT64_C(0xd6e8feb86659fd93) +
                   fingerprint_of(e->value) * UINT64_C(0xff51afd7ed558ccd);
    if (e->is_row | e->expected.kind | e->error.kind | (e->time.billionths != 0) |
        (e->version != 0)) {
        sum = fingerprint_add(sum, (uint64_t)e->finish.whole);
        sum = fingerprint_add(sum,
                              (uint64_t)e->finish.billionths << 32 | (uint32_t)e->time.billionths);
        sum = fingerprint_add(sum, fingerprint_of(e->expected));
        sum = fingerprint_add(sum, fingerprint_of(e->error));
        sum = fingerprint_add(sum, e->version);
    }
    return fingerprint_add(so_far, sum);
}

#endif
