/* What harness/cluster/cluster.h does to real processes. */
#include "harness/base/units.h"
#include "tests/support/servers.h"

#include <time.h>

#define N1 NODE_BIT(0)
#define N2 NODE_BIT(1)
#define N3 NODE_BIT(2)

/* n1 is a store. For each word in its pipe, another node writes that key there, by the relay. */
static cluster_fixture start_callers(void) {
    scratch_write("caller", "exec 3<>$1.pipe\n"
                            "while read -r key <&3; do\n"
                            "  curl -s --noproxy '*' -X PUT -d v $2/$key; echo $? >$key.done\n"
                            "done");
    return cluster_start(
        "{\"nodes\": 3, \"roles\": {\"store\": {\"nodes\": 1, \"ports\": [\"http\"],"
        "   \"start\": [\"sh\", \"-c\", \"exec $KAV store --listen {listen.http}\"],"
        "   \"endpoint\": \"http://{address.http}\"},"
        " \"caller\": {\"setup\": [[\"mkfifo\", \"{node}.pipe\"]],"
        "   \"start\": [\"sh\", \"caller\", \"{node}\", \"http://{n1.address.http}\"]}}}");
}

static void call(const char *node, const char *key) {
    assert_exit(SHELL("echo $2 >$1.pipe", node, key), 0);
}

static bool exists(const char *name) {
    return SHELL("test -e $1", name).code == 0;
}

Test(nodes, link_rules_tell_nodes_and_clients_apart_and_follow_the_bytes) {
    cluster_fixture all = start_callers();
    const char *get = format("curl -sf --noproxy '*' %s", text_at(parse_json(all.endpoints), "0"));
    link_handle rule = cluster_impose(all.nodes, &(link_rule){LINK_HOLD, N2, N1});
    call("n2", "a");
    call("n3", "b");
    wait_until(format("test -s b.done && %s/b", get));
    cr_assert_neq(SHELL(format("%s/a", get)).code, 0);
    cluster_lift(all.nodes, rule);
    wait_until(format("test -s a.done && %s/a", get));

    rule = cluster_impose(all.nodes, &(link_rule){LINK_HOLD, N1, N2 | N3});
    call("n2", "c");
    wait_until(format("%s/c", get));
    cr_assert_not(exists("c.done"));
    link_handle reset = cluster_impose(all.nodes, &(link_rule){LINK_RESET, N2, N1});
    wait_until("test -s c.done");
    cr_assert_str_eq(scratch_read("c.done"), "56\n"); /* curl's code for a reset */
    cluster_lift(all.nodes, reset);
    cluster_lift(all.nodes, rule);

    cluster_impose(all.nodes, &(link_rule){LINK_RESET, NODE_CLIENTS, N1});
    call("n3", "d");
    wait_until("grep -qx 0 d.done");
    cr_assert_neq(SHELL(format("%s/d", get)).code, 0);
    cluster_shut_down(all.nodes);
}

/* Each node is a shell, with a child that has left for a session of its own and lost its parent. */
static cluster_fixture start_families(void) {
    scratch_write("node", "echo start >>$2/starts; cp $2/starts $1.starts; echo $$ >$1.shell\n"
                          "(setsid sh -c 'echo $$ >$0.orphan; exec sleep 600' $1 &)\n"
                          "exec 3<>$1.pipe; read -r code <&3; echo last words; exit $code");
    return cluster_start(
        "{\"nodes\": 2, \"endpoint\": \"http://127.0.0.1:1\","
        " \"setup\": [[\"sh\", \"-c\", \"test -p $0 || mkfifo $0\", \"{node}.pipe\"]],"
        " \"ready\": [[\"test\", \"-s\", \"{node}.orphan\"]],"
        " \"start\": [\"sh\", \"node\", \"{node}\", \"{dir}\"]}");
}

/* T for each process that is stopped, and r for each that is not. */
static const char *states_of(const char *node) {
    return SHELL("for p in $(cat $1.shell $1.orphan); do ps -o state= -p $p; done |"
                 " tr -d '\\n' | tr -c T r",
                 node)
        .out;
}

static void kill_and_restart(cluster_fixture all, bool wipe) {
    kav_error error;
    cluster_kill(all.nodes, N1);
    cr_assert_str_empty(states_of("n1"));
    assert_exit(SHELL("rm n1.orphan"), 0);
    cr_assert(!wipe || cluster_wipe(all.nodes, N1, &error), "%s", error.text);
    cr_assert(cluster_restart(all.nodes, N1, &error), "%s", error.text);
}

