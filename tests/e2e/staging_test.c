/* The commands that kav builds for a staging cluster. Every tool here is a stand-in that notes its
 * arguments; tests/stores/ssh_test.c has the real ones. */
#include "tests/support/servers.h"

#include <signal.h>

#define IS_ON "grep -q '\"f\":\"on\"' run/history.jsonl"
#define FOR_GOOD "\"at\": \"0\", \"for\": \"1h\""
#define NODES(field)                                                                               \
    "\"nodes\": [{\"" field "\": \"a\", \"address\": \"192.0.2.1\"}, "                             \
    "{\"" field "\": \"b\", \"address\": \"2001:db8::2\"}]"

static child store;
static const char *store_url;

/* Those that run something elsewhere run it here, where nft and the like are stand-ins too. */
static void set_up(void) {
    scratch_write(
        "tool", "#!/bin/sh\n"
                "tool=${0##*/}\n"
                "case $tool in\n"
                "sudo) shift; exec \"$@\" ;;\n"
                "ssh) while [ \"$1\" != -- ]; do shift; done\n"
                "    NODE=$2 SSH_CONNECTION='192.0.2.9 5000 192.0.2.1 2222' exec sh -c \"$3\" ;;\n"
                "ip) echo \"$4 dev eth7 src 192.0.2.1\"; exit ;;\n"
                "getent) exit 2 ;;\n"
                "esac\n"
                "echo \"${NODE:+$NODE: }$tool $*\" | sed 's/ sh -c .*//; s/kav_[0-9a-f]*/kav/g' "
                ">>\"$HOME/calls\"\n"
                "[ ! -e \"$HOME/$tool-fails\" ] || exit 1\n"
                "case \"$tool $*\" in docker*' sh -c '* | kubectl*' sh -c '*)\n"
                "    while [ \"$1\" != sh ]; do shift; done; exec \"$@\" ;;\n"
                "esac\n");
    assert_exit(
        SHELL("chmod +x tool; mkdir bin; for tool in ssh sudo docker kubectl systemctl nft tc "
              "ip getent pidof; do ln -s ../tool bin/$tool; done"),
        0);
    store = store_serve("n=1", &store_url);
    setenv("PATH", format("%s:/usr/bin:/bin", scratch_path("bin")), 1);
    setenv("HOME", scratch_path("."), 1);
}

static void tear_down(void) {
    process_stop(store);
    SHELL("test ! -e d/pid || kill -9 $(cat d/pid)");
}

TestSuite(staging, .init = set_up, .fini = tear_down);

static child start(const char *reach, const char *fault) {
    SHELL("rm -rf run calls");
    scratch_write("w.json",
                  format("{\"target\": \"rest\", \"endpoints\": [{\"name\": \"a\", \"url\": "
                         "\"%s\"}], \"rate\": 50, \"duration\": \"600s\", \"reach\": {%s}, "
                         "\"faults\": [{\"nodes\": \"a\", %s}]}",
                         store_url, reach, fault));
    return KAV_START("run", "w.json", "--out", "run");
}

static const char *calls_for(const char *reach, const char *fault) {
    outcome ended =
        process_interrupt_when(start(reach, fault), IS_ON " || grep -q failed run/history.jsonl");
    cr_assert_str_empty(SHELL("grep -e -failed run/history.jsonl; ls -d .kav-* run/active").out,
                        "%s", ended.err);
    return SHELL("cat calls").out;
}

#define UNIT "\"via\": \"ssh\", \"unit\": \"db@{node}\", " NODES("host")

Test(staging, a_unit_is_paused_and_killed_through_systemctl) {
    cr_assert_str_eq(calls_for(UNIT, "\"kind\": \"pause\", " FOR_GOOD),
                     "a: systemctl -q is-active db@a\n"
                     "a: systemctl kill -s STOP db@a\n"
                     "a: systemctl kill -s CONT db@a\n");
    cr_assert_str_eq(calls_for(UNIT, "\"kind\": \"kill\", " FOR_GOOD),
                     "a: systemctl -q is-active db@a\n"
                     "a: systemctl kill -s KILL db@a\n"
                     "a: systemctl stop db@a\n"
                     "a: systemctl reset-failed db@a\n"
                     "a: systemctl start --no-block db@a\n");
}

