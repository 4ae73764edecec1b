/* The embedded store: atomic when it should be, and caught when it is not. */
#include "harness/base/json.h"
#include "tests/support/servers.h"

#include <math.h>

/* A run lasts some milliseconds, which need not be evidence for a pass. So what counts here is that
 * each history is atomic, and that the faults had an effect on the whole. */
Test(store, strict_quorums_are_atomic_in_200_seeded_runs_with_faults_cas_and_deletes) {
    const char *quorums[] = {"\"n\": 3", "\"r\": 1, \"w\": 3", "\"r\": 3, \"w\": 1",
                             "\"n\": 5, \"r\": 2, \"w\": 4", "\"n\": 5, \"loss\": \"5%\""};
    const char *faults[] = {
        "{\"builtin\": \"partition\", \"at\": \"2ms\", \"for\": \"4ms\", \"every\": \"12ms\", "
        "\"random\": true}, {\"builtin\": \"lag\", \"lag\": \"2ms\", \"at\": \"0\", \"for\": "
        "\"8ms\", "
        "\"every\": \"14ms\", \"random\": true}",
        "{\"at\": \"0\", \"rest\": \"4ms\", \"random\": true, \"steps\": ["
        "{\"kind\": \"delay\", \"by\": \"1ms\", \"jitter\": \"1ms\"},"
        "{\"kind\": \"pause\", \"nodes\": \"any\", \"at\": \"0..4ms\", \"for\": \"2ms\"},"
        "{\"kind\": \"kill\", \"nodes\": \"any\", \"at\": \"0..4ms\", \"for\": \"1ms\"},"
        "{\"kind\": \"reset\", \"at\": \"0..4ms\", \"for\": \"1ms\"},"
        "{\"kind\": \"partition\", \"direction\": \"in\", \"at\": \"0..4ms\", \"for\": \"2ms\"}]}"};
    for (int i = 0; i < 10; i++)
        scratch_write(format("w%d.json", i),
                      format("{\"set\": {%s, \"delay\": \"100us\"}, \"ops\": 240, \"keys\": 2, %s"
                             "\"quiet\": \"1ms\", \"faults\": [%s]}",
                             quorums[i % 5], i < 5 ? "" : "\"cas\": 0.3, \"deletes\": 0.05, ",
                             faults[i / 5]));
    json_int_t disturbed = 0;
    for (int first = 0; first < 200; first += 5) {
        child runs[5];
        for (int seed = first; seed < first + 5; seed++)
            runs[seed - first] = KAV_START("run", format("w%d.json", seed % 10), "--seed",
                                           format("%d", seed), "--json");
        for (int seed = first; seed < first + 5; seed++) {
            outcome ended = process_wait(runs[seed - first]);
            json_t *found = result_of(ended, ended.code == 2 ? 2 : 0);
            cr_assert_eq(int_at(found, "min_k"), 1, "seed %d", seed);
            disturbed += int_at(found, "outcomes.info");
        }
    }
    cr_assert_gt(disturbed, 200, "the faults did nothing");
}

Test(store, each_deliberate_weakness_is_caught) {
    const char *weaknesses[] = {
        /* The delay is long beside a round trip, even on a busy machine. */
        "\"set\": {\"r\": 1, \"w\": 1, \"delay\": \"10ms\"}, \"keys\": 1",
        "\"set\": {\"r\": 1, \"w\": 2, \"fanout\": \"quorum\"}",
        "\"set\": {\"r\": 1, \"w\": 1, \"delay\": \"0\", \"loss\": \"20%\"}",
        "\"set\": {\"r\": 1, \"w\": 1, \"delay\": \"0\"}, \"faults\": [{\"builtin\": "
        "\"partition\", \"at\": \"0\", \"for\": \"10s\"}]",
        "\"keys\": 50, \"faults\": [{\"builtin\": \"crash\", \"nodes\": [\"n1,n2,n3\"], \"at\": "
        "\"60ms\", \"for\": \"10ms\", \"every\": \"100ms\"}]",
        /* The last write wins, so those of a node whose clock is behind are lost. */
        "\"faults\": [{\"kind\": \"clock\", \"by\": \"-1h\", \"at\": \"0\", \"for\": \"1h\"}]",
    };
    for (size_t i = 0; i < sizeof weaknesses / sizeof *weaknesses; i++) {
        scratch_write("w.json", format("{\"duration\": \"600s\", %s}", weaknesses[i]));
        outcome ended = process_interrupt_when(
            KAV_START("run", "w.json", "--json", "--out", format("run%zu", i)),
            format("\"$KAV\" check run%zu; test $? = 1", i));
        cr_assert_gt(int_at(result_of(ended, 1), "min_k"), 1, "%s", weaknesses[i]);
    }
}

/* With one writer and overlapping quorums, a read sees the last write that ended, or a later one.
 */
Test(store, without_write_back_it_is_regular_and_not_atomic) {
    scratch_write("w.json", "{\"set\": {\"r\": 1, \"w\": 3, \"write_back\": false, \"fanout\": "
                            "\"quorum\", \"delay\": \"2ms\"}, \"writers\": 1, \"readers\": 7, "
                            "\"keys\": 1, \"duration\": \"600s\"}");
    outcome ended = process_interrupt_when(
        KAV_START("run", "w.json", "--json", "--out", "run"),
        "test $(wc -l <run/history.jsonl) -gt 1000 && { \"$KAV\" check run; test $? = 1; }");
    json_t *found = result_of(ended, 1);
    cr_assert_str_eq(text_at(found, "guarantees.atomic"), "fail");
    cr_assert_str_eq(text_at(found, "guarantees.regular"), "pass");
    cr_assert_str_eq(text_at(found, "guarantees.safe"), "pass");
    assert_exit(KAV("check", "run", "--require", "regular"), 0);
}

Test(store, deletes_and_takes_conditions_as_http_says) {
    const char *url;
    child store = store_serve("delay=0", &url);
    outcome said = SHELL(
        "url=$1/k; ask() { curl -s --noproxy '*' -D head -w ':%{http_code} ' \"$@\" $url; };"
        "tag() { sed -n 's/^ETag: //p' head | tr -d '\\r'; };"
        "ask -X PUT -H 'If-Match: *' -d a; ask -X PUT -H 'If-None-Match: *' -d a; first=$(tag);"
        "ask -X PUT -H 'If-None-Match: *' -d b; ask; test \"$(tag)\" = $first || echo changed;"
        "ask -X PUT -H \"If-Match: $first\" -d c; ask -X PUT -H \"If-Match: $first\" -d d;"
        "ask -X DELETE -H \"If-Match: $first\"; ask; ask -X DELETE; ask;"
        "ask -X PUT -H 'If-None-Match: *' -d e; ask",
        url);
    process_stop(store);
    cr_assert_str_eq(said.out, ":412 :204 :412 a:200 :204 :412 :412 c:200 :204 :404 :204 e:200 ");
}

Test(store, cas_loses_updates_where_quorums_do_not_overlap) {
    outcome ended =
        KAV("run", "--ops", "1000", "--keys", "1", "--cas", "0.5", "--seed", "1", SLOPPY, "--json");
    assert_exit(ended, 1);
    assert_contains(ended.out, "lost-update");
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
