#include "tests/support/servers.h"

/* An object server that was down has missed writes, and answers reads as soon as it is back. */
Test(swift, an_object_server_that_missed_writes_serves_stale_reads) {
    cluster_fixture swift = cluster_start("swift");
    scratch_write("outage.json",
                  format("{\"target\": \"swift\", \"endpoints\": %s, \"clients\": 4, \"keys\": 30, "
                         "\"reads\": 0.7, \"seed\": 1,"
                         " \"duration\": \"7s\", \"timeout\": \"10s\", \"faults\": [{\"name\": "
                         "\"outage\", \"nodes\": [\"object2\"],"
                         " \"at\": \"500ms\", \"for\": \"2s\", \"stop\": [\"rm\", \"{node}.down\"],"
                         " \"start\": [\"sh\", \"-c\", \"touch $1.down; pkill -KILL -F $1.pid\", "
                         "\"sh\", \"{node}\"]}]}",
                         swift.endpoints));
    json_t *plain = result_of(KAV("run", "outage.json", "--json", "--out", "plain"), 1);
    outcome newest_run = KAV("run", "outage.json", "--set", "newest=true", "--json");
    process_stop(swift.process);
    cr_assert_gt(int_at(plain, "stale_reads"), 0);
    assert_exit(KAV("check", format("plain/%s", text_at(plain, "smallest_witness.witness_file"))),
                1);

    /* X-Newest asks every replica, but promises no atomicity, so its verdict is only reported. */
    cr_assert_leq(newest_run.code, 1, "%s", newest_run.err);
    json_t *newest = parse_json(newest_run.out), *both[] = {plain, newest};
    for (int i = 0; i < 2; i++)
        printf("Swift, X-Newest %s: %s, least k %lld, %lld of %lld reads stale\n", i ? "on" : "off",
               text_at(both[i], "verdict"), int_at(both[i], "min_k"),
               int_at(both[i], "stale_reads"), int_at(both[i], "reads"));
    cr_assert_lt(json_real_value(json_at(newest, "stale_share")),
                 json_real_value(json_at(plain, "stale_share")));
}
