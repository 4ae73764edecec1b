/* The shipped profiles against the shapes of replies. Those of Riak, Consul and rqlite, and S3's
 * CAS, follow the stores' documentation: no real server has been tried. */
#include "harness/base/assets.h"
#include "harness/driver/outline.h"
#include "harness/driver/reply.h"
#include "tests/support/process.h"

static workload *plan_for(const char *target, const char *set) {
    kav_error error;
    json_t *document =
        parse_json(format("{\"target\": %s, \"set\": {%s}, \"endpoints\": "
                          "[\"http://127.0.0.1:1\"], \"run_id\": \"id\"}",
                          asset_find(format("workloads/targets/%s.json", target))->data, set));
    workload *plan =
        workload_parse(document, &(origin){"workload", "profile"}, WORKLOAD_INSPECT, &error);
    cr_assert_not_null(plan, "%s", error.text);
    return plan;
}

Test(profiles, replies_mean_what_the_stores_say) {
    const struct {
        const char *target;
        operation_kind kind;
        long status;
        const char *body;
        meaning means;
    } cases[] = {
        {"etcd", OP_READ, 200, "{\"header\":{\"revision\":\"1\"}}", MEANS_NONE},
        {"etcd", OP_READ, 200, "{\"header\":{\"revision\":\"2\"},\"kvs\":[{\"value\":\"NDI=\"}]}",
         MEANS_OK},
        {"etcd", OP_READ, 200, "<html>a proxy's page</html>", MEANS_INFO},
        {"etcd", OP_WRITE, 503, "{\"error\":\"etcdserver: request timed out\"}", MEANS_INFO},
        {"redis", OP_READ, 200, "{\"GET\":null}", MEANS_NONE},
        {"redis", OP_READ, 200, "{\"GET\":[false,\"LOADING\"]}", MEANS_FAIL},
        {"swift", OP_WRITE, 503, "", MEANS_INFO},
        {"swift", OP_DELETE, 404, "", MEANS_INFO},
        {"riak", OP_READ, 200, "42", MEANS_OK},
        {"riak", OP_READ, 404, "not found\n", MEANS_NONE},
        {"riak", OP_READ, 300, "Siblings:\nabc\ndef\n", MEANS_ABORT},
        {"riak", OP_WRITE, 204, "", MEANS_OK},
        {"riak", OP_WRITE, 503, "PW-value unsatisfied: 1/2\n", MEANS_INFO},
        {"consul", OP_READ, 200, "42", MEANS_OK},
        {"consul", OP_READ, 404, "", MEANS_NONE},
        {"consul", OP_WRITE, 200, "true\n", MEANS_OK},
        {"consul", OP_WRITE, 200, "false", MEANS_FAIL},
        {"consul", OP_WRITE, 500, "No cluster leader", MEANS_INFO},
        {"rqlite", OP_READ, 200,
         "{\"results\":[{\"columns\":[\"v\"],\"types\":[\"text\"],\"values\":[[\"42\"]]}]}",
         MEANS_OK},
        {"rqlite", OP_READ, 200, "{\"results\":[{\"columns\":[\"v\"],\"types\":[\"text\"]}]}",
         MEANS_NONE},
        {"rqlite", OP_READ, 200, "{\"results\":[{\"error\":\"no such table: kav\"}]}", MEANS_FAIL},
        {"rqlite", OP_READ, 200, "{\"results\":[],\"error\":\"stale read\"}", MEANS_INFO},
        {"rqlite", OP_WRITE, 200, "{\"results\":[{\"last_insert_id\":1,\"rows_affected\":1}]}",
         MEANS_OK},
        {"rqlite", OP_WRITE, 200, "{\"results\":[{\"error\":\"database is locked\"}]}", MEANS_INFO},
        {"s3", OP_READ, 200, "42", MEANS_OK},
        {"s3", OP_READ, 404, "<Error><Code>NoSuchKey</Code></Error>", MEANS_NONE},
        {"s3", OP_READ, 404, "<Error><Code>NoSuchBucket</Code></Error>", MEANS_INFO},
        {"s3", OP_WRITE, 503, "<Error><Code>SlowDown</Code></Error>", MEANS_INFO},
        {"s3", OP_CAS, 412, "<Error><Code>PreconditionFailed</Code></Error>", MEANS_MISMATCH},
        {"s3", OP_CAS, 404, "<Error><Code>NoSuchBucket</Code></Error>", MEANS_INFO},
        {"riak", OP_READ, 404, "Unknown bucket type: strong", MEANS_ABORT},
        {"riak", OP_DELETE, 404, "Unknown bucket type: strong", MEANS_ABORT},
        {"riak", OP_WRITE, 412, "", MEANS_MISMATCH},
        {"consul", OP_CAS, 200, "false\n", MEANS_MISMATCH},
        {"consul", OP_DELETE, 200, "true", MEANS_OK},
        {"rqlite", OP_CAS, 200, "{\"results\":[{\"rows_affected\":1}]}", MEANS_OK},
        {"rqlite", OP_CAS, 200, "{\"results\":[{\"last_insert_id\":1}]}", MEANS_MISMATCH},
        {"rqlite", OP_CAS, 200, "{\"results\":[],\"error\":\"leadership lost\"}", MEANS_INFO},
        {"rqlite", OP_DELETE, 200, "{\"results\":[{}]}", MEANS_OK},
        {"rqlite", OP_WRITE, 301, "", MEANS_REDIRECT},
        {"couchdb", OP_READ, 404, "{\"reason\":\"Database does not exist.\"}", MEANS_INFO},
        {"couchdb", OP_CAS, 202, "{\"ok\":true}", MEANS_INFO},
        {"dynamodb", OP_CAS, 500, "{\"__type\":\"x#InternalServerError\"}", MEANS_INFO},
        {"redis", OP_DELETE, 200, "{\"DEL\":[false,\"LOADING\"]}", MEANS_INFO},
        /* Numbers that are too large for Jansson hide no rule, and nor does broken JSON. */
        {"etcd", OP_READ, 200, "{\"header\":{\"id\":18446744073709551615,\"revision\":2}}",
         MEANS_NONE},
        {"redis", OP_READ, 200, "{\"x\":[-1e999,\"\\\" 99999999999999999999\"],\"GET\":\"42\"}",
         MEANS_OK},
        {"rqlite", OP_READ, 200, "{\"id\":9223372036854775808,\"results\":[{\"error\":\"x\"}]}",
         MEANS_FAIL},
        {"rqlite", OP_CAS, 200, "{\"results\":[{\"error\":\"caf\xe9\"}]}", MEANS_INFO},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        workload *plan = plan_for(cases[i].target,
                                  strcmp(cases[i].target, "s3") == 0 ? "\"bucket\": \"b\"" : "");
        reply got = {cases[i].status};
        buffer detail = {0};
        buffer_add_text(&got.body, cases[i].body);
        meaning means =
            reply_interpret(&got, &plan->target.operations[cases[i].kind], &detail).means;
        cr_assert_eq(means, cases[i].means, "%s: %s", cases[i].target, cases[i].body);
        if (cases[i].kind == OP_READ && means == MEANS_OK)
            cr_assert_str_eq(detail.data, "42");
        reply_free(&got);
        buffer_free(&detail);
        workload_free(plan);
    }
}

