/* Faults over real ssh, on three etcd members in network namespaces: see ssh_hosts.sh. kav runs in
 * the namespace of their switch, so nothing here can touch this machine's own network. */
#include "harness/base/json.h"
#include "tests/support/process.h"

#include <signal.h>
#include <unistd.h>

#define NAMESPACES "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"
#define IS_ON "grep -q -e '\"f\":\"on\"' -e -failed run/history.jsonl"
#define FOR_GOOD "\"at\": \"0\", \"for\": \"1h\""
#define CURL "curl -s --noproxy '*' -o /dev/null "

static child hosts;

static child start_inside(const char *script) {
    const char *spaces = format("/proc/%d/ns", hosts.pid);
    return process_start(ARGV("nsenter", format("--net=%s/net", spaces),
                              format("--mount=%s/mnt", spaces),
                              format("--pid=%s/pid_for_children", spaces),
                              format("--wd=%s", scratch_path(".")), "sh", "-c", script));
}

static outcome inside(const char *script) {
    return process_wait(start_inside(script));
}

static void wait_inside(const char *condition) {
    assert_exit(
        inside(format("for i in $(seq 1200); do %s && exit; sleep 0.1; done; false", condition)),
        0);
}

static void start_hosts(void) {
    setenv("PATH", format("%s:/usr/sbin:/sbin", getenv("PATH")), 1);
    if (geteuid() != 0 ||
        process_run(
            ARGV("unshare", NAMESPACES, "sh", "-c",
                 "ip link add br0 type bridge && ip link add v0 type veth && nft add table t"))
                .code != 0)
        cr_skip_test("it needs root, network namespaces, bridges, veth and nftables");
    assert_exit(SHELL("cp \"$1\" .; mkdir bin", source_path("tests/stores/ssh_hosts.sh")), 0);
    hosts = process_start(ARGV("unshare", NAMESPACES, "sh", scratch_path("ssh_hosts.sh"), "serve"));
    wait_until("test -e up");
    wait_inside(CURL "-f -m 2 10.77.0.1:2379/health");
}

static void stop_hosts(void) {
    if (hosts.pid)
        process_stop(hosts);
}

TestSuite(ssh, .fini = stop_hosts);

/* The file kav.pid has its id in the hosts' namespace. */
static child start_run(const char *more_reach, const char *fault) {
    const char *here = scratch_path("{node}");
    SHELL("rm -rf run");
    scratch_write(
        "w.json",
        format(
            "{\"target\": \"etcd\", \"endpoints\": [\"http://10.77.0.1:2379\", "
            "\"http://10.77.0.2:2379\", \"http://10.77.0.3:2379\"], \"rate\": 60, \"clients\": 6, "
            "\"timeout\": \"1s\", \"duration\": \"600s\", \"give_up_after\": \"120s\", "
            "\"cleanup\": false, \"reach\": {\"via\": \"ssh\", \"options\": [\"-F\", "
            "\"ssh_config\"], "
            "\"sudo\": false, \"nodes\": [\"10.77.0.1\", \"10.77.0.2\", \"10.77.0.3\"], %s"
            "\"pid_file\": \"%s.pid\", \"start\": [\"sh\", \"%s\", \"etcd\", \"{node}\"]}, "
            "\"faults\": [{%s}]}",
            more_reach, here, scratch_path("ssh_hosts.sh"), fault));
    return start_inside("echo $$ >kav.pid; exec \"$KAV\" run w.json --out run");
}

static outcome end_run(child run, const char *signal_name) {
    assert_exit(inside(format("kill -%s $(cat kav.pid)", signal_name)), 0);
    return process_wait(run);
}

static void assert_untouched(void) {
    cr_assert_str_eq(inside("for n in n1 n2 n3; do ip netns exec $n nft list tables; "
                            "tc -n $n qdisc | grep -v noqueue; done; ls -d .kav-* run/active")
                         .out,
                     "table inet theirs\ntable inet theirs\ntable inet theirs\n");
}

/* curl's exit code. */
static int dial(int from, int to, int port, const char *patience) {
    return inside(format("ip netns exec n%d " CURL "-m %s 10.77.0.%d:%d/version", from, patience,
                         to, port))
        .code;
}

Test(ssh, etcd_passes_under_a_pause_a_kill_and_a_partition_of_its_leader) {
    start_hosts();
    child run = start_run(
        "", "\"nodes\": \"leader\", \"at\": \"300ms\", \"rest\": \"300ms\", \"count\": 3, "
            "\"episodes\": [{\"steps\": [{\"kind\": \"pause\", \"for\": \"1200ms\"}]},"
            "{\"steps\": [{\"kind\": \"kill\", \"for\": \"1ms\"}]},"
            "{\"steps\": [{\"kind\": \"partition\", \"for\": \"1200ms\"}]}]");
    wait_until("grep -q -e -failed run/history.jsonl || for n in n1 n2 n3; do"
               " awk '/\"f\":\"stop\"/ { stops++ } stops == 3' run/history.jsonl |"
               " grep '\"ok\",.*\"'$n'\"' | sed -n 10p | grep -q . || exit 1; done");
    assert_exit(end_run(run, "INT"), 0);
    json_t *found = parse_json(scratch_read("run/result.json"));
    cr_assert_eq(json_array_size(get(found, "faults")), 3);
    cr_assert_gt(int_at(found, "outcomes.fail") + int_at(found, "outcomes.info"), 0);
    cr_assert_str_eq(SHELL("cat n?.log | grep -c 'etcd Version'").out, "4\n");
    assert_untouched();
}

