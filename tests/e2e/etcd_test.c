/* A real cluster of three etcd members. Its default reads take a quorum, and its serializable ones
 * do not. */
#include "tests/support/servers.h"

#include <signal.h>

#define CURL "curl -fsS --noproxy '*' --max-time 10 "

enum { MEMBERS = 3 };

Test(etcd, default_reads_pass) {
    json_t *result = result_of(KAV("run", "--cluster", "etcd", "--clients", "12", "--ops", "600",
                                   "--json", "--out", "run"),
                               0);
    cr_assert(int_at(result, "min_k") == 1 && int_at(result, "reads") > 200);
    cr_assert_eq(json_array_size(json_at(result, "nodes")), MEMBERS);
    assert_exit(SHELL("grep -q 'became leader' run/logs/n[123].log"), 0);
}

Test(etcd, default_reads_pass_under_pauses_kills_and_whole_partitions) {
    scratch_write(
        "w.json",
        "{\"cluster\": \"etcd\", \"set\": {\"heartbeat_ms\": 30, \"election_ms\": 300},"
        " \"clients\": 12, \"keys\": 3, \"rate\": 100, \"duration\": \"600s\","
        " \"timeout\": \"1s\", \"give_up_after\": \"120s\","
        " \"faults\": [{\"name\": \"all\", \"at\": \"300ms\", \"rest\": \"600ms\", \"count\": 4, "
        "\"episodes\": ["
        "  {\"nodes\": [\"leader\"], \"steps\": [{\"kind\": \"pause\", \"for\": \"800ms\"}]},"
        "  {\"nodes\": [\"leader\"], \"steps\": [{\"kind\": \"partition\", \"for\": \"800ms\"}]},"
        "  {\"nodes\": [\"leader\"], \"steps\": [{\"kind\": \"kill\", \"for\": \"500ms\"}]},"
        "  {\"nodes\": [\"all\"], \"steps\": [{\"kind\": \"kill\", \"for\": \"10ms\"}]}]}]}");
    const char *all_are_back =
        "for n in n1 n2 n3; do"
        " awk '/\"f\":\"stop\"/ { stops++ } stops == 4' run/history.jsonl |"
        " grep '\"ok\",\"f\":\"read\".*\"'$n'\"' | sed -n 10p | grep -q . || exit 1; done";
    outcome ended =
        process_interrupt_when(KAV_START("run", "w.json", "--out", "run"), all_are_back);
    assert_exit(ended, 0); /* a fail prints its witness */
    json_t *result = parse_json(scratch_read("run/result.json"));
    cr_assert_eq(int_at(result, "min_k"), 1);
    cr_assert_eq(json_array_size(json_at(result, "faults")), 4);
    cr_assert_gt(int_at(result, "outcomes.fail") + int_at(result, "outcomes.info"), 0);
    /* The first election, and one at least for each kill. */
    assert_exit(SHELL("test $(cat run/logs/n?.log | grep -c 'became leader') -ge 3"), 0);
}

static json_t *status_of(cluster_fixture etcd, int member) {
    const char *url = text_at(parse_json(etcd.endpoints), format("%d", member));
    return result_of(SHELL(CURL "-d {} \"$1/v3/maintenance/status\"", url), 0);
}

static long revision_of(cluster_fixture etcd, int member) {
    return strtol(text_at(status_of(etcd, member), "header.revision"), NULL, 10);
}

static int find_leader(cluster_fixture etcd) {
    for (int attempt = 0;; attempt++) {
        const json_t *status = status_of(etcd, attempt % MEMBERS);
        if (json_equal(json_at(status, "leader"), json_at(status, "header.member_id")))
            return attempt % MEMBERS;
        require(attempt < 1200, "etcd elects no leader");
        pause_for(50);
    }
}

/* A paused follower finds all that it missed in its sockets, and may catch up before it answers a
 * read. A paused leader does not: its successor sends it nothing more until it has replied. So it
 * stays behind for as long as the others are paused in their turn. Returns those. */
static node_set wake_a_deposed_leader_alone(cluster_fixture etcd) {
    int leader = find_leader(etcd), other = (leader + 1) % MEMBERS;
    cluster_pause(etcd.nodes, NODE_BIT(leader));
    long goal = revision_of(etcd, other) + 100;
    for (int attempt = 0; revision_of(etcd, other) < goal; attempt++) {
        require(attempt < 1200, "the other members take no writes");
        pause_for(50);
    }
    node_set others = (NODE_BIT(MEMBERS) - 1) & ~NODE_BIT(leader);
    cluster_pause(etcd.nodes, others);
    cluster_resume(etcd.nodes, NODE_BIT(leader));
    return others;
}

Test(etcd, serializable_reads_from_a_member_that_was_paused_fail) {
    cluster_fixture etcd = cluster_start("etcd");
    scratch_write(
        "w.json",
        format("{\"target\": \"etcd\", \"endpoints\": %s, \"clients\": 12, \"keys\": 3, \"rate\": "
               "400, \"duration\": \"600s\", \"timeout\": \"700ms\", \"give_up_after\": \"120s\"}",
               etcd.endpoints));
    child run = KAV_START("run", "w.json", "--set", "serializable=true", "--json", "--out", "run");
    wait_until("grep -q '\"ok\",\"f\":\"write\"' run/history.jsonl");
    node_set paused = wake_a_deposed_leader_alone(etcd);
    wait_until("\"$KAV\" check run -k 10; test $? = 1");
    cluster_resume(etcd.nodes, paused);
    kill(run.pid, SIGINT);
    json_t *result = result_of(process_wait(run), 1);
    cluster_shut_down(etcd.nodes);
    cr_assert_gt(int_at(result, "min_k"), 10);
    assert_exit(KAV("check", format("run/%s", text_at(result, "smallest_witness.witness_file"))),
                1);
}
