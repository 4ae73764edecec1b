/* Clusters as a user meets them. `kav store` is the node. */
#include "harness/cluster/ports.h"
#include "tests/support/process.h"

#include <signal.h>

#define STORE "exec $KAV store --listen $1"
#define ONE_NODE "\"target\": \"rest\", \"nodes\": 1, \"ports\": [\"http\"], "
#define ENDPOINT "\"endpoint\": \"http://{listen.http}\""

/* The nodes' data goes to the scratch folder's tmp/, where a test can see what is left. */
static void keep_data_in_sight(void) {
    assert_exit(SHELL("mkdir tmp"), 0);
    setenv("TMPDIR", scratch_path("tmp"), 1);
}

static void write_cluster(const char *script, const char *more) {
    keep_data_in_sight();
    scratch_write("node", script);
    scratch_write("c.json",
                  format("{" ONE_NODE ENDPOINT
                         ", \"start\": [\"sh\", \"node\", \"{listen.http}\", \"{dir}\"]%s}",
                         more));
}

Test(cluster, the_least_description_is_a_whole_cluster) {
    keep_data_in_sight();
    scratch_write("mystore", "#!/bin/sh\ntest -d $4 && echo \"$@\" && exec $KAV store --listen $6");
    scratch_write(
        "c.json",
        "{\"target\": \"rest\", \"nodes\": 3, \"ports\": [\"client\", \"peer\"],"
        " \"start\": [\"mystore\", \"--name\", \"{node}\", \"--data\", \"{dir}\", \"--http\","
        "  \"{listen.client}\", \"--listen\", \"{listen.peer}\", \"--advertise\","
        "  \"{address.peer}\", \"--join\", \"{n1.address.peer}\"],"
        " \"endpoint\": \"http://{listen.client}\"}");
    const char *run =
        "chmod +x mystore; PATH=$PWD:$PATH $KAV run --cluster c.json --ops 300 \"$@\"";
    /* These stores do not replicate, so only one alone is atomic. */
    assert_exit(SHELL(run, "--nodes", "1"), 0);
    assert_exit(SHELL(run, "--out", "run"), 1);
    const char *distinct = "grep -h '^--name' run/logs/n[123].log | cut -d' ' -f$1 | tr ' ' '\\n' |"
                           " sort -u | wc -l";
    cr_assert_str_eq(SHELL(distinct, "2,4").out, "6\n");
    cr_assert_str_eq(SHELL(distinct, "6,8,10,12").out, "9\n");
    cr_assert_str_eq(SHELL(distinct, "12").out, "1\n");
    cr_assert_str_empty(SHELL("ls tmp").out);
    assert_contains(scratch_read("run/report.html"), "logs/");
}

Test(cluster, nothing_outlives_a_kill_even_if_paused) {
    write_cluster("(setsid sh -c 'echo $$ >>pids; exec sleep 600' &); echo $$ >>pids; " STORE, "");
    child run = KAV_START("run", "--cluster", "c.json", "--nodes", "2", "--rate", "20",
                          "--duration", "600s", "--out", "run");
    wait_until("test -s run/history.jsonl && test $(wc -l <pids) = 4");
    assert_exit(SHELL("kill -STOP $(cat pids) && test -d tmp/*/n2"), 0);
    process_stop(run);
    wait_until("test -z \"$(ls tmp)$(ps -o pid= -p \"$(paste -sd, pids)\")\"");
}

Test(cluster, a_node_that_exits_is_a_finding_with_the_end_of_its_log) {
    write_cluster("mkfifo end; $KAV store --listen $1 & read -r x <end; echo '<b>oh no'; exit 7",
                  "");
    child run = KAV_START("run", "--cluster", "c.json", "--rate", "200", "--duration", "600s",
                          "--out", "run");
    wait_until("test $(grep -c '\"ok\"' run/history.jsonl) -gt 50");
    assert_exit(SHELL("echo >end"), 0);
    wait_until("grep -q '\"f\":\"exited\"' run/history.jsonl");
    kill(run.pid, SIGINT);
    outcome ended = process_wait(run);
    assert_exit(ended, 1);
    assert_contains(ended.out, "exited with code 7");
    assert_contains(ended.out, "<b>oh no");
    assert_exit(KAV("check", "run/history.jsonl"), 1);
}

