/* k = 1, after Gibbons and Korach: a history is atomic exactly when no two forward zones overlap,
 * and no backward zone lies inside a forward zone. One sweep by increasing f sees both. */
#include "checkers/model/register.h"
#include "checkers/registry.h"

#include <assert.h>

static kav_verdict zones_decide(const kav_register *reg, uint64_t k, kav_proof *proof) {
    (void)k;
    const kav_cluster *clusters = reg->clusters;
    uint32_t placed = 0;
    for (uint32_t next = 0; next < reg->cluster_count;) {
        uint32_t zone = next++;
        assert(clusters[zone].s <= clusters[zone].f);
        /* Each cluster that finishes within this forward zone must take effect before it opens.
         * One with an operation that starts later overlaps the zone or lies inside it. */
        for (; next < reg->cluster_count && clusters[next].f < clusters[zone].r; next++) {
            if (clusters[next].r > clusters[zone].f)
                return KAV_FAIL;
            proof->order[placed++] = next;
        }
        proof->order[placed++] = zone;
    }
    assert(placed == reg->cluster_count);
    return KAV_PASS;
}

const kav_checker zones_checker = {
    .abi = KAV_CHECKER_ABI,
    .name = "zones",
    .summary = "k=1, by forward and backward zones",
    .only_k = 1,
    .decide = zones_decide,
};
