/* Clusters' descriptions, and what passes through the relay. */
#include "harness/base/assets.h"
#include "harness/base/units.h"
#include "harness/run/run.h"
#include "tests/fuzz/target.h"
#include "tests/support/relayed.h"

static void inspect(json_t *cluster) {
    kav_error error;
    json_t *document =
        json_pack("{soso}", "cluster", cluster, "target",
                  json_loads(asset_find("workloads/targets/rest.json")->data, 0, NULL));
    workload *plan = workload_parse(document, &(origin){"workload"}, WORKLOAD_INSPECT, &error);
    buffer text = {0};
    if (plan)
        run_describe_trust(plan, &text);
    buffer_free(&text);
    workload_free(plan);
    json_decref(document);
}

/* As a cluster, or else as a template in one. Nothing is started. */
FUZZ(cluster) {
    json_t *cluster = json_loadb(data, size, JSON_ALLOW_NUL, NULL);
    if (!cluster) {
        cluster = json_loads(asset_find("workloads/clusters/etcd.json")->data, 0, NULL);
        json_array_append_new(get(cluster, "start"), json_stringn(data, size));
    }
    inspect(cluster);
}

/* Each byte is an order: to change a rule, or to send the bytes that follow. All must arrive. */
FUZZ(relay) {
    static relayed link;
    static int ends[2];
    if (!link.middle) {
        link = relayed_open();
        relayed_connect(&link, &ends[0], &ends[1]);
    }
    link_handle rules[4] = {0};
    buffer sent[2] = {0};
    for (size_t at = 0; at < size && at < 1000;) {
        unsigned order = (unsigned char)data[at++], side = order >> 1 & 1, slot = order >> 2 & 3;
        size_t length = order >> 2 < size - at ? order >> 2 : size - at;
        if (order & 1) {
            buffer_add(&sent[side], data + at, length);
            if (write(ends[side], data + at, length) != (ssize_t)length)
                abort();
            at += length;
        } else if (rules[slot]) {
            relay_lift(link.middle, rules[slot]);
            rules[slot] = 0;
        } else {
            int64_t by = MICROSECOND << 10 * (order >> 6);
            rules[slot] = relay_impose(
                link.middle, &(link_rule){order & 16 ? LINK_HOLD : LINK_DELAY, NODE_BIT(side),
                                          NODE_BIT(!side), by, order & 32 ? 2 * by : 0, by, at});
        }
    }
    for (size_t i = 0; i < 4; i++)
        relay_lift(link.middle, rules[i]);
    for (int side = 0; side < 2; side++) {
        char got[2000];
        size_t length = sent[side].length;
        if (length && (recv(ends[!side], got, length, MSG_WAITALL) != (ssize_t)length ||
                       memcmp(got, sent[side].data, length) != 0))
            abort();
        buffer_free(&sent[side]);
    }
}
