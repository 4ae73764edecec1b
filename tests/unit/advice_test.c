/* Which setting a sweep recommends, and which get further rounds, from figures that are given. */
#include "harness/base/json.h"
#include "harness/tune/summary.h"
#include "tests/support/process.h"

/* One run, as sweep.json keeps it. */
#define RUN(setting, verdict, p99, availability, more)                                             \
    "{\"folder\": \"x\", \"setting\": " #setting ", \"verdict\": \"" #verdict                      \
    "\", \"min_k\": 1, \"reads\": 100, \"latency\": {\"all\": {\"p99_ns\": " #p99                  \
    "}}, \"availability\": " #availability more "},"
#define UNDER_KILL(errors)                                                                         \
    ", \"under_faults\": [{\"fault\": \"kill\", \"operations\": 100, \"errors\": " #errors "}]"

static sweep_summary advised(const char *listed, bool has_availability_gate) {
    sweep_runs runs;
    schema_load(&sweep_runs_schema, &runs, parse_json(format("[%s {\"setting\": 9}]", listed)));
    sweep_summary *summary = keep(memory_new(1, sizeof *summary));
    *summary = (sweep_summary){.by = "p99", .cost = MEASURE_P99};
    for (int i = 0; i < 3; i++)
        *LIST_ADD(summary->settings) =
            setting_row_of(&runs, (size_t)i, json_pack("{ss}", "n", format("%d", i)));
    summary_advise(summary, has_availability_gate);
    schema_release(&sweep_runs_schema, &runs);
    return *summary;
}

#define assert_recommends(summary, setting)                                                        \
    cr_assert_str_eq(get_text((summary).recommended, "n"), setting)

Test(advice, refusing_is_not_being_fast) {
    sweep_summary found = advised(
        RUN(0, pass, 1, 0.06, "") RUN(1, pass, 2, 0.9, "") RUN(2, pass, 900, 0.995, ""), false);
    assert_recommends(found, "2");
    cr_assert(!found.second && !found.settings.items[0].pareto && found.settings.items[2].pareto);
    assert_contains(found.notes.items[found.notes.count - 1],
                    "n=0 held every gate but answered only 6%");
    assert_recommends(advised(RUN(0, pass, 1, 0.995, "") RUN(1, pass, 2, 1, ""), false), "0");
    assert_recommends(advised(RUN(0, pass, 1, 0.9, "") RUN(1, pass, 2, 0.92, ""), false), "0");
    assert_recommends(advised(RUN(0, pass, 1, 0.6, "") RUN(1, pass, 2, 1, ""), true), "1");
}

Test(advice, a_setting_that_refuses_most_is_no_answer_unless_the_user_allows_it) {
    const char *runs = RUN(0, pass, 1, 0.06, "") RUN(1, fail, 2, 1, "");
    cr_assert(!advised(runs, false).recommended && advised(runs, false).verdict == KAV_FAIL);
    assert_recommends(advised(runs, true), "0");
}

/* Clients that wait for a time-out make few requests, so the share of all hardly moves. */
Test(advice, stalling_under_a_fault_is_refusing_too) {
    assert_recommends(
        advised(RUN(0, pass, 1, 0.999, UNDER_KILL(60)) RUN(1, pass, 2, 1, UNDER_KILL(3)), false),
        "1");
    assert_recommends(
        advised(RUN(0, pass, 1, 0.999, UNDER_KILL(60)) RUN(1, fail, 2, 1, UNDER_KILL(3)), false),
        "0");
}

static const char *contenders(const char *runs) {
    sweep_summary found = advised(runs, false);
    const char *places = "";
    for (size_t i = 0; i < found.settings.count; i++)
        if (setting_could_win(&found.settings.items[i]))
            places = format("%s%zu", places, i);
    return places;
}

#define FIRST_ROUND RUN(0, pass, 10, 1, "") RUN(1, pass, 20, 1, "") RUN(2, pass, 50, 1, "")

Test(advice, only_a_setting_that_could_still_win_goes_on) {
    cr_assert_str_eq(
        contenders(RUN(0, fail, 1, 1, "") RUN(1, unknown, 1, 1, "") RUN(2, pass, 9, 1, "")), "2");
    cr_assert_str_eq(contenders(FIRST_ROUND), "01");
    cr_assert_str_eq(contenders(FIRST_ROUND RUN(0, pass, 12, 1, "") RUN(1, pass, 19, 1, "")), "0");
    cr_assert_str_eq(contenders(FIRST_ROUND RUN(0, pass, 12, 1, "") RUN(1, pass, 14, 1, "")), "01");
    cr_assert_str_eq(contenders(FIRST_ROUND RUN(0, fail, 10, 1, "")), "12", "the leader failed");
}
