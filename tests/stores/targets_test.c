/* CAS, deletes, versions and log-ins, against real servers. */
#include "harness/base/assets.h"
#include "harness/base/json.h"
#include "tests/support/servers.h"

#define CURL "curl -fsS --noproxy '*' --max-time 60 "
#define ALL_KINDS "--cas", "0.25", "--deletes", "0.1", "--timeout", "60s", "--json"

static int count_lines(const char *folder, const char *pattern) {
    return atoi(SHELL("grep -c \"$2\" $1/history.jsonl", folder, pattern).out);
}

static void wait_for_more(const char *folder, const char *pattern, int more) {
    wait_until(format("test $(grep -c '%s' %s/history.jsonl) -ge %d", pattern, folder,
                      count_lines(folder, pattern) + more));
}

#define OK(f) "\"ok\",\"f\":\"" f "\""

static void assert_passes_with_all_kinds(outcome run, const char *folder) {
    json_t *result = result_of(run, 0);
    cr_assert_eq(int_at(result, "min_k"), 1);
    cr_assert_gt(int_at(result, "mismatches"), 0);
    cr_assert_gt(count_lines(folder, OK("cas") ".*\\[[0-9]"), 0, "no CAS replaced a value");
    cr_assert_gt(count_lines(folder, OK("cas") ".*\\[null"), 0, "no CAS created a key");
    cr_assert_gt(count_lines(folder, OK("delete")), 0);
    cr_assert_null(strstr(run.err, "not cleaned up"), "%s", run.err);
}

static json_t *shipped_cluster(const char *name) {
    return parse_json(asset_find(format("workloads/clusters/%s.json", name))->data);
}

static cluster_fixture start_edited(const json_t *cluster) {
    return cluster_start(keep(json_dumps(cluster, 0)));
}

static void append_words(json_t *list, const char *const *words) {
    while (*words)
        json_array_append_new(list, json_string(*words++));
}

Test(targets, dynamodb_on_dynalite) {
    setenv("KEY", "not-checked", 1);
    scratch_write("w.json", "{\"access\": {\"sigv4\": {\"service\": \"dynamodb\", \"access_key\": "
                            "{\"env\": \"KEY\"}, \"secret_key\": {\"env\": \"KEY\"}}}}");
    assert_passes_with_all_kinds(KAV("run", "w.json", "--cluster",
                                     source_path("tests/stores/clusters/dynalite.json"), "--ops",
                                     "800", ALL_KINDS, "--out", "run"),
                                 "run");
}

Test(targets, couchdb_on_pouchdb_server_with_a_session) {
    setenv("PASSWORD", "relax", 1);
    scratch_write("w.json", "{\"access\": {\"login\": {\"user\": \"kav\", \"password\": {\"env\": "
                            "\"PASSWORD\"}}}}");
    assert_passes_with_all_kinds(KAV("run", "w.json", "--cluster",
                                     source_path("tests/stores/clusters/pouchdb.json"), "--ops",
                                     "400", "--clients", "4", ALL_KINDS, "--out", "run"),
                                 "run");
}

Test(targets, redis_with_cas_and_deletes_on_its_primary) {
    cluster_fixture redis = cluster_start("redis");
    outcome run =
        KAV("run", "--target", "redis", "--endpoint", text_at(parse_json(redis.endpoints), "0"),
            "--ops", "1000", ALL_KINDS, "--out", "run");
    cluster_shut_down(redis.nodes);
    assert_passes_with_all_kinds(run, "run");
}

/* ---- etcd ---- */

static cluster_fixture start_etcd_with_auth(const char *const *flags) {
    json_t *cluster = shipped_cluster("etcd");
    append_words(get(cluster, "start"), ARGV("--bcrypt-cost", "4"));
    append_words(get(cluster, "start"), flags);
    cluster_fixture etcd = start_edited(cluster);
    assert_exit(
        SHELL("set -e; " CURL
              "$1/v3/auth/user/add -d '{\"name\": \"root\", \"password\": \"s3same\"}';" CURL
              "$1/v3/auth/role/add -d '{\"name\": \"root\"}';" CURL
              "$1/v3/auth/user/grant -d '{\"user\": \"root\", \"role\": \"root\"}';" CURL
              "$1/v3/auth/enable -d '{}'",
              text_at(parse_json(etcd.endpoints), "0")),
        0);
    /* Each member has applied it once it refuses a read. */
    for (int member = 0; member < 3; member++)
        wait_until(format(
            "curl -s --noproxy '*' %s/v3/kv/range -d '{\"key\": \"YQ==\"}' | grep -q 'user name'",
            text_at(parse_json(etcd.endpoints), format("%d", member))));
    return etcd;
}

