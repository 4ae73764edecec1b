#include "tests/support/servers.h"

/* An object server is down while the keys are overwritten, and back for the final reads. Each of
 * those goes to it one time in three. */
Test(swift, an_object_server_that_missed_writes_serves_stale_reads) {
    cluster_fixture swift = cluster_start("swift");
    scratch_write("down", "touch $1.down; pkill -KILL -F $1.pid");
    scratch_write("up", "rm $1.down; port=$(sed -n 's/^bind_port = //p' $1.conf)\n"
                        "until (exec 3<>/dev/tcp/127.0.0.1/$port); do sleep 0.1; done");
    scratch_write(
        "outage.json",
        format("{\"target\": \"swift\", \"endpoints\": %s, \"clients\": 4, \"keys\": 40,"
               " \"reads\": 0.3, \"seed\": 1, \"duration\": \"7s\", \"timeout\": \"10s\", "
               "\"faults\": ["
               "{\"name\": \"outage\", \"nodes\": [\"object2\"], \"at\": \"4s\", \"for\": \"1h\","
               " \"start\": [\"bash\", \"down\", \"{node}\"], \"stop\": [\"bash\", \"up\", "
               "\"{node}\"]}]}",
               swift.endpoints));
    json_t *plain = result_of(KAV("run", "outage.json", "--json", "--out", "plain"), 1);
    outcome newest_run = KAV("run", "outage.json", "--set", "newest=true", "--json");
    process_stop(swift.process);
    assert_exit(KAV("check", format("plain/%s", text_at(plain, "smallest_witness.witness_file"))),
                1);

    /* X-Newest asks every replica, but promises no atomicity, so its verdict is only reported. */
    cr_assert_leq(newest_run.code, 1, "%s", newest_run.err);
    json_t *newest = parse_json(newest_run.out), *both[] = {plain, newest};
    for (int i = 0; i < 2; i++)
        printf("Swift, X-Newest %s: %s, least k %lld, %lld of %lld reads stale\n", i ? "on" : "off",
               text_at(both[i], "verdict"), int_at(both[i], "min_k"),
               int_at(both[i], "stale_reads"), int_at(both[i], "reads"));
    cr_assert_lt(int_at(newest, "stale_reads"), int_at(plain, "stale_reads"));
}
