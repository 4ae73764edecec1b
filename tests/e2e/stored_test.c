/* Files that a release stored must open in every later one. Never regenerate these fixtures. */
#include "harness/base/json.h"
#include "tests/support/process.h"

Test(stored, format_1_opens_and_replays_the_same_operations) {
    assert_exit(SHELL("cp -r \"$1\"/* .", source_path("tests/fixtures/format-1")), 0);
    json_t *stored = parse_json(scratch_read("run/result.json"));
    json_t *again[] = {result_of(KAV("check", "run", "--json"), 1),
                       result_of(KAV("merge", "shard-1.json", "shard-2.json", "--json"), 1)};
    const char *fields[] = {"verdict",        "min_k",         "gamma_ns",
                            "operations",     "stale_reads",   "versions_behind",
                            "keys.0.witness", "faults.0.name", "faults.0.start_ns",
                            "faults.0.end_ns"};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        for (int j = 0; j < 2; j++)
            cr_assert(json_equal(json_at(stored, fields[i]), json_at(again[j], fields[i])), "%s",
                      fields[i]);

    assert_exit(SHELL("\"$KAV\" report run && \"$KAV\" report sweep && \"$KAV\" report . && "
                      "\"$KAV\" compare run run &&"
                      "\"$KAV\" heal run --yes && test -e healed"),
                0);
    cr_assert_leq(KAV("replay", "run", "--out", "replayed").code, 1);
    const char *script = "grep invoke $1/history.jsonl | sed 's/.*\"process\"//; "
                         "s/kav-[0-9a-f]*//' | sort -s -t, -k1,1";
    cr_assert_str_eq(SHELL(script, "replayed").out, SHELL(script, "run").out);
    cr_assert_str_not_empty(SHELL(script, "run").out);
}

Test(stored, version_0_2_opens_with_its_guarantees_ages_and_faults) {
    assert_exit(SHELL("cp -r \"$1\"/* .", source_path("tests/fixtures/0.2")), 0);
    json_t *stored = parse_json(scratch_read("run/result.json"));
    json_t *again[] = {result_of(KAV("check", "run/history.jsonl", "--require", "read-your-writes",
                                     "-k", "1", "--max-age", "1ms", "--json"),
                                 1),
                       result_of(KAV("merge", "shard-1.json", "shard-2.json", "--json"), 1)};
    const char *fields[] = {"verdict",   "min_k",  "age_ns",     "guarantees",
                            "freshness", "faults", "run.ending", "run.seed"};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        for (int j = 0; j < 2; j++)
            cr_assert(json_equal(json_at(stored, fields[i]), json_at(again[j], fields[i])), "%s",
                      fields[i]);

    assert_exit(SHELL("\"$KAV\" report run && \"$KAV\" report sweep && \"$KAV\" report . && "
                      "\"$KAV\" compare run run"),
                0);
    assert_contains(scratch_read("run/report.html"), "read-your-writes");
    assert_contains(scratch_read("sweep/report.html"), "read-your-writes");
    cr_assert_leq(KAV("replay", "run", "--out", "replayed").code, 2);
    cr_assert(json_equal(json_at(parse_json(scratch_read("replayed/workload.json")), "faults"),
                         json_at(parse_json(scratch_read("run/workload.json")), "faults")));
}
