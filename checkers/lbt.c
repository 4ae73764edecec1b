/* k = 2 by limited backtracking: section 3 of Golab, Hurwitz and Li, "On the k-Atomicity-
 * Verification Problem". Line numbers are those of its figure 2. O(n log n + c n) for c
 * concurrent writes.
 *
 * Write slots are filled from the last to the first, an epoch at a time. The first write of an
 * epoch settles all the others, so it is the only choice that is ever undone. */
#include "checkers/model/register.h"
#include "checkers/registry.h"
#include "checkers/support/links.h"
#include "checkers/support/numbers.h"
#include "checkers/support/sort.h"

#include <assert.h>

typedef enum { EPOCH_DONE, EPOCH_FAILED, EPOCH_CUT_SHORT } epoch_end;

typedef struct {
    const kav_register *reg;
    links H;              /* the operations left, by start; the initial write is not among them */
    links W;              /* the writes left, by finish, as clusters */
    uint32_t *first_read; /* of each cluster */
    uint32_t *next_read;  /* of each read, in its cluster */
    bool *is_removed;
    uint32_t *removed, removed_count; /* from H, in order, for line 7 */
    uint32_t *slots, empty_slots;     /* the write slots; the filled ones are those gone from W */
    budget time;
} lbt;

static void remove_op(lbt *self, uint32_t op) {
    links_remove(&self->H, op);
    self->is_removed[op] = true;
    self->removed[self->removed_count++] = op;
}

static void revert(lbt *self, uint32_t removed_count, uint32_t empty_slots) {
    while (self->removed_count > removed_count) {
        uint32_t op = self->removed[--self->removed_count];
        links_restore(&self->H, op);
        self->is_removed[op] = false;
    }
    while (self->empty_slots < empty_slots)
        links_restore(&self->W, self->slots[self->empty_slots++]);
}

/* Lines 10 to 22, for at most `depth` steps. */
static epoch_end run_epoch(lbt *self, uint32_t w, uint64_t depth) {
    const kav_register *reg = self->reg;
    for (;;) {
        uint32_t w_next = KAV_NOWHERE, op;
        while ((op = self->H.previous[self->H.end]) != self->H.end &&
               reg->clusters[w].f < reg->ops[op].start) {
            uint32_t dictating = reg->cluster_of[op];
            if (reg->ops[op].f == KAV_WRITE)
                return EPOCH_FAILED;
            if (dictating != w && dictating != w_next) {
                if (w_next != KAV_NOWHERE)
                    return EPOCH_FAILED;
                w_next = dictating;
            }
            if (depth-- == 0)
                return EPOCH_CUT_SHORT;
            remove_op(self, op);
        }
        for (op = self->first_read[w]; op != KAV_NOWHERE; op = self->next_read[op]) {
            if (depth-- == 0)
                return EPOCH_CUT_SHORT;
            if (!self->is_removed[op])
                remove_op(self, op);
        }
        if (reg->clusters[w].write != KAV_NOWHERE)
            remove_op(self, reg->clusters[w].write);
        links_remove(&self->W, w);
        self->slots[--self->empty_slots] = w;
        if (w_next == KAV_NOWHERE)
            return EPOCH_DONE;
        w = w_next;
    }
}

/* Line 3: the writes that precede no other. They are a suffix of W. */
static uint32_t find_candidates(const lbt *self, uint32_t *C) {
    uint32_t count = 0;
    int64_t latest_start = BEFORE_ALL;
    for (uint32_t w = self->W.previous[self->W.end];
         w != self->W.end && self->reg->clusters[w].f >= latest_start; w = self->W.previous[w]) {
        latest_start = MAX(latest_start, self->reg->clusters[w].s);
        C[count++] = w;
    }
    assert(count > 0);
    return count;
}

/* Lines 4 to 8, with iterative deepening: a candidate that is slow to fail cannot hold up one
 * that is quick to succeed. */
static kav_verdict choose_epoch(lbt *self, uint32_t *C) {
    uint32_t removed_count = self->removed_count, empty_slots = self->empty_slots;
    uint32_t count = find_candidates(self, C);
    for (uint64_t depth = 16; count > 0; depth *= 2) {
        if (budget_spend(&self->time, count * depth / 16))
            return KAV_UNKNOWN;
        uint32_t survivors = 0;
        for (uint32_t i = 0; i < count; i++) {
            epoch_end end = run_epoch(self, C[i], count == 1 ? UINT64_MAX : depth);
            if (end == EPOCH_DONE)
                return KAV_PASS;
            revert(self, removed_count, empty_slots);
            if (end == EPOCH_CUT_SHORT)
                C[survivors++] = C[i];
        }
        count = survivors;
    }
    return KAV_FAIL;
}

static void fill_lists(lbt *self) {
    const kav_register *reg = self->reg;
    for (uint32_t w = 0; w < reg->cluster_count; w++) {
        links_append(&self->W, w);
        self->first_read[w] = KAV_NOWHERE;
    }
    timed *by_start = ARENA_ARRAY(reg->arena, timed, reg->op_count + reg->op_count / 2);
    uint32_t count = 0;
    for (uint32_t op = 0; op < reg->op_count; op++) {
        uint32_t w = reg->cluster_of[op];
        if (w == KAV_NOWHERE)
            continue;
        by_start[count++] = (timed){reg->ops[op].start, op};
        if (reg->ops[op].f == KAV_READ) {
            self->next_read[op] = self->first_read[w];
            self->first_read[w] = op;
        }
    }
    sort_timed(by_start, count, by_start + count);
    for (uint32_t i = 0; i < count; i++)
        links_append(&self->H, by_start[i].item);
}

static kav_verdict lbt_decide(const kav_register *reg, uint64_t k, kav_proof *proof) {
    (void)k;
    arena *memory = reg->arena;
    lbt self = {.reg = reg,
                .H = links_new(memory, reg->op_count),
                .W = links_new(memory, reg->cluster_count),
                .first_read = ARENA_ARRAY(memory, uint32_t, reg->cluster_count),
                .next_read = ARENA_ARRAY(memory, uint32_t, reg->op_count),
                .is_removed = ARENA_ZEROED(memory, bool, reg->op_count),
                .removed = ARENA_ARRAY(memory, uint32_t, reg->op_count),
                .slots = proof->order,
                .empty_slots = reg->cluster_count,
                .time = {.deadline = reg->deadline}};
    fill_lists(&self);
    uint32_t *C = ARENA_ARRAY(memory, uint32_t, reg->cluster_count);
    kav_verdict verdict = KAV_PASS;
    while (self.empty_slots > 0 && verdict == KAV_PASS)
        verdict = choose_epoch(&self, C);
    return verdict;
}

const kav_checker lbt_checker = {
    .abi = KAV_CHECKER_ABI,
    .name = "lbt",
    .summary = "k=2, by limited backtracking",
    .only_k = 2,
    .decide = lbt_decide,
};
