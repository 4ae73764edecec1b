#include "harness/base/signals.h"
#include "harness/base/text.h"
#include "harness/commands/command.h"
#include "harness/driver/exchange.h"
#include "harness/driver/values.h"
#include "harness/run/connection.h"
#include "harness/run/run.h"

static void add_safely(const workload *plan, const buffer *text, buffer *out) {
    buffer safe = {0};
    credentials_redact(&plan->access, buffer_text(text), MIN(text->length, LIMIT_ODD_VALUE_BYTES),
                       &safe);
    text_add_printable(out, safe.data, safe.length, 400);
    buffer_free(&safe);
}

/* Prints one exchange, and says whether the profile understood it. A read may well find nothing
 * yet, but a value that it finds must be the one that was written. */
static bool show(const workload *plan, const connection *target, const endpoint *node, bool is_read,
                 const char *key, const char *value) {
    const request *asked = is_read ? &plan->target.read : &plan->target.write;
    exchange x;
    exchange_init(&x, &target->curl, plan, asked);
    buffer text = {0};
    buffer_printf(&text, "%s on ", is_read ? "Read" : "Write");
    text_add_printable(&text, node->name, strlen(node->name), 0);
    buffer_add_char(&text, '\n');
    request_describe(plan, asked, node, key, value, "  > ", &text);
    int64_t start = kav_now();
    meaning means = exchange_perform(&x, node, key, value);
    if (x.status) {
        buffer_printf(&text, "  < %ld in %s%s", x.status, units_duration(kav_now() - start).text,
                      x.reply.length ? "\n  < " : "");
        add_safely(plan, &x.reply, &text);
        buffer_add_char(&text, '\n');
    }
    bool wrong = is_read && means == MEANS_OK &&
                 (x.detail.length != strlen(value) || strcmp(buffer_text(&x.detail), value) != 0);
    static const char *const meanings[] = {"ok", "ok, but no value: the write has not arrived here",
                                           "fail: ", "info, the outcome is unknown: ", "abort: "};
    buffer_printf(&text, "  = %s%s", wrong ? "NOT the value that was written" : meanings[means],
                  is_read && means == MEANS_OK ? ": " : "");
    add_safely(plan, &x.detail, &text);
    puts(text.data);
    buffer_free(&text);
    exchange_free(&x);
    return !wrong && (means == MEANS_OK || means == MEANS_NONE);
}

static bool probe_endpoints(workload *plan, connection *target, kav_error *error) {
    const endpoint *writer = plan->endpoints;
    while (!writer->writes)
        writer++;
    buffer key = {0}, value = {0};
    size_t failed = 0;
    for (uint32_t i = 0; i < plan->endpoint_count; i++) {
        const endpoint *node = &plan->endpoints[i];
        keyspace_use(&target->keys, i, &key);
        value_encode(i + 1, plan->load.value_size, &value);
        bool wrote = show(plan, target, node->writes ? node : writer, false, key.data, value.data);
        failed += !show(plan, target, node, true, key.data, value.data) || !wrote;
    }
    buffer_free(&key);
    buffer_free(&value);
    if (plan->load.cleanup)
        errand_clean_up(plan, &target->curl, &target->keys);
    if (failed == 0)
        puts("The profile works on every endpoint.");
    return failed == 0 || error_set(error, "the profile does not work on %zu of %zu endpoints",
                                    failed, plan->endpoint_count);
}

static bool probe_document(const json_t *document, const origin *from, kav_error *error) {
    workload *plan = workload_parse(document, from, WORKLOAD_READY, error);
    if (!plan)
        return false;
    plan->load.mix.keys = (uint32_t)plan->endpoint_count;
    plan->load.mix.clients = 1;
    connection target;
    signals_catch(); /* for the broken pipes */
    signals_release();
    bool ok = connection_open(&target, plan, error) && probe_endpoints(plan, &target, error);
    connection_close(&target);
    workload_free(plan);
    return ok;
}

static int probe(const arguments *args, kav_error *error) {
    origin from;
    json_t *document = workload_gather(args, &from, error);
    json_object_del(document, "run_id");
    json_object_del(document, "host");
    bool ok = document && (argument_given(args, "dry-run") ? run_print_plan : probe_document)(
                              document, &from, error);
    json_decref(document);
    return ok ? 0 : EXIT_TROUBLE;
}

const command probe_command = {
    .name = "probe",
    .summary = "try one write and one read on each endpoint",
    .operands = "[WORKLOAD.json]",
    .description =
        "Shows each request, its reply and what the profile makes of it. Secrets are hidden, and\n"
        "no fault is started. Exits 3 if an exchange does not work.\n",
    .examples = "kav probe --target ./mine.json --endpoint http://127.0.0.1:8080\n"
                "kav probe nightly.json\n",
    .most_operands = 1,
    .options = {target_option_specs},
    .run = probe,
};
