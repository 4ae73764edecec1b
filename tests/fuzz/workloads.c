/* Workloads, profiles and replies. */
#include "harness/base/assets.h"
#include "harness/base/encodings.h"
#include "harness/driver/reply.h"
#include "harness/run/run.h"
#include "tests/fuzz/target.h"

#include <stdlib.h>

static json_t *shipped(const char *name) {
    char path[64];
    snprintf(path, sizeof path, "workloads/targets/%s.json", name);
    return json_loads(asset_find(path)->data, 0, NULL);
}

static workload *parse(json_t *document) {
    kav_error error;
    workload *plan =
        workload_parse(document, &(origin){"workload", "profile"}, WORKLOAD_INSPECT, &error);
    json_decref(document);
    return plan;
}

/* As a workload and as a profile. Nothing is sent, run or loaded. */
FUZZ(workload) {
    json_t *document = json_loadb(data, size, JSON_ALLOW_NUL, NULL);
    if (json_is_object(document)) {
        workload_free(
            parse(json_pack("{sOs[s]}", "target", document, "endpoints", "http://127.0.0.1:1")));
        if (!json_is_object(get(document, "target")))
            put(document, "target", shipped("builtin"));
        workload *plan = parse(json_incref(document));
        buffer text = {0};
        if (plan)
            run_describe_trust(plan, &text);
        buffer_free(&text);
        workload_free(plan);
    }
    json_decref(document);
}

FUZZ(reply) {
    static const char *const names[] = {"etcd", "redis", "rqlite", "consul"};
    static workload *plans[COUNT_OF(names)];
    buffer body = {0}, out = {0}, back = {0};
    buffer_add(&body, data, size);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        plans[i] = plans[i] ? plans[i] : parse(json_pack("{so}", "target", shipped(names[i])));
        reply_interpret(&plans[i]->target.read, true, 200, &body, &out);
        reply_interpret(&plans[i]->target.write, false, 200, &body, &out);
    }
    base64_add_decoded(&out, data, size);
    buffer_clear(&out);
    base64_add(&out, data, size);
    if (!base64_add_decoded(&back, out.data, out.length) || back.length != size ||
        memcmp(back.data, data, size) != 0)
        abort();
    buffer_free(&body);
    buffer_free(&out);
    buffer_free(&back);
}
