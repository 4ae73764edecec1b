/* Each kind of fault has its effect, on a local cluster and on the embedded store. */
#include "harness/base/json.h"
#include "tests/support/servers.h"

#include <signal.h>

#define FOR_GOOD "\"at\": \"0\", \"for\": \"1h\""
#define IS_ON "grep -q '\"f\":\"on\"' run/history.jsonl"

/* A node is a store of its own. It also runs what the test asks of it, so that a request to a peer
 * comes from the node, and goes through the relay. */
static child start_cluster(const char *fault) {
    assert_exit(SHELL("rm -rf run n?.*; for n in n1 n2 n3; do mkfifo $n.ask $n.told; done"), 0);
    scratch_write("node", "name=$1 dir=$3 n1=$4 n2=$5 n3=$6\n"
                          "echo $$ >$name.pid; echo $2 >$name.port\n"
                          "echo started >>$dir/starts; cp $dir/starts $name.starts\n"
                          "while read -r line <$name.ask; do eval \"$line\" >$name.told; done &\n"
                          "exec sh -c 'unset LD_PRELOAD; exec $KAV store --listen $0' $2\n");
    scratch_write(
        "w.json",
        format(
            "{\"cluster\": {\"target\": \"rest\", \"nodes\": 3, \"ports\": [\"p\"], \"endpoint\": "
            "\"http://{listen.p}\", \"start\": [\"sh\", \"node\", \"{node}\", \"{listen.p}\", "
            "\"{dir}\", \"{n1.address.p}\", \"{n2.address.p}\", \"{n3.address.p}\"]}, "
            "\"rate\": 10, \"duration\": \"600s\", \"faults\": [{%s}]}",
            fault));
    child run = KAV_START("run", "w.json", "--out", "run");
    wait_until(IS_ON);
    return run;
}

static const char *ask(const char *node, const char *line) {
    return SHELL("echo \"$2\" >$1.ask; cat $1.told", node, line).out;
}

#define CURL "curl -s --noproxy '*' -o /dev/null "

static bool answers(const char *from, const char *to) {
    return !strcmp(ask(from, format(CURL "-m 60 $%s/k; echo $?", to)), "0\n");
}

/* Writes the key FROM at the peer, and does not wait long for the answer. */
static bool is_held(const char *from, const char *to) {
    return !strcmp(ask(from, format(CURL "-m 0.2 -X PUT -d x $%s/%s; echo $?", to, from)), "28\n");
}

static const char *has_arrived(const char *from, const char *to) {
    return format(CURL "-f $(cat %s.port)/%s", to, from);
}

static void finish(child run) {
    kill(run.pid, SIGINT);
    outcome ended = process_wait(run);
    cr_assert_neq(ended.code, 3, "%s", ended.err);
    assert_exit(SHELL("grep -q -e -failed -e '\"exited\"' run/history.jsonl"), 1);
}

Test(fault_kinds, a_partition_cuts_its_target_off_both_ways_or_one) {
    child run = start_cluster("\"kind\": \"partition\", \"nodes\": [\"n2\"], " FOR_GOOD);
    cr_assert(is_held("n1", "n2") && is_held("n2", "n3") && answers("n1", "n3"));
    cr_assert(SHELL(has_arrived("n1", "n2")).code && SHELL(has_arrived("n2", "n3")).code);
    finish(run);

    run = start_cluster("\"kind\": \"partition\", \"direction\": \"in\", \"peers\": \"n3\", "
                        "\"nodes\": [\"n2\"], " FOR_GOOD);
    cr_assert(is_held("n3", "n2") && answers("n1", "n2"));
    ask("n2", "{ " CURL "-X PUT -d x $n3/n2 >/dev/null & }");
    wait_until(has_arrived("n2", "n3"));
    cr_assert_neq(SHELL(has_arrived("n3", "n2")).code, 0);
    finish(run);
}

Test(fault_kinds, a_bridge_keeps_its_links_and_parts_the_others) {
    child run =
        start_cluster("\"kind\": \"partition\", \"bridge\": true, \"nodes\": \"n2\", " FOR_GOOD);
    cr_assert(is_held("n1", "n3") && answers("n1", "n2") && answers("n2", "n3"));
    finish(run);
}

Test(fault_kinds, a_delay_a_reset_and_a_clock_overlap_as_steps) {
    child run = start_cluster(
        FOR_GOOD
        ", \"nodes\": \"n1\", \"steps\": ["
        "{\"kind\": \"delay\", \"direction\": \"out\", \"peers\": \"n2\", \"by\": \"300ms\", "
        " \"jitter\": \"50ms\", \"ramp\": \"50ms\"},"
        "{\"kind\": \"reset\", \"peers\": \"n3\"}, {\"kind\": \"clock\", \"by\": \"-48h\"}]");
    cr_assert_geq(strtod(ask("n2", CURL "-w %{time_total} $n1/k"), NULL), 0.25);
    long code = strtol(ask("n3", CURL "-m 60 $n1/k; echo $?"), NULL, 10);
    cr_assert(code == 52 || code == 55 || code == 56 || code == 7, "curl exited with %ld", code);
    long behind = strtol(ask("n2", "date +%s"), NULL, 10) - strtol(ask("n1", "date +%s"), NULL, 10);
    cr_assert_leq(labs(behind - 48 * 3600), 600);
    finish(run);
    cr_assert_eq(json_array_size(get(parse_json(scratch_read("run/result.json")), "faults")), 3);
}

