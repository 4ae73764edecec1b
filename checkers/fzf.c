/* k = 2, forward zones first: section 4 of Golab, Hurwitz and Li, "On the k-Atomicity-
 * Verification Problem". O(n log n) in the worst case.
 *
 * Within a chunk, the forward clusters can only go in the order T_F of their low endpoints, or
 * T_F' with the first two swapped. Backward clusters can only go at the ends, one at each. That
 * leaves at most four orders to try. */
#include "checkers/model/register.h"
#include "checkers/registry.h"
#include "checkers/support/numbers.h"

#include <assert.h>
#include <string.h>

/* The paper's simplified LBT: back to front, with no choices. A write may not start after a later
 * one finishes, and its reads may not start after any later one but the next finishes. */
static bool is_viable(const kav_cluster *clusters, const uint32_t *T, uint32_t size) {
    int64_t later = KAV_NEVER, beyond_next = KAV_NEVER; /* the least f among those writes */
    while (size-- > 0) {
        const kav_cluster *w = &clusters[T[size]];
        if (later < w->s || beyond_next < w->r)
            return false;
        beyond_next = later;
        later = MIN(later, w->f);
    }
    return true;
}

/* Writes "before T_F after" over the chunk's members, and tests it. Either end may be absent. */
static bool try_order(const kav_cluster *clusters, chunk K, uint32_t before, const uint32_t *T_F,
                      uint32_t forward_count, uint32_t after) {
    uint32_t *T = K.members;
    if (before != KAV_NOWHERE)
        *T++ = before;
    memcpy(T, T_F, forward_count * sizeof *T);
    if (after != KAV_NOWHERE)
        T[forward_count] = after;
    return is_viable(clusters, K.members, K.size);
}

/* Stage 2, for one chunk. */
static bool order_chunk(const kav_cluster *clusters, chunk K, uint32_t *T_F) {
    uint32_t forward_count = 0, B = 0, w[2] = {KAV_NOWHERE, KAV_NOWHERE};
    for (uint32_t i = 0; i < K.size; i++)
        if (cluster_is_forward(&clusters[K.members[i]]))
            T_F[forward_count++] = K.members[i];
        else if (B == 2)
            return false;
        else
            w[B++] = K.members[i];
    assert(forward_count > 0);

    for (bool swapped = false;; swapped = true) {
        if (try_order(clusters, K, w[0], T_F, forward_count, w[1]) ||
            (B > 0 && try_order(clusters, K, w[1], T_F, forward_count, w[0])))
            return true;
        if (swapped || forward_count < 2)
            return false;
        uint32_t first = T_F[0];
        T_F[0] = T_F[1];
        T_F[1] = first;
    }
}

static kav_verdict fzf_decide(const kav_register *reg, uint64_t k, kav_proof *proof) {
    (void)k;
    chunk_set set = chunk_split(reg, proof->order);
    uint32_t *T_F = ARENA_ARRAY(reg->arena, uint32_t, reg->cluster_count);
    for (uint32_t i = 0; i < set.count; i++)
        if (!order_chunk(reg->clusters, set.chunks[i], T_F))
            return KAV_FAIL;
    return KAV_PASS;
}

const kav_checker fzf_checker = {
    .abi = KAV_CHECKER_ABI,
    .name = "fzf",
    .summary = "k=2, forward zones first",
    .only_k = 2,
    .decide = fzf_decide,
};
