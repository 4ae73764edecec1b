#include "tests/support/servers.h"

Test(redis, a_lagging_replica_fails_and_the_primary_passes) {
    cluster_fixture redis = cluster_start("redis");
    json_t *urls = parse_json(redis.endpoints);
    const char *primary = text_at(urls, "0"), *replica = text_at(urls, "1");
    /* While its writes are paused, a replica applies nothing from the primary, but serves reads. */
    const char *port = format("%ld", strtol(scratch_read("replica.port"), NULL, 10));
    scratch_write(
        "lag.json",
        format("{\"target\": \"redis\", \"duration\": \"1500ms\", \"rate\": 2000, \"quiet\": "
               "\"200ms\", \"faults\": [{\"name\": \"lag\","
               " \"nodes\": [\"%s\"], \"at\": \"400ms\", \"for\": \"400ms\","
               " \"start\": [\"redis-cli\", \"-p\", \"{node}\", \"client\", \"pause\", \"5000\", "
               "\"write\"],"
               " \"stop\": [\"redis-cli\", \"-p\", \"{node}\", \"client\", \"unpause\"]}]}",
               port));
    json_t *lagging = result_of(
        KAV("run", "lag.json", "--write-endpoint", primary, "--read-endpoint", replica, "--json"),
        1);
    cr_assert_gt(int_at(lagging, "gamma_ns"), 200000000);
    cr_assert_gt(int_at(lagging, "min_k"), 10);

    json_t *direct = result_of(KAV("run", "lag.json", "--endpoint", primary, "--json"), 0);
    cr_assert_gt(int_at(direct, "reads"), 500);

    /* The replica refuses writes inside a 200, and that is a definite failure. */
    json_t *refused = result_of(
        KAV("run", "--target", "redis", "--endpoint", replica, "--ops", "40", "--json"), 2);
    cr_assert(int_at(refused, "writes") == 0 && int_at(refused, "outcomes.info") == 0);
    assert_contains(text_at(refused, "errors.0.error"), "READONLY");

    cr_assert_str_eq(SHELL("redis-cli -p $(cat primary.port) keys 'kav-*' | tr -d '\\n'").out, "",
                     "the runs left keys behind");
    process_stop(redis.process);
}