Test(fault_kinds, a_pause_stops_a_majority_and_only_that) {
    child run = start_cluster("\"kind\": \"pause\", \"nodes\": \"majority\", " FOR_GOOD);
    wait_until("test $(ps -o state= -p $(cat n?.pid | paste -sd,) | grep -c T) = 2");
    finish(run);
    cr_assert_str_eq(text_at(parse_json(scratch_read("run/result.json")), "faults.0.role"),
                     "majority");
}

Test(fault_kinds, a_kill_keeps_the_data_and_a_wipe_does_not) {
    child run = start_cluster("\"at\": \"0\", \"steps\": ["
                              "{\"kind\": \"kill\", \"nodes\": \"n1\", \"for\": \"1ms\"},"
                              "{\"kind\": \"wipe\", \"nodes\": \"n2\", \"for\": \"1ms\"}]");
    wait_until("test $(grep -c '\"f\":\"stop\"' run/history.jsonl) = 2");
    cr_assert(answers("n3", "n1") && answers("n3", "n2"));
    finish(run);
    cr_assert_str_eq(scratch_read("n1.starts"), "started\nstarted\n");
    cr_assert_str_eq(scratch_read("n2.starts"), "started\n");
    assert_exit(SHELL("test $(grep -c Serving run/logs/n2.log) = 2"), 0);
}

/* An operation of that outcome on that node, once the fault is on. */
static const char *seen(const char *type, const char *node) {
    return format("sed '1,/\"f\":\"on\"/d' run/history.jsonl | grep -c '\"%s\",.*\"%s\"' | "
                  "awk '{ exit $1 < 4 }'",
                  type, node);
}

Test(fault_kinds, the_embedded_store_feels_each_and_stays_atomic) {
    const char *const cases[][2] = {
        {"\"kind\": \"pause\"", "timeout"},
        {"\"kind\": \"kill\"", "no quorum"},
        {"\"kind\": \"partition\", \"direction\": \"out\"", "no quorum"},
        {"\"kind\": \"reset\"", "no quorum"},
        {"\"kind\": \"delay\", \"by\": \"1m\", \"ramp\": \"10ms\"", "timeout"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        scratch_write("w.json", format("{\"rate\": 400, \"clients\": 18, \"timeout\": \"200ms\", "
                                       "\"duration\": \"600s\", \"faults\": [{%s, \"nodes\": "
                                       "[\"n2\"], " FOR_GOOD "}]}",
                                       cases[i][0]));
        outcome ended = process_interrupt_when(
            KAV_START("run", "w.json", "--json", "--out", "run"),
            format("%s && %s && %s", seen("fail", "n2"), seen("ok", "n1"), seen("ok", "n3")));
        cr_assert_eq(int_at(parse_json(ended.out), "min_k"), 1, "%s", cases[i][0]);
        assert_exit(SHELL("grep '\"fail\".*\"n2\"' run/history.jsonl | grep -q \"$1\" && rm -r run",
                          cases[i][1]),
                    0);
    }
}

/* Whichever store has the key "leads" is the leader. The stores share nothing else. */
static child start_against_roles(const char *fault, const char *urls[2]) {
    scratch_write(
        "w.json",
        format(
            "{\"target\": {\"write\": {\"method\": \"PUT\", \"url\": \"{endpoint}/{key}\", "
            "\"body\": \"{value}\"}, \"read\": {\"url\": \"{endpoint}/{key}\"}, \"leader\": "
            "{\"url\": \"{endpoint}/leads\", \"replies\": [{\"status\": 200, \"means\": \"ok\"}]}},"
            " \"endpoints\": [\"%s\", \"%s\"], \"rate\": 50, \"duration\": \"600s\", \"faults\": "
            "[{\"kind\": \"command\", \"start\": [\"sh\", \"-c\", \"echo {node} >>hit\"], "
            "\"stop\": [\"true\"], \"at\": \"0\", \"for\": \"1ms\", %s}]}",
            urls[0], urls[1], fault));
    return KAV_START("run", "w.json", "--out", "run");
}

Test(fault_kinds, roles_wait_for_a_leader_and_are_never_skipped_in_silence) {
    const char *urls[2];
    child stores[] = {store_serve("n=1", &urls[0]), store_serve("n=1", &urls[1])};
    const char *under_way = "test $(wc -l <run/history.jsonl) -gt 20";
    outcome ended =
        process_interrupt_when(start_against_roles("\"nodes\": \"leader\"", urls), under_way);
    assert_contains(scratch_read("run/result.json"), "no node said that it leads");
    cr_assert_neq(ended.code, 0);
    assert_exit(SHELL("rm -r run; test -e hit"), 1);

    process_interrupt_when(start_against_roles("\"nodes\": \"leader\", \"fallback\": true", urls),
                           IS_ON);
    cr_assert_str_eq(text_at(parse_json(scratch_read("run/result.json")), "faults.0.role"), "any");
    assert_exit(SHELL("rm -r run hit"), 0);

    child run = start_against_roles(
        "\"nodes\": [\"leader\", \"follower\", \"all\"], \"rest\": \"0\", \"count\": 3", urls);
    wait_until(under_way);
    assert_exit(SHELL(CURL "-X PUT -d yes $1/leads", urls[1]), 0);
    process_interrupt_when(run, "test $(grep -c '\"f\":\"stop\"' run/history.jsonl) = 3");
    cr_assert_str_eq(scratch_read("hit"), "n2\nn1\nn1\nn2\n");
    assert_contains(scratch_read("run/history.jsonl"), "\"f\":\"leader\",\"value\":\"n2\"");
    process_stop(stores[0]);
    process_stop(stores[1]);
}
