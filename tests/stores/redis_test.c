#include "tests/support/servers.h"

Test(redis, a_replica_that_is_cut_off_fails_and_the_primary_passes) {
    cluster_fixture redis = cluster_start("redis");
    json_t *urls = parse_json(redis.endpoints);
    const char *primary = text_at(urls, "0"), *replica = text_at(urls, "1");
    child run =
        KAV_START("run", "--target", "redis", "--write-endpoint", primary, "--read-endpoint",
                  replica, "--rate", "500", "--duration", "600s", "--json", "--out", "run");
    wait_until("grep -q '\"ok\",\"f\":\"write\"' run/history.jsonl");
    link_handle cut =
        cluster_impose(redis.nodes, &(link_rule){LINK_HOLD, NODE_BIT(0), NODE_BIT(1)});
    json_t *lagging =
        result_of(process_interrupt_when(run, "\"$KAV\" check run -k 10; test $? = 1"), 1);
    cr_assert_gt(int_at(lagging, "min_k"), 10);

    json_t *direct = result_of(
        KAV("run", "--target", "redis", "--endpoint", primary, "--ops", "2000", "--json"), 0);
    cr_assert_gt(int_at(direct, "reads"), 500);
    cluster_lift(redis.nodes, cut);

    /* The replica refuses writes inside a 200. */
    outcome refused = KAV("run", "--target", "redis", "--endpoint", replica, "--ops", "40");
    cr_assert_geq(refused.code, 2);
    assert_contains(format("%s%s", refused.out, refused.err), "READONLY");

    cr_assert_str_eq(SHELL("curl -s --noproxy '*' \"$1/KEYS/kav-*\"", primary).out, "{\"KEYS\":[]}",
                     "the runs left keys behind");
    cluster_shut_down(redis.nodes);
}

Test(redis, the_built_in_cluster_writes_only_to_the_primary) {
    outcome ended =
        KAV("run", "--cluster", "redis", "--nodes", "2", "--ops", "400", "--out", "run");
    cr_assert_leq(ended.code, 1, "%s%s", ended.out, ended.err); /* a replica may lag */
    cr_assert_str_eq(
        SHELL("sed -n 's/.*\"ok\",\"f\":\"\\([a-z]*\\)\".*\"node\":\"\\(n.\\)\".*/\\1 \\2/p' "
              "run/history.jsonl | sort -u")
            .out,
        "read n1\nread n2\nwrite n1\n");
}