Test(staging, a_unit_that_was_not_running_is_neither_wiped_nor_started) {
    SHELL("mkdir data; touch data/file systemctl-fails");
    outcome ended =
        process_interrupt_when(start(format(UNIT ", \"data\": \"%s\"", scratch_path("data")),
                                     "\"kind\": \"wipe\", " FOR_GOOD),
                               "grep -q '\"f\":\"stop\"' run/history.jsonl");
    assert_exit(ended, 2);
    assert_contains(ended.err, "db@a is not active");
    cr_assert_str_eq(SHELL("cat calls; ls data").out, "a: systemctl -q is-active db@a\nfile\n");
}

Test(staging, link_faults_spare_ssh_and_keep_to_their_own_table_and_queue) {
    const char *calls = calls_for(
        UNIT ", \"ports\": [7000, 7001]", FOR_GOOD
        ", \"steps\": [{\"kind\": \"partition\"}, {\"kind\": \"delay\", "
        "\"direction\": \"out\", \"by\": \"2s\", \"jitter\": \"5ms\", \"ramp\": \"1ms\"}]");
    assert_contains(
        calls, "tcp dport 2222 accept; tcp sport 2222 accept; th dport { 7000, 7001 } "
               "goto input_ports; th sport { 7000, 7001 } goto input_ports; }; chain input_ports { "
               "ip saddr 192.0.2.1 drop; };");
    assert_contains(calls, "ip6 saddr 2001:db8::2 drop;");
    assert_contains(calls, "netem limit 100000 delay 2000000us 5000us");
    cr_assert_str_eq(
        SHELL("grep ' nft ' calls | grep -v 'nft add table inet kav; delete table inet "
              "kav\\(; table inet kav {.*\\)\\?$'; grep '^b: tc .* eth7' calls; "
              "for n in a b; do grep \"^$n: nft\" calls | tail -n 1; done")
            .out,
        "a: nft add table inet kav; delete table inet kav\n"
        "b: nft add table inet kav; delete table inet kav\n");
}

/* Each path and argument would run a command, or fall apart, if it were not quoted. */
static const char *awkward_reach(const char *more) {
    scratch_write("begin", "sleep 600 & echo $! >\"$1\"; echo \"$2\" >>arguments");
    assert_exit(SHELL("d='it'\\''s $(touch x) a'; mkdir \"$d\" \"$d/data\"; ln -s \"$d\" d; "
                      "touch d/data/file d/clock; sh begin d/pid"),
                0);
    const char *folder = scratch_path("it's $(touch x) {node}");
    return format(
        "\"via\": \"ssh\", \"pid_file\": \"%s/pid\", \"data\": \"%s/data\", \"clock_file\": "
        "\"%s/clock\", \"start\": [\"sh\", \"begin\", \"%s/pid\", \"`touch x`; {a,b} *\"], "
        "%s" NODES("host"),
        folder, folder, folder, folder, more);
}

#define STATE_IS(letter) "grep -q '^State:." letter "' /proc/$(cat d/pid)/status"

Test(staging, words_reach_the_node_whole_and_overlapping_steps_add_up) {
    child run =
        start(awkward_reach(""), FOR_GOOD
              ", \"steps\": [{\"kind\": \"pause\"}, {\"kind\": \"clock\", \"by\": \"-2s\"},"
              "{\"kind\": \"clock\", \"by\": \"500ms\"}, {\"kind\": \"wipe\", \"for\": \"1ms\"}]");
    wait_until(IS_ON " && grep -q '\"stop\",\"value\":\"fault-wipe' run/history.jsonl");
    wait_until(STATE_IS("T"));
    cr_assert_str_eq(SHELL("cat d/clock arguments; ls d/data; ls x").out,
                     "-1.500000\n\n`touch x`; {a,b} *\n");
    kill(run.pid, SIGINT);
    process_wait(run);
    wait_until(STATE_IS("S"));
    cr_assert_str_eq(SHELL("cat d/clock; ls -d .kav-* run/active").out, "+0\n");
}

