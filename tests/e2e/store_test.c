/* The embedded store: atomic when it should be, and caught when it is not. */
#include "harness/base/json.h"
#include "tests/support/servers.h"

#include <math.h>

static child start_seeded(int seed) {
    return KAV_START("run", format("w%d.json", seed % 5), "--seed", format("%d", seed), "--json");
}

/* A run lasts some milliseconds, so on a busy machine it may end before its faults get a turn, and
 * be unknown. A run that is unknown is repeated; one that fails never is. */
static json_t *await_pass(child run, int seed) {
    outcome ended = process_wait(run);
    for (int attempt = 0; ended.code == 2 && attempt < 5; attempt++) {
        cr_log_warn("seed %d runs again: %s", seed, text_at(parse_json(ended.out), "reasons.0"));
        ended = process_wait(start_seeded(seed));
    }
    return result_of(ended, 0);
}

Test(store, strict_quorums_pass_200_seeded_runs_with_partitions_and_lag) {
    const char *quorums[] = {"\"n\": 3", "\"r\": 1, \"w\": 3", "\"r\": 3, \"w\": 1",
                             "\"n\": 5, \"r\": 2, \"w\": 4", "\"n\": 5, \"loss\": \"5%\""};
    for (int i = 0; i < 5; i++)
        scratch_write(format("w%d.json", i),
                      format("{\"set\": {%s, \"delay\": \"100us\"}, \"ops\": 240, \"keys\": 2, "
                             "\"quiet\": \"1ms\", \"faults\": ["
                             "{\"builtin\": \"partition\", \"at\": \"2ms\", \"for\": \"4ms\", "
                             "\"every\": \"12ms\", \"random\": true},"
                             "{\"builtin\": \"lag\", \"lag\": \"2ms\", \"at\": \"0\", \"for\": "
                             "\"8ms\", \"every\": \"14ms\", \"random\": true}]}",
                             quorums[i]));
    json_int_t disturbed = 0;
    for (int seed = 0; seed < 200; seed += 5) {
        child runs[5];
        for (int i = 0; i < 5; i++)
            runs[i] = start_seeded(seed + i);
        for (int i = 0; i < 5; i++)
            disturbed += int_at(await_pass(runs[i], seed + i), "outcomes.info");
    }
    cr_assert_gt(disturbed, 200, "the faults did nothing");
}

Test(store, each_deliberate_weakness_is_caught) {
    const char *weaknesses[] = {
        /* The delay is long beside a round trip, even on a busy machine. */
        "\"set\": {\"r\": 1, \"w\": 1, \"delay\": \"10ms\"}, \"keys\": 1",
        "\"set\": {\"r\": 1, \"w\": 2, \"fanout\": \"quorum\"}",
        /* Quorums overlap, but a read does not settle the write that it saw under way. */
        "\"set\": {\"r\": 1, \"w\": 3, \"write_back\": false, \"fanout\": \"quorum\", \"delay\": "
        "\"2ms\"}, \"writers\": 1, "
        "\"readers\": 7, \"keys\": 1",
        "\"set\": {\"r\": 1, \"w\": 1, \"delay\": \"0\", \"loss\": \"20%\"}",
        "\"set\": {\"r\": 1, \"w\": 1, \"delay\": \"0\"}, \"faults\": [{\"builtin\": "
        "\"partition\", \"at\": \"0\", \"for\": \"10s\"}]",
        "\"keys\": 50, \"faults\": [{\"builtin\": \"crash\", \"nodes\": [\"n1,n2,n3\"], \"at\": "
        "\"60ms\", \"for\": \"10ms\", \"every\": \"100ms\"}]",
    };
    for (size_t i = 0; i < sizeof weaknesses / sizeof *weaknesses; i++) {
        scratch_write("w.json", format("{\"duration\": \"600s\", %s}", weaknesses[i]));
        outcome ended = process_interrupt_when(
            KAV_START("run", "w.json", "--json", "--out", format("run%zu", i)),
            format("\"$KAV\" check run%zu; test $? = 1", i));
        cr_assert_gt(int_at(result_of(ended, 1), "min_k"), 1, "%s", weaknesses[i]);
    }
}

/* Bailis et al., VLDB 2012: with N=3 and R=W=1, a read is m or more behind with chance (2/3)^m. */
Test(store, random_partial_quorums_are_as_stale_as_theory_says) {
    json_t *result =
        result_of(KAV("run", "--clients", "1", "--keys", "1", "--ops", "24000", "--seed", "1",
                      "--json", "--set", "r=1", "--set", "w=1", "--set", "fanout=quorum", "--set",
                      "write_back=false", "--set", "delay=0"),
                  1);
    double at_least = 1, reads = get_real(result, "reads");
    for (int m = 1; m <= 3; m++) {
        at_least -= (double)int_at(result, format("versions_behind.%d.reads", m - 1)) / reads;
        cr_assert_float_eq(at_least, pow(2.0 / 3, m), 0.02, "%d behind: %f", m, at_least);
    }
}

Test(store, serves_on_its_own_and_takes_quorums_from_the_query) {
    const char *url;
    child store = store_serve("fanout=quorum", &url);
    assert_exit(KAV("run", "--target", "rest", "--endpoint", url, "--ops", "1000"), 0);
    assert_exit(KAV("run", "--target", "rest", "--endpoint", url, "--ops", "2000", "--keys", "1",
                    "--set", "query=r=1&w=1"),
                1);
    process_stop(store);
}

/* Host 2's clock is ahead by 40 ms, and each is said to be within 25 ms of the truth. */
static outcome drive_from_two_hosts(const char *url, const char *id, const char *query) {
    child hosts[2];
    for (int i = 0; i < 2; i++)
        hosts[i] = KAV_START("run", "--target", "rest", "--endpoint", url, "--set", query,
                             "--run-id", id, "--host", i ? "2/2" : "1/2", "--clock-offset",
                             i ? "20ms" : "-20ms", "--duration", "1s", "--rate", "400", "--keys",
                             "8", "--seed", "1", "--out", format("%s%d", id, i));
    for (int i = 0; i < 2; i++)
        assert_exit(process_wait(hosts[i]), 2);
    return KAV("check", format("%s0/history.jsonl", id), format("%s1/history.jsonl", id),
               "--clock-error", "25ms");
}

Test(hosts, a_clock_offset_within_the_bound_raises_no_false_alarm) {
    const char *url;
    child store = store_serve("delay=100us", &url);
    assert_exit(drive_from_two_hosts(url, "a", "query="), 0);
    assert_exit(KAV("check", "a0", "a1", "--clock-error", "0"), 1);
    assert_contains(KAV("check", "a0", "a1").err, "--clock-error");
    assert_contains(KAV("check", "a0", "--clock-error", "25ms").err, "host 2 is missing");
    assert_exit(
        SHELL("head -n 200 a1/history.jsonl >killed; \"$KAV\" check a0 killed --clock-error 25ms"),
        0);
    assert_contains(
        KAV("run", "--target", "rest", "--endpoint", url, "--run-id", "a", "--host", "1/2").err,
        "has been used");
    process_stop(store);

    store = store_serve("fanout=quorum", &url);
    assert_exit(drive_from_two_hosts(url, "b", "query=r=1&w=1&write_back=false"), 1);
    process_stop(store);
}