/* `until` holds once the run has met what it is meant to. */
static void run_while_a_member_restarts(cluster_fixture etcd, const char *until) {
    setenv("PASSWORD", "s3same", 1);
    scratch_write("w.json",
                  format("{\"target\": \"etcd\", \"endpoints\": %s, \"access\": {\"login\": "
                         "{\"user\": \"root\", \"password\": {\"env\": \"PASSWORD\"}}}}",
                         etcd.endpoints));
    child run = KAV_START("run", "w.json", "--clients", "6", "--rate", "200", "--duration", "600s",
                          ALL_KINDS, "--out", "run");
    wait_for_more("run", OK("cas"), 20);
    kav_error error;
    cluster_kill(etcd.nodes, NODE_BIT(1));
    wait_for_more("run", "connection refused", 1);
    cr_assert(cluster_restart(etcd.nodes, NODE_BIT(1), &error), "%s", error.text);
    wait_until(until);
    const char *kinds[] = {"read", "write", "cas", "delete"};
    for (int i = 0; i < 4; i++)
        wait_for_more("run", format(OK("%s") ".*\"n2\"", kinds[i]), 1);
    outcome ended = process_interrupt_when(run, "true");
    cluster_shut_down(etcd.nodes);
    assert_passes_with_all_kinds(ended, "run");
    cr_assert_eq(count_lines("run", "HTTP 40[13]"), 0);
    assert_exit(SHELL("grep -rE 's3same|eyJhbGci' run"), 1);
}

Test(targets, etcd_passes_with_cas_deletes_and_a_4_second_jwt_while_a_member_restarts) {
    assert_exit(SHELL("openssl ecparam -name prime256v1 -genkey -noout -out jwt.key"), 0);
    cluster_fixture etcd =
        start_etcd_with_auth(ARGV("--auth-token", format("jwt,priv-key=%s,sign-method=ES256,ttl=4s",
                                                         scratch_path("jwt.key"))));
    run_while_a_member_restarts(etcd, "grep -qi 'token is expired' logs/n1.log");
}

/* Such a token lives on while it is used, so it is the restart that ends it. */
Test(targets, etcd_passes_with_a_4_second_simple_token_while_a_member_restarts) {
    run_while_a_member_restarts(start_etcd_with_auth(ARGV("--auth-token-ttl", "4")), "true");
}

Test(targets, etcds_serializable_reads_are_monotonic_only_for_clients_that_stay_on_a_member) {
    cluster_fixture etcd = cluster_start("etcd");
    scratch_write(
        "w.json",
        format("{\"target\": \"etcd\", \"set\": {\"serializable\": true}, \"endpoints\": %s,"
               " \"keys\": 1, \"reads\": 0.8, \"rate\": 300, \"duration\": \"600s\","
               " \"timeout\": \"60s\"}",
               etcd.endpoints));
    /* Whoever leads, one of these two follows, and lags. */
    cluster_impose(etcd.nodes,
                   &(link_rule){LINK_DELAY, NODE_BIT(0) | NODE_BIT(2), NODE_BIT(1), 50000000});
    cluster_impose(etcd.nodes, &(link_rule){LINK_DELAY, NODE_BIT(1), NODE_BIT(2), 50000000});
    outcome roaming =
        process_interrupt_when(KAV_START("run", "w.json", "--roam", "--require", "monotonic-reads",
                                         "--json", "--out", "roam"),
                               "\"$KAV\" check roam --require monotonic-reads; test $? = 1");
    outcome staying = process_interrupt_when(
        KAV_START("run", "w.json", "--require", "monotonic-reads", "--json", "--out", "stay"),
        format("test $(wc -l <stay/history.jsonl) -gt %d && { \"$KAV\" check stay -k 1; test $? = "
               "1; }",
               count_lines("roam", "") + 600));
    cluster_shut_down(etcd.nodes);
    cr_assert_str_eq(text_at(result_of(roaming, 1), "guarantees.monotonic-reads"), "fail");
    json_t *stayed = result_of(staying, 0);
    cr_assert_str_eq(text_at(stayed, "guarantees.monotonic-reads"), "pass");
    cr_assert_str_eq(text_at(stayed, "guarantees.atomic"), "fail");
}