Test(staging, after_sigkill_heal_ends_a_fault_and_so_does_the_node_itself) {
    const char *reach = awkward_reach("\"grace\": \"1s\", ");
    child run = start(reach, "\"kind\": \"pause\", " FOR_GOOD);
    wait_until(IS_ON " && " STATE_IS("T"));
    process_stop(run);
    assert_contains(KAV("replay", "run").err, "kill -STOP");
    assert_contains(KAV("heal", "run").err, "kill -CONT");
    assert_exit(KAV("heal", "run", "--yes"), 0);
    wait_until(STATE_IS("S"));

    /* The second step kills kav once the first is on, and until then keeps it from ending. */
    run = start(reach,
                "\"at\": \"0\", \"steps\": [{\"kind\": \"kill\"}, {\"kind\": "
                "\"command\", \"for\": \"1ms\", \"stop\": [\"true\"], \"start\": [\"sh\", \"-c\", "
                "\"while [ -e d/pid ] && ! grep -q touch arguments; do sleep 0.01; done; kill -9 "
                "$PPID\"]}]");
    cr_assert_eq(process_wait(run).code, 128 + SIGKILL);
    wait_until(STATE_IS("S") " && ! ls .kav-*");
    assert_exit(KAV("heal", "run", "--yes"), 0);
    cr_assert_str_eq(SHELL("grep -c touch arguments").out, "1\n");
}

#define DOCKER                                                                                     \
    "\"via\": \"docker\", \"image\": \"tools\", \"options\": [\"-c\", \"x\"], " NODES("container")
#define HELPER "docker -c x run --rm --user=0 --entrypoint= "

Test(staging, docker_acts_on_containers_and_on_their_networks) {
    cr_assert_str_eq(calls_for(DOCKER, "\"kind\": \"pause\", " FOR_GOOD),
                     "docker -c x pause a\ndocker -c x unpause a\n");
    SHELL("mkdir data; touch data/file");
    cr_assert_str_eq(calls_for(format(DOCKER ", \"data\": \"%s\"", scratch_path("data")),
                               "\"kind\": \"wipe\", " FOR_GOOD),
                     "docker -c x kill a\n" HELPER "--network=none --volumes-from a tools\n"
                     "docker -c x start a\n");
    cr_assert_str_empty(SHELL("ls data").out);
    const char *calls = calls_for(DOCKER, "\"kind\": \"reset\", \"direction\": \"out\", " FOR_GOOD);
    assert_contains(calls, HELPER "--network=container:b --cap-add=NET_ADMIN tools\nnft add table");
    assert_contains(calls, "ip saddr 192.0.2.1 tcp flags & rst == 0 reject with tcp reset");
}

#define KUBECTL "\"via\": \"kubectl\", \"process\": \"db\", \"container\": \"tools\", " NODES("pod")

Test(staging, kubectl_deletes_pods_and_runs_scripts_in_them) {
    cr_assert_str_eq(calls_for(KUBECTL, "\"kind\": \"kill\", " FOR_GOOD),
                     "kubectl delete pod a --now\nkubectl get pod a\n"
                     "kubectl wait --for=condition=Ready --timeout=1h pod/a\n");
    assert_contains(calls_for(KUBECTL, "\"kind\": \"partition\", \"direction\": \"in\", " FOR_GOOD),
                    "kubectl exec a -c tools --\nnft add table");
    outcome ended = process_interrupt_when(start(KUBECTL, "\"kind\": \"pause\", " FOR_GOOD),
                                           "grep -q '\"f\":\"stop\"' run/history.jsonl");
    assert_exit(ended, 2);
    assert_contains(ended.err, "no such process");
}
