/* A real cluster of three etcd members. Its default reads take a quorum, and its serializable ones
 * do not. */
#include "tests/support/servers.h"

#include <signal.h>

#define CURL "curl -fsS --noproxy '*' --max-time 10 "

enum { MEMBERS = 3 };

static void write_workload(cluster_fixture etcd, const char *fields) {
    scratch_write("w.json", format("{\"target\": \"etcd\", \"endpoints\": %s, \"clients\": 12, "
                                   "\"keys\": 3, %s}",
                                   etcd.endpoints, fields));
}

Test(etcd, default_reads_pass) {
    cluster_fixture etcd = cluster_start("etcd");
    write_workload(etcd, "\"ops\": 1500");
    json_t *result = result_of(KAV("run", "w.json", "--json"), 0);
    process_stop(etcd.process);
    cr_assert(int_at(result, "min_k") == 1 && int_at(result, "reads") > 500);
    cr_assert_eq(json_array_size(json_at(result, "nodes")), MEMBERS);
}

Test(etcd, default_reads_pass_while_members_are_paused_and_killed_in_turn) {
    cluster_fixture etcd = cluster_start("etcd");
    write_workload(
        etcd, "\"duration\": \"600s\", \"timeout\": \"700ms\", \"faults\": ["
              "{\"name\": \"pause\", \"at\": \"300ms\", \"for\": \"500ms\", \"every\": \"1100ms\","
              " \"count\": 3, \"start\": [\"pkill\", \"-STOP\", \"-F\", \"{node}.pid\"],"
              " \"stop\": [\"pkill\", \"-CONT\", \"-F\", \"{node}.pid\"]},"
              "{\"name\": \"kill\", \"at\": \"3600ms\", \"for\": \"400ms\", \"every\": \"1600ms\","
              " \"count\": 3, \"stop\": [\"rm\", \"{node}.down\"], \"start\": [\"sh\", \"-c\","
              " \"touch $1.down; pkill -KILL -F $1.pid\", \"sh\", \"{node}\"]}]");
    const char *the_last_one_is_back =
        "sed -n '/\"stop\",\"value\":\"kill-n3\"/,$p' run/history.jsonl |"
        " grep '\"ok\",\"f\":\"read\".*\"n3\"' | sed -n 20p | grep -q .";
    outcome ended =
        process_interrupt_when(KAV_START("run", "w.json", "--out", "run"), the_last_one_is_back);
    process_stop(etcd.process);
    assert_exit(ended, 0); /* a fail prints its witness */
    json_t *result = parse_json(scratch_read("run/result.json"));
    cr_assert_eq(json_array_size(json_at(result, "faults")), 6);
    cr_assert_gt(int_at(result, "outcomes.fail") + int_at(result, "outcomes.info"), 0);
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

static void signal_member(int member, int signal) {
    pid_t pid = (pid_t)strtol(scratch_read(format("n%d.pid", member % MEMBERS + 1)), NULL, 10);
    cr_assert(pid > 1 && kill(pid, signal) == 0);
}

/* A paused follower finds all that it missed in its sockets, and may catch up before it answers a
 * read. A paused leader does not: its successor sends it nothing more until it has replied. So it
 * stays behind for as long as the others are paused in their turn. */
static void wake_a_deposed_leader_alone(cluster_fixture etcd) {
    int leader = find_leader(etcd), other = (leader + 1) % MEMBERS;
    signal_member(leader, SIGSTOP);
    long goal = revision_of(etcd, other) + 100;
    for (int attempt = 0; revision_of(etcd, other) < goal; attempt++) {
        require(attempt < 1200, "the other members take no writes");
        pause_for(50);
    }
    signal_member(leader + 1, SIGSTOP);
    signal_member(leader + 2, SIGSTOP);
    signal_member(leader, SIGCONT);
}

Test(etcd, serializable_reads_from_a_member_that_was_paused_fail) {
    cluster_fixture etcd = cluster_start("etcd");
    write_workload(etcd, "\"duration\": \"600s\", \"timeout\": \"700ms\"");
    child run = KAV_START("run", "w.json", "--set", "serializable=true", "--json", "--out", "run");
    wait_until("grep -q '\"ok\",\"f\":\"write\"' run/history.jsonl");
    wake_a_deposed_leader_alone(etcd);
    wait_until("\"$KAV\" check run -k 10; test $? = 1");
    for (int member = 0; member < MEMBERS; member++)
        signal_member(member, SIGCONT);
    kill(run.pid, SIGINT);
    json_t *result = result_of(process_wait(run), 1);
    process_stop(etcd.process);
    cr_assert_gt(int_at(result, "min_k"), 10);
    assert_exit(KAV("check", format("run/%s", text_at(result, "smallest_witness.witness_file"))),
                1);
}