static void assert_start_fails(const char *fields, const char *message) {
    scratch_write("c.json", format("{" ONE_NODE ENDPOINT ", %s}", fields));
    outcome ended = KAV("run", "--cluster", "c.json");
    assert_exit(ended, 3);
    assert_contains(ended.err, message);
    cr_assert_str_empty(SHELL("find tmp results -mindepth 1 ! -path results/default").out);
}

Test(cluster, a_start_that_fails_says_why_and_leaves_nothing) {
    keep_data_in_sight();
    assert_start_fails("\"start\": [\"no-such-store\"], \"packages\": {\"no-such-store\": \"a-b\"}",
                       "no program no-such-store on the PATH; install the package a-b");
    assert_start_fails("\"start\": [\"sh\", \"-c\", \"echo one; echo two >&2; exit 4\"]",
                       "n1 exited with code 4 before it was ready; its log ends: one | two");
    assert_start_fails("\"start\": [\"true\"], \"setup\": [[\"sh\", \"-c\", \"echo why; exit 2\"]]",
                       "n1: sh exited with code 2; its log ends: why");
    assert_start_fails("\"start\": [\"sleep\", \"600\"], \"start_timeout\": \"50ms\"",
                       "n1 was not ready within 50ms: nothing listens");
    assert_start_fails("\"start\": [\"sleep\", \"600\"], \"ready\": [[\"./absent\"]]",
                       "n1: there is no program ./absent in /");
    outcome missing = SHELL("PATH=/nowhere $KAV run --cluster etcd");
    assert_exit(missing, 3);
    assert_contains(missing.err, "install the package etcd-server");
}