Test(profiles, parameters_reach_the_read_request) {
    const char *const cases[][3] = {
        {"riak", "\"r\": 1, \"notfound_ok\": false",
         "/types/default/buckets/kav/keys/KEY?r=1&notfound_ok=false\n"},
        {"riak", "", "Write, after a read\n"},
        {"consul", "\"stale\": true", "/v1/kv/KEY?raw&stale\n"},
        {"consul", "", "/v1/kv/KEY?raw\n"},
        {"rqlite", "\"level\": \"NONE\"",
         "/db/query?level=none\n  Content-Type: application/json\n  [[\"SELECT v FROM kav WHERE k "
         "= "
         "?\",\"KEY\"]]"},
        {"s3", "\"bucket\": \"b\"", "/b/KEY\n  x-amz-content-sha256: UNSIGNED-PAYLOAD\n"},
        {"etcd", "\"serializable\": true", "{\"key\":\"S0VZ\",\"serializable\":true}"},
        {"dynamodb", "\"consistent\": false", "\"ConsistentRead\":false}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        workload *plan = plan_for(cases[i][0], cases[i][1]);
        buffer text = {0};
        outline_load(plan, &text);
        assert_contains(text.data, cases[i][2]);
        cr_assert(!strcmp(plan->prefix, "kav-id-") && !strcmp(plan->prefix_end, "kav-id."));
        buffer_free(&text);
        workload_free(plan);
    }
}

Test(profiles, rqlite_refuses_a_level_that_its_version_would_silently_weaken) {
    workload *weak = plan_for("rqlite", ""),
             *plan = plan_for("rqlite", "\"level\": \"linearizable\"");
    cr_assert(weak->target.setup.count == 1 && plan->target.setup.count == 2);
    const char *versions[] = {"v7.21.4", "v8.0.6",  "v8.19.0", "v8.31.3",
                              "v8.32.0", "v8.43.4", "v10.0.1"};
    for (size_t i = 0; i < COUNT_OF(versions); i++) {
        reply got = {200};
        buffer detail = {0};
        buffer_printf(&got.body, "{\"build\": {\"version\": \"%s\"}}", versions[i]);
        cr_assert_eq(reply_interpret(&got, plan->target.setup.requests, &detail).means,
                     i < 4 ? MEANS_ABORT : MEANS_OK, "%s", versions[i]);
        reply_free(&got);
        buffer_free(&detail);
    }
    workload_free(weak);
    workload_free(plan);
}

Test(profiles, a_capture_keeps_every_digit_and_takes_no_line_break) {
    reply got = {200};
    buffer text = {0};
    buffer_add_text(&got.headers, "HTTP/1.1 200 OK\r\nX-ETag: no\r\netag:  \"7\" \r\n"
                                  "Set-Cookie: s=1; Path=/\r\n\r\n");
    buffer_add_text(&got.body, "{\"v\": 18446744073709551615, \"bad\": \"a\\r\\nX: y\"}");
    const struct {
        reply_part part;
        const char *text;
    } cases[] = {{{"ETag"}, "\"7\""}, {{"Set-Cookie"}, "s=1"},
                 {{"Tag"}},           {{NULL, "v"}, "18446744073709551615"},
                 {{NULL, "bad"}},     {{NULL, "absent"}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cr_assert_eq(reply_capture(&got, cases[i].part, &text), cases[i].text != NULL, "%zu", i);
        if (cases[i].text)
            cr_assert_str_eq(text.data, cases[i].text);
    }
    reply_free(&got);
    buffer_free(&text);
}
