#include "tests/support/servers.h"

#define OK_WRITES "grep -c '\"ok\",\"f\":\"write\"' %s/history.jsonl"

/* An object server is down while keys are overwritten, and then answers one read in three. */
static outcome run_through_an_outage(cluster_fixture swift, const char *newest, const char *until) {
    scratch_write("w.json", format("{\"target\": \"swift\", \"endpoints\": %s, \"clients\": 4,"
                                   " \"keys\": 10, \"reads\": 0.7, \"duration\": \"600s\","
                                   " \"timeout\": \"30s\", \"cleanup\": false}",
                                   swift.endpoints));
    child run =
        KAV_START("run", "w.json", "--set", format("newest=%s", newest), "--json", "--out", newest);
    kav_error error;
    do {
        const char *writes = format(OK_WRITES, newest);
        wait_until(format("test $(%s) -gt %d", writes, atoi(SHELL(writes).out) + 10));
        cluster_kill(swift.nodes, NODE_BIT(2));
        wait_until(format("test $(%s) -gt %d", writes, atoi(SHELL(writes).out) + 15));
        cr_assert(cluster_restart(swift.nodes, NODE_BIT(2), &error), "%s", error.text);
        wait_until(format("test $(%s) -gt %d", writes, atoi(SHELL(writes).out) + 10));
    } while (SHELL(until).code != 0);
    return process_interrupt_when(run, "true");
}

Test(swift, an_object_server_that_missed_writes_serves_stale_reads) {
    cluster_fixture swift = cluster_start("swift");
    json_t *plain =
        result_of(run_through_an_outage(swift, "false", "\"$KAV\" check false; test $? = 1"), 1);
    outcome newest_run = run_through_an_outage(swift, "true", "true");
    cluster_shut_down(swift.nodes);
    assert_exit(KAV("check", format("false/%s", text_at(plain, "smallest_witness.witness_file"))),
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

Test(swift, a_sweep_reaches_the_replica_count) {
    json_t *sweep = result_of(KAV("tune", "--cluster", "swift", "--vary", "replicas=1,4",
                                  "--rounds", "1", "--clients", "1", "--keys", "1", "--ops", "30",
                                  "--seed", "1", "--timeout", "30s", "--json"),
                              0);
    cr_assert_str_eq(text_at(sweep, "settings.0.verdict"), "pass");
    assert_contains(text_at(sweep, "settings.1.rejected"), "Replica count of 4");
}