Test(cluster, mistakes_are_named_before_anything_starts) {
    const char *const cases[][2] = {
        {"\"start\": \"a b\"", "a list of arguments"},
        {"\"strat\": [\"a\"]", "did you mean \"start\""},
        {"\"start\": [\"a\", \"{dri}\"]", "did you mean {dir}"},
        {"\"start\": [\"a\", \"{listen.peer}\"]", "\"peer\" is not among the \"ports\""},
        {"\"start\": [\"a\", \"{n2.address.http}\"]", "the nodes are n1 to n1"},
        {"\"start\": [\"a\"], \"prepare\": [[\"a\", \"{dir}\"]]", "as in {n1.dir}"},
        {"\"start\": [\"a\"], \"files\": {\"a/../../b\": \"\"}", "inside the node's folder"},
        {"\"start\": [\"a\"], \"files\": {\"a\": {\"from\": \"absent\"}}", "absent: No such file"},
        {"\"start\": [\"a\"], \"ready\": \"http://127.0.0.1:1/\"", "must be like"},
        {"\"start\": [\"{l}\"], \"lists\": {\"l\": {\"each\": \"{l}\"}}", "cannot hold a list"},
        {"\"start\": [\"a\"], \"parameters\": {\"p\": {}}", "give --set p=VALUE"},
        {"\"start\": [\"a\"], \"roles\": {\"a\": {\"nodes\": 1}, \"b\": {}}", "at least 2 nodes"},
        {"\"start\": [\"a\"], \"roles\": {\"leader\": {}}", "choose another"},
        {"\"start\": [\"a\"], \"format\": 2", "newer than this kav"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        scratch_write("c.json", format("{" ONE_NODE ENDPOINT ", %s}", cases[i][0]));
        outcome ended = KAV("run", "--cluster", "c.json", "--dry-run");
        assert_exit(ended, 3);
        assert_contains(ended.err, "c.json: ");
        assert_contains(ended.err, cases[i][1]);
    }
    assert_contains(KAV("tune", "--cluster", "etcd", "--vary", "nodes=5,7", "--dry-run").out,
                    "5 nodes");
    assert_contains(KAV("run", "--nodes", "3").err, "give --cluster too");
    assert_contains(KAV("run", "--cluster", "etc").err, "one of: etcd, redis, swift");
    assert_contains(KAV("run", "--cluster", "etcd", "--endpoint", "http://127.0.0.1:1").err,
                    "one or the other");
}

static void write_cluster_with_a_template(void) {
    assert_exit(SHELL("mkdir 'far away' && cp $1 'far away/own.json'",
                      source_path("workloads/targets/rest.json")),
                0);
    scratch_write("far away/run.in", "#!/bin/sh\n"
                                     "echo '{\"copies\": {copies}}' {{node}} ${WHO} \"$@\"\n"
                                     "cat {shared}/made '{dir}/set-up'; test -f own.json &&\n"
                                     "exec $KAV store --listen 127.0.0.1:{listen.http.port}\n");
    scratch_write(
        "far away/c.json",
        "{\"target\": \"own.json\", \"ports\": [\"http\"], \"nodes\": 3,"
        " \"parameters\": {\"copies\": {\"default\": 1, \"help\": \"how many\"}},"
        " \"lists\": {\"rest\": {\"of\": \"others\", \"each\": \"{node}\", \"join\": \"+\"},"
        "  \"flags\": {\"of\": \"spare\", \"each\": [\"-x\", \"{number}\"]}},"
        " \"prepare\": [[\"sh\", \"-c\", \"echo {nodes} >{shared}/made\"]],"
        " \"files\": {\"bin/run\": {\"from\": \"run.in\"}}, \"env\": {\"WHO\": \"{role}\"},"
        " \"setup\": [[\"cp\", \"{shared}/made\", \"{dir}/set-up\"]],"
        " \"roles\": {\"front\": {\"nodes\": 1, " ENDPOINT "}, \"spare\": {}},"
        " \"start\": {\"store\": [\"{dir}/bin/run\", \"{rest}\", \"{flags}\"],"
        "  \"idler\": [\"sleep\", \"600\"]}}");
}

Test(cluster, templates_roles_and_parameters_are_saved_whole_and_replay_asks) {
    write_cluster_with_a_template();
    outcome plan = KAV("run", "--cluster", "far away/c.json", "--dry-run");
    assert_exit(plan, 0);
    assert_contains(plan.out, "how many");
    assert_contains(plan.out, "{n3.dir}/bin/run n1+n2 -x 2 -x 3");
    assert_exit(KAV("run", "--cluster", "far away/c.json", "--set", "copies=5", "--ops", "100",
                    "--out", "run"),
                0);
    const char *expected = "{\"copies\": 5} {node} front n2+n3 -x 2 -x 3\n3\n3\n";
    assert_contains(scratch_read("run/logs/n1.log"), expected);

    assert_exit(SHELL("rm far*/c.json far*/run.in"), 0);
    outcome asked = KAV("replay", "run", "--out", "again");
    assert_exit(asked, 3);
    assert_contains(asked.err, "exec $KAV store");
    assert_contains(asked.err, "sleep 600");
    assert_exit(SHELL("test ! -e again"), 0);
    assert_exit(KAV("replay", "run", "--out", "again", "--yes"), 0);
    assert_contains(scratch_read("again/logs/n1.log"), expected);
}

Test(cluster, probe_and_tune_start_it_too) {
    write_cluster(
        "echo replicas $N; " STORE " --set n=$N --set r=1 --set w=1 --set fanout=quorum",
        ", \"parameters\": {\"replicas\": {\"default\": 1}}, \"env\": {\"N\": \"{replicas}\"}");
    assert_exit(KAV("probe", "--cluster", "c.json"), 0);
    json_t *sweep = result_of(KAV("tune", "--cluster", "c.json", "--vary", "replicas=3,1",
                                  "--rounds", "1", "--ops", "400", "--json"),
                              0);
    cr_assert_str_eq(text_at(sweep, "settings.0.verdict"), "fail");
    cr_assert_str_eq(text_at(sweep, "settings.1.verdict"), "pass");
    cr_assert_str_empty(SHELL("ls tmp").out);
}

/* Among so many draws from the range, some would meet if a claim did not hold. */
Test(cluster, a_claimed_port_is_not_given_out_again) {
    static bool taken[1 << 16];
    kav_error error;
    for (int i = 0; i < 900; i++) {
        uint16_t port;
        require(port_claim(&port, &error) >= 0, "%s", error.text);
        require(!taken[port], "port %u twice", port);
        taken[port] = true;
    }
}

Test(cluster, a_stored_run_opens_and_shows_its_commands) {
    const char *stored = source_path("tests/fixtures/0.2/cluster");
    outcome plan = KAV("replay", stored, "--dry-run");
    assert_exit(plan, 0);
    assert_contains(plan.out, "--replicaof 127.0.0.1 {n1.address.redis.port}");
    assert_contains(plan.out, "| appendfsync always");
}
