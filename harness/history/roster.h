/* The processes of one file, each with the operation that it has pending. Start from {0}. */
#ifndef HISTORY_ROSTER_H
#define HISTORY_ROSTER_H

#include "harness/base/table.h"
#include "harness/history/catalog.h"

#define KEY_SKIPPED UINT32_MAX      /* it belongs to another shard or group */
#define KEY_UNSAID (UINT32_MAX - 1) /* the completion may still name it */

typedef struct {
    kav_op op;
    uint64_t key_hash;
    uint64_t line;    /* of the invocation; 0 when nothing is pending */
    kav_value name;   /* of the process, in this file */
    uint32_t process; /* its number in the history */
    uint32_t key;     /* or one of the two above */
    uint8_t f;        /* as the events have it */
    bool told;        /* a sink knows of the invocation */
} seat;

typedef struct {
    seat *seats; /* in order of arrival */
    size_t count, capacity;
    uint32_t *small; /* the seat, plus 1, of each process that is named by a small number */
    size_t small_count;
    table others;
    size_t thin_at;
} roster;

/* NULL if the process is new. */
static inline seat *roster_find(const roster *self, kav_value name) {
    uint64_t number = name - token_tagged(TAG_INTEGER, 0);
    uint32_t place =
        number < self->small_count ? self->small[number] - 1 : table_get(&self->others, name);
    return place == TABLE_MISSING ? NULL : &self->seats[place];
}

/* Any number will do: it is only a hint. */
static inline void roster_prefetch(const roster *self, uint64_t number) {
    if (number >= self->small_count || self->small[number] == 0)
        return;
    const seat *soon = &self->seats[self->small[number] - 1];
    __builtin_prefetch(soon, 1);
    __builtin_prefetch(&soon->told, 1);
}

/* Both may move the seats. */
seat *roster_add(roster *self, kav_value name, uint32_t process);
/* Once there are many, forgets idle processes, so that their number stays bounded. Those go first
 * whose last outcome was unknown, since by Jepsen's rule they never come back. One that does may be
 * taken for a new process, which can hide a broken session guarantee but never make one up. */
void roster_thin(roster *self);
void roster_free(roster *self);

#endif