Test(ssh, link_faults_cut_what_they_name_and_heal_after_sigkill) {
    start_hosts();
    child run = start_run("", "\"kind\": \"partition\", \"nodes\": \"n1\", " FOR_GOOD);
    wait_until(IS_ON);
    cr_assert(dial(1, 2, 2380, "0.3") == 28 && dial(3, 1, 2379, "0.3") == 28);
    cr_assert_eq(dial(2, 3, 2380, "60"), 0);
    /* kav might come in by way of another node. */
    assert_exit(inside("ip netns exec n2 ssh -F ssh_config 10.77.0.1 true"), 0);
    end_run(run, "KILL");
    cr_assert_eq(dial(1, 2, 2380, "0.3"), 28);
    assert_exit(inside("\"$KAV\" heal run --yes"), 0);
    assert_untouched();

    /* One way: n1's request arrives, though the answer does not. */
    run = start_run("\"ports\": [2379], ", FOR_GOOD
                    ", \"nodes\": \"n1\", \"steps\": [{\"kind\": \"partition\", \"direction\": "
                    "\"in\", \"peers\": \"n2\"}, {\"kind\": \"reset\", \"peers\": \"n3\"}]");
    wait_until(IS_ON);
    cr_assert(dial(1, 2, 2379, "0.3") == 28 && dial(1, 3, 2379, "60") == 7);
    cr_assert(dial(1, 2, 2380, "60") == 0 && dial(1, 3, 2380, "60") == 0);
    wait_inside("{ ip netns exec n1 " CURL "-m 0.5 -d '{\"key\": \"YQ==\", \"value\": \"Yg==\"}' "
                "10.77.0.2:2379/v3/kv/put; curl -s --noproxy '*' -d '{\"key\": \"YQ==\"}' "
                "10.77.0.3:2379/v3/kv/range | grep -q Yg==; }");
    end_run(run, "INT");
    assert_untouched();
}

Test(ssh, a_fault_ends_by_itself_if_kav_never_comes_back) {
    start_hosts();
    child run = start_run(
        "\"grace\": \"1s\", ",
        "\"at\": \"0\", \"for\": \"3s\", \"nodes\": \"n1\", \"steps\": [{\"kind\": \"kill\"}, "
        "{\"kind\": \"partition\", \"peers\": \"n2\"}, {\"kind\": \"pause\", \"nodes\": \"n3\"}, "
        "{\"kind\": \"command\", \"start\": [\"sleep\", \"600\"], \"stop\": [\"true\"], "
        "\"for\": \"1ms\", \"timeout\": \"10m\"}]"); /* so that kav itself ends none of them */
    const char *restarted = "test $(grep -c 'etcd Version' n1.log) = 2";
    wait_until(format("test $(ls run/active/*.json | wc -l) = 5 && { ! test -e n1.pid || %s; }",
                      restarted));
    end_run(run, "KILL");
    wait_until(format("%s && ! ls .kav-*", restarted));
    wait_inside(CURL "-f -m 2 10.77.0.1:2379/health && " CURL "-f -m 2 10.77.0.3:2379/health");
    cr_assert_eq(dial(1, 2, 2380, "60"), 0);
    assert_exit(SHELL("rm -r run"), 0);
    assert_untouched();
}

/* Not every kernel has netem, so a plain queue stands in for it, and counts what it would delay. */
Test(ssh, a_delay_queues_only_its_own_links_and_replaces_no_other_queue) {
    start_hosts();
    if (inside("tc -n n2 qdisc add dev eth0 root handle 1: htb").code != 0)
        cr_skip_test("it needs the htb queue");
    assert_exit(SHELL("printf '#!/bin/sh\\nexec %s $(echo \"$@\" | sed \"s/netem.*/pfifo/\")\\n' "
                      "$(command -v tc) >bin/tc; chmod +x bin/tc"),
                0);
    child run =
        start_run("\"ports\": [2379], ", "\"kind\": \"delay\", \"nodes\": \"n1\", \"peers\": "
                                         "\"n2\", \"direction\": \"out\", " FOR_GOOD);
    wait_until(IS_ON);
    const char *queued = "tc -n n1 -s qdisc | grep -A 1 pfifo | awk '/Sent/ { print ($4 > 0) }'";
    cr_assert(dial(1, 3, 2379, "60") == 0 && dial(1, 2, 2380, "60") == 0);
    cr_assert_str_eq(inside(queued).out, "0\n");
    cr_assert_eq(dial(2, 1, 2379, "60"), 0);
    cr_assert_str_eq(inside(queued).out, "1\n");
    end_run(run, "INT");

    run =
        start_run("", "\"kind\": \"delay\", \"nodes\": \"n2\", \"direction\": \"out\", " FOR_GOOD);
    wait_until("grep -q '\"f\":\"stop\"' run/history.jsonl");
    assert_contains(end_run(run, "INT").err, "failed to start");
    assert_exit(inside("tc -n n2 qdisc del dev eth0 root handle 1: htb"), 0);
    assert_untouched();
}
