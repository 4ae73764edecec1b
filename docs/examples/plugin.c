/* cc -shared -fPIC plugin.c $(pkg-config --cflags kav) -o mine.so
 * kav check history.jsonl --checker ./mine.so
 *
 * Tries one order: the writes as they finished. If that is not enough, it does not know. */
#include <kav.h>

static kav_verdict decide(const kav_register *reg, uint64_t k, kav_proof *proof) {
    for (uint32_t i = 0; i < reg->cluster_count; i++) {
        proof->order[i] = i;
        bool overtaken = i + k < reg->cluster_count && reg->clusters[i + k].f < reg->clusters[i].r;
        if (overtaken)
            return KAV_UNKNOWN;
    }
    return KAV_PASS;
}

const kav_checker kav_plugin = {
    .abi = KAV_CHECKER_ABI,
    .name = "finish-order",
    .summary = "passes if the writes can stay in the order in which they finished",
    .decide = decide,
};
