/* The fuzz targets. $KAV_FUZZ names one: a history format, "any", "workload" or "reply". */
#include "harness/base/assets.h"
#include "harness/base/encodings.h"
#include "harness/base/files.h"
#include "harness/driver/reply.h"
#include "harness/reports/reports.h"
#include "harness/run/run.h"
#include "tests/support/differential.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Reads, judges and reports. Bad input may be refused, but never with an internal error. */
static void fuzz_history(const char *format, const char *data, size_t size) {
    int file = memfd_create("history", 0);
    char path[40];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    judge_options options = judge_defaults();
    options.load = (load_options){.format = format, .threads = 1};
    options.budget = 100 * MILLISECOND;
    kav_error error = {{0}};
    judgement judged;
    if (!descriptor_write(file, data, size) ||
        !judge_choose_checker(&options, size % 5 ? "auto" : "weighted", 1 + size % 3, &error))
        abort();
    if (judge_files(&(const char *){path}, 1, &options, &judged, &error)) {
        buffer text = {0};
        terminal_report(&text, judged.result, NULL, false);
        junit_report(&text, judged.result);
        metrics_report(&text, judged.result);
        if (memchr(text.data, '\033', text.length))
            abort();
        buffer_free(&text);
        judgement_free(&judged);
    } else if (!error.text[0] ||
               (strstr(error.text, "internal error") && !memmem(data, size, "internal", 8))) {
        fprintf(stderr, "%s\n", error.text);
        abort();
    }
    close(file);
}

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
static void fuzz_workload(const char *data, size_t size) {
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

static void fuzz_reply(const char *data, size_t size) {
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

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *target = getenv("KAV_FUZZ"), *data = (const char *)bytes;
    if (!target || !strcmp(target, "any"))
        fuzz_history(NULL, data, size);
    else if (!strcmp(target, "workload"))
        fuzz_workload(data, size);
    else if (!strcmp(target, "reply"))
        fuzz_reply(data, size);
    else if (!strcmp(target, "jsonl") && compare_scanners(data, size) == SCANNERS_DIFFER)
        abort();
    else
        fuzz_history(target, data, size);
    return 0;
}
