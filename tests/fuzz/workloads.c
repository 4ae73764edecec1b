/* Workloads, profiles and replies. */
#include "harness/base/assets.h"
#include "harness/base/encodings.h"
#include "harness/driver/outline.h"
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
        workload *with_profile = parse(json_pack("{sOs[s]sf}", "target", document, "endpoints",
                                                 "http://127.0.0.1:1", "cas", 0.1));
        buffer text = {0};
        if (with_profile)
            outline_load(with_profile, &text);
        workload_free(with_profile);
        if (!json_is_object(get(document, "target")))
            put(document, "target", shipped("builtin"));
        workload *plan = parse(json_incref(document));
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
    buffer out = {0}, back = {0};
    reply got = {200};
    buffer_add(&got.body, data, size);
    buffer_add(&got.headers, data, size);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        plans[i] = plans[i] ? plans[i] : parse(json_pack("{so}", "target", shipped(names[i])));
        for (operation_kind kind = 0; kind < OP_KINDS; kind++)
            reply_interpret(&got, &plans[i]->target.operations[kind], &out);
        reply_interpret(&got, &plans[i]->target.leader, &out);
    }
    const reply_part parts[] = {{"ETag"}, {"Set-Cookie"}, {NULL, "a.0"}};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (reply_capture(&got, parts[i], &out) && strcspn(out.data, "\r\n") != out.length)
            abort();
    base64_add_decoded(&out, data, size);
    buffer_clear(&out);
    base64_add(&out, data, size);
    if (!base64_add_decoded(&back, out.data, out.length) || back.length != size ||
        memcmp(back.data, data, size) != 0)
        abort();
    reply_free(&got);
    buffer_free(&out);
    buffer_free(&back);
}
