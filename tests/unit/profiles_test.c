/* The shipped profiles against the shapes of replies. Those of Riak, Consul, rqlite and S3 follow
 * the stores' documentation: no real server of theirs has been tried. */
#include "harness/base/assets.h"
#include "harness/driver/exchange.h"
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
        bool read;
        long status;
        const char *body;
        meaning means;
    } cases[] = {
        {"etcd", true, 200, "{\"header\":{\"revision\":\"1\"}}", MEANS_NONE},
        {"etcd", true, 200, "{\"header\":{\"revision\":\"2\"},\"kvs\":[{\"value\":\"NDI=\"}]}",
         MEANS_OK},
        {"etcd", true, 200, "<html>a proxy's page</html>", MEANS_INFO},
        {"etcd", false, 503, "{\"error\":\"etcdserver: request timed out\"}", MEANS_INFO},
        {"redis", true, 200, "{\"GET\":null}", MEANS_NONE},
        {"redis", true, 200, "{\"GET\":[false,\"LOADING\"]}", MEANS_FAIL},
        {"swift", false, 503, "", MEANS_INFO},
        {"riak", true, 200, "42", MEANS_OK},
        {"riak", true, 404, "not found\n", MEANS_NONE},
        {"riak", true, 300, "Siblings:\nabc\ndef\n", MEANS_ABORT},
        {"riak", false, 204, "", MEANS_OK},
        {"riak", false, 503, "PW-value unsatisfied: 1/2\n", MEANS_INFO},
        {"consul", true, 200, "42", MEANS_OK},
        {"consul", true, 404, "", MEANS_NONE},
        {"consul", false, 200, "true\n", MEANS_OK},
        {"consul", false, 200, "false", MEANS_FAIL},
        {"consul", false, 500, "No cluster leader", MEANS_INFO},
        {"rqlite", true, 200,
         "{\"results\":[{\"columns\":[\"v\"],\"types\":[\"text\"],\"values\":[[\"42\"]]}]}",
         MEANS_OK},
        {"rqlite", true, 200, "{\"results\":[{\"columns\":[\"v\"],\"types\":[\"text\"]}]}",
         MEANS_NONE},
        {"rqlite", true, 200, "{\"results\":[{\"error\":\"no such table: kav\"}]}", MEANS_FAIL},
        {"rqlite", true, 200, "{\"results\":[],\"error\":\"stale read\"}", MEANS_INFO},
        {"rqlite", false, 200, "{\"results\":[{\"last_insert_id\":1,\"rows_affected\":1}]}",
         MEANS_OK},
        {"rqlite", false, 200, "{\"results\":[{\"error\":\"database is locked\"}]}", MEANS_INFO},
        {"s3", true, 200, "42", MEANS_OK},
        {"s3", true, 404, "<Error><Code>NoSuchKey</Code></Error>", MEANS_NONE},
        {"s3", true, 404, "<Error><Code>NoSuchBucket</Code></Error>", MEANS_INFO},
        {"s3", false, 503, "<Error><Code>SlowDown</Code></Error>", MEANS_INFO},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        workload *plan = plan_for(cases[i].target,
                                  strcmp(cases[i].target, "s3") == 0 ? "\"bucket\": \"b\"" : "");
        buffer body = {0}, detail = {0};
        buffer_add_text(&body, cases[i].body);
        meaning means = reply_interpret(cases[i].read ? &plan->target.read : &plan->target.write,
                                        cases[i].read, cases[i].status, &body, &detail);
        cr_assert_eq(means, cases[i].means, "%s: %s", cases[i].target, cases[i].body);
        if (cases[i].read && means == MEANS_OK)
            cr_assert_str_eq(detail.data, "42");
        buffer_free(&body);
        buffer_free(&detail);
        workload_free(plan);
    }
}

Test(profiles, parameters_reach_the_read_request) {
    const char *const cases[][3] = {
        {"riak", "\"r\": 1, \"notfound_ok\": false",
         "/types/default/buckets/kav/keys/K?r=1&notfound_ok=false\n"},
        {"consul", "\"stale\": true", "/v1/kv/K?raw&stale\n"},
        {"consul", "", "/v1/kv/K?raw\n"},
        {"rqlite", "\"level\": \"NONE\"",
         "/db/query?level=none\nContent-Type: application/json\n[[\"SELECT v FROM kav WHERE k = "
         "?\",\"K\"]]"},
        {"s3", "\"bucket\": \"b\"", "/b/K\nx-amz-content-sha256: UNSIGNED-PAYLOAD\n"},
        {"etcd", "\"serializable\": true", "{\"key\":\"Sw==\",\"serializable\":true}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        workload *plan = plan_for(cases[i][0], cases[i][1]);
        buffer text = {0};
        request_describe(plan, &plan->target.read, plan->endpoints, "K", "", "", &text);
        assert_contains(text.data, cases[i][2]);
        cr_assert(!strcmp(plan->prefix, "kav-id-") && !strcmp(plan->prefix_end, "kav-id."));
        buffer_free(&text);
        workload_free(plan);
    }
}
