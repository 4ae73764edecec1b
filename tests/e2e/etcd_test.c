/* A real cluster of three etcd members. */
#include "tests/support/servers.h"

/* etcd's default reads take a quorum, and its serializable ones do not. A member that wakes from a
 * pause answers the latter before it has caught up. */
Test(etcd, default_reads_pass_under_faults_and_serializable_reads_fail) {
    cluster_fixture etcd = cluster_start("etcd");
    const char *pause = "{\"name\": \"pause\", \"at\": \"300ms\", \"for\": \"500ms\", \"every\": "
                        "\"1100ms\", \"count\": 3,"
                        " \"start\": [\"pkill\", \"-STOP\", \"-F\", \"{node}.pid\"], \"stop\": "
                        "[\"pkill\", \"-CONT\", \"-F\", \"{node}.pid\"]}";
    const char *kill = "{\"name\": \"kill\", \"at\": \"3600ms\", \"for\": \"400ms\", \"every\": "
                       "\"1600ms\", \"count\": 3,"
                       " \"start\": [\"sh\", \"-c\", \"touch $1.down; pkill -KILL -F $1.pid\", "
                       "\"sh\", \"{node}\"], \"stop\": [\"rm\", \"{node}.down\"]}";
    const char *shape = format("\"target\": \"etcd\", \"endpoints\": %s, \"clients\": 12, "
                               "\"keys\": 3, \"timeout\": \"700ms\"",
                               etcd.endpoints);
    scratch_write("calm.json", format("{%s, \"ops\": 1500}", shape));
    scratch_write("paused.json",
                  format("{%s, \"duration\": \"3500ms\", \"quiet\": \"100ms\", \"faults\": [%s]}",
                         shape, pause));
    scratch_write("rough.json",
                  format("{%s, \"duration\": \"8s\", \"quiet\": \"2s\", \"faults\": [%s, %s]}",
                         shape, pause, kill));

    json_t *calm = result_of(KAV("run", "calm.json", "--json"), 0);
    cr_assert(int_at(calm, "min_k") == 1 && int_at(calm, "reads") > 500);
    cr_assert_eq(json_array_size(json_at(calm, "nodes")), 3);

    json_t *stale = result_of(
        KAV("run", "paused.json", "--set", "serializable=true", "--json", "--out", "stale"), 1);
    cr_assert_gt(int_at(stale, "min_k"), 1);
    assert_exit(KAV("check", format("stale/%s", text_at(stale, "smallest_witness.witness_file"))),
                1);

    outcome rough = KAV("run", "rough.json", "--out", "rough");
    process_stop(etcd.process);
    assert_exit(rough, 0); /* a fail prints its witness */
    json_t *result = parse_json(scratch_read("rough/result.json"));
    cr_assert_eq(json_array_size(json_at(result, "faults")), 6);
    cr_assert_gt(int_at(result, "outcomes.fail") + int_at(result, "outcomes.info"), 0);
}