Test(nodes, pauses_and_kills_reach_all_descendants_and_are_counted) {
    cluster_fixture all = start_families();
    cluster_pause(all.nodes, N1);
    cluster_pause(all.nodes, N1 | N2);
    cluster_resume(all.nodes, N1 | N2);
    cr_assert_str_eq(states_of("n1"), "TT");
    cr_assert_str_eq(states_of("n2"), "rr");
    cluster_resume(all.nodes, N1);
    cr_assert_str_eq(states_of("n1"), "rr");

    kav_error error;
    cluster_kill(all.nodes, N1);
    cluster_kill(all.nodes, N1);
    cr_assert(cluster_restart(all.nodes, N1, &error));
    cr_assert_str_empty(states_of("n1"));
    assert_exit(SHELL("rm n1.orphan"), 0);
    cr_assert(cluster_restart(all.nodes, N1, &error));
    cr_assert_str_eq(states_of("n1"), "rr");
    cr_assert_str_eq(scratch_read("n1.starts"), "start\nstart\n");
    kill_and_restart(all, true);
    cr_assert_str_eq(scratch_read("n1.starts"), "start\n");
    cr_assert_not(cluster_next_death(all.nodes, &(node_death){0}));

    cluster_pause(all.nodes, N2);
    cluster_shut_down(all.nodes);
    cr_assert_str_empty(format("%s%s", states_of("n1"), states_of("n2")));
}

static node_death await_exit(cluster_fixture all) {
    node_death ended;
    for (int tries = 0; !cluster_next_death(all.nodes, &ended); pause_for(10))
        require(tries++ < 12000, "no exit is seen");
    return ended;
}

Test(nodes, an_exit_is_told_once_and_is_excused_only_after_a_wipe) {
    cluster_fixture all = start_families();
    kill_and_restart(all, true);
    call("n2", "0");
    node_death ended = await_exit(all);
    cr_assert(strcmp(ended.node, "n2") == 0 && !ended.excused);
    cr_assert_str_eq(ended.text, "exited with code 0\nlast words");
    cr_assert_str_empty(states_of("n2"));
    call("n1", "7");
    ended = await_exit(all);
    cr_assert(strcmp(ended.node, "n1") == 0 && ended.excused);
    cr_assert_not(cluster_next_death(all.nodes, &ended));
    cluster_shut_down(all.nodes);
}

/* In steps of 100,000 seconds, for an offset that is not positive. */
static long offset_seen(void) {
    assert_exit(SHELL("rm -f now; echo >n1.pipe"), 0);
    wait_until("test -s now");
    return (strtol(scratch_read("now"), NULL, 10) - time(NULL) - 50000) / 100000;
}

static local_cluster *launch_with_clock(const char *start, kav_error *error) {
    json_t *document = parse_json(format("{\"nodes\": 1, \"endpoint\": \"http://127.0.0.1:1\","
                                         " \"base\": \"%s\", %s}",
                                         scratch_path("."), start));
    cluster_plan *plan = keep(cluster_plan_parse(document, NULL, 0, error));
    cr_assert_not_null(plan, "%s", error->text);
    plan->clocks = N1;
    return cluster_launch(plan, NULL, error);
}

Test(nodes, clock_offsets_add_up_and_a_go_program_is_refused) {
    kav_error error;
    assert_exit(SHELL("mkfifo n1.pipe"), 0);
    /* Its sleep is the kind that libfaketime garbles: monotonic, and until a time. */
    scratch_write("node.c",
                  "#include <stdio.h>\n#include <time.h>\n"
                  "int main(void) { for (FILE *pipe = fopen(\"n1.pipe\", \"r+\"); getc(pipe);) {"
                  " struct timespec now; clock_gettime(CLOCK_MONOTONIC, &now);"
                  " int failed = clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &now, 0);"
                  " FILE *out = fopen(\"now\", \"w\"); fprintf(out, \"%ld\", failed ? 0 : "
                  "time(0)); fclose(out); } }");
    assert_exit(SHELL("cc -o node node.c"), 0);
    local_cluster *nodes = launch_with_clock("\"start\": [\"./node\"]", &error);
    cr_assert_not_null(nodes, "%s", error.text);
    cr_assert_eq(offset_seen(), 0);
    cr_assert(cluster_shift_clock(nodes, N1, -500000 * SECOND, &error));
    cr_assert(cluster_shift_clock(nodes, N1, 200000 * SECOND, &error));
    cr_assert_eq(offset_seen(), -3);
    cluster_shut_down(nodes);

    cr_assert_null(launch_with_clock(
        "\"ports\": [\"a\", \"b\"], \"ready\": \"{listen.a}\", \"start\": [\"etcd\", "
        "\"--data-dir\","
        " \"{dir}\", \"--listen-client-urls\", \"http://{listen.a}\", \"--advertise-client-urls\","
        " \"http://{listen.a}\", \"--listen-peer-urls\", \"http://{listen.b}\"]",
        &error));
    assert_contains(error.text, "etcd is written in Go");
}