/* ---- Swift ---- */

/* The shipped cluster, with tempauth for log-ins and s3api, which checks signatures. */
static cluster_fixture start_swift_with_auth(void) {
    json_t *cluster = shipped_cluster("swift"), *proxy = json_at(cluster, "roles.proxy"), *line;
    json_t *lines = get(get(proxy, "files"), "proxy.conf");
    size_t i;
    json_array_foreach (lines, i, line) {
        if (strncmp(json_text(line), "pipeline =", 10) == 0)
            json_string_set(line, "pipeline = cache s3api tempauth proxy-server");
    }
    append_words(lines, ARGV("[filter:cache]", "use = egg:swift#memcache",
                             "memcache_servers = {listen.cache}", "[filter:s3api]",
                             "use = egg:swift#s3api", "[filter:tempauth]",
                             "use = egg:swift#tempauth", "user_kav_tester = s3same .admin"));
    append_words(get(proxy, "ports"), ARGV("cache"));
    append_words(get(proxy, "ready"), ARGV("{listen.cache}"));
    put(get(proxy, "start"), "cache", json_array());
    append_words(json_at(proxy, "start.cache"),
                 ARGV("memcached", "-u", "{user}", "-U", "0", "-l", "{listen.cache.host}", "-p",
                      "{listen.cache.port}"));
    return start_edited(cluster);
}

static void try_s3(cluster_fixture swift) {
    setenv("ID", "kav:tester", 1);
    scratch_write(
        "s3.json",
        format("{\"target\": \"s3\", \"set\": {\"bucket\": \"kav\"}, \"endpoints\": %s,"
               " \"timeout\": \"60s\", \"access\": {\"sigv4\": {\"access_key\": {\"env\": \"ID\"},"
               " \"secret_key\": {\"env\": \"PASSWORD\"}}}}",
               swift.endpoints));
    /* With one client, each write has reached every replica that a read may ask. */
    outcome run = KAV("run", "s3.json", "--ops", "60", "--clients", "1", "--seed", "1", "--deletes",
                      "0.15", "--min-availability", "1", "--out", "s3");
    assert_exit(run, 0);
    cr_assert_gt(count_lines("s3", OK("delete")), 0);
    outcome without_cas = KAV("run", "s3.json", "--cas", "0.1");
    assert_exit(without_cas, 3);
    assert_contains(without_cas.err, "has no CAS");
    setenv("PASSWORD", "another-key", 1);
    outcome forged = KAV("run", "s3.json");
    assert_exit(forged, 3);
    assert_contains(forged.err, "SignatureDoesNotMatch");
}

/* One test, since Swift is slow to start. */
Test(targets, swift_brings_back_deleted_values_after_an_outage_and_s3_is_signed_right) {
    cluster_fixture swift = start_swift_with_auth();
    setenv("PASSWORD", "s3same", 1);
    scratch_write("w.json",
                  format("{\"target\": \"swift\", \"endpoints\": %s, \"access\": {\"login\": "
                         "{\"user\": \"kav:tester\", \"password\": {\"env\": \"PASSWORD\"}}},"
                         " \"clients\": 4, \"keys\": 20, \"reads\": 0.6, \"deletes\": 0.2,"
                         " \"duration\": \"600s\", \"timeout\": \"60s\", \"cleanup\": false}",
                         swift.endpoints));
    child run = KAV_START("run", "w.json", "--json", "--out", "run");
    kav_error error;
    int outages = 0;
    do {
        require(outages++ < 20, "no deleted value came back");
        wait_for_more("run", OK("write"), 20);
        cluster_kill(swift.nodes, NODE_BIT(2));
        wait_for_more("run", OK("delete"), 8);
        cr_assert(cluster_restart(swift.nodes, NODE_BIT(2), &error), "%s", error.text);
        wait_for_more("run", OK("read"), 60);
    } while (SHELL("\"$KAV\" check run --json | grep -q resurrected-value").code != 0);
    outcome ended = process_interrupt_when(run, "true");
    assert_exit(ended, 1);
    try_s3(swift);
    cluster_shut_down(swift.nodes);
}
