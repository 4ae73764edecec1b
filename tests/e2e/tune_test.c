#include "harness/base/json.h"
#include "tests/support/mock.h"

/* The delay is long beside any noise, so fewer replicas are surely faster. */
#define SWEEP(...)                                                                                 \
    KAV("tune", "--vary", "r=1,3", "--vary", "w=1,3,4", "--set", "delay=10ms", "--set",            \
        "fanout=quorum", "--ops", "320", "--clients", "32", "--keys", "1", "--rounds", "2",        \
        "--by", "p50", "--json", __VA_ARGS__)

Test(tune, recommends_an_atomic_setting_for_k_1_and_a_cheaper_one_for_a_looser_bound) {
    json_t *strict = result_of(SWEEP("--out", "strict"), 0),
           *loose = result_of(SWEEP("-k", "400"), 0);
    cr_assert(!strcmp(text_at(strict, "recommended.r"), "3") ||
              !strcmp(text_at(strict, "recommended.w"), "3"));
    cr_assert(!strcmp(text_at(loose, "recommended.r"), "1") &&
              !strcmp(text_at(loose, "recommended.w"), "1"));
    cr_assert(text_is(json_at(strict, "settings.0"), "verdict", "fail") &&
              int_at(strict, "settings.0.min_k") > 1);
    cr_assert(json_is_true(json_at(strict, "settings.0.pareto")) &&
              json_is_false(json_at(strict, "settings.4.pareto")));
    assert_contains(text_at(strict, "settings.2.rejected"), "w must be from 1 to 3");
    assert_contains(keep(json_dumps(get(strict, "notes"), 0)), "not a guarantee");
    cr_assert_eq(json_array_size(json_at(strict, "settings.0.runs")), 1, "it could no longer win");
    assert_exit(KAV("check", format("strict/%s", text_at(strict, "settings.0.runs.0"))), 1);
    cr_assert_str_eq(SHELL("for r in 1 2; do grep -h '\"seed\"' strict/round$r*/workload.json | "
                           "sort -u | wc -l; done")
                         .out,
                     "1\n1\n");
}

Test(tune, shows_the_nearest_when_none_holds) {
    json_t *sweep = result_of(KAV("tune", "--vary", "n=5,9", SLOPPY, "--ops", "1500", "--keys", "1",
                                  "--rounds", "1", "--json"),
                              1);
    cr_assert(json_is_null(get(sweep, "recommended")) && has_value(sweep, "nearest"));
    assert_contains(KAV("tune", "--vary", "rr=1,2").err, "did you mean r?");
}

Test(tune, an_interrupted_sweep_resumes) {
    const char *const *command =
        ARGV(kav_path(), "tune", "--vary", "r=2,3", "--ops", "400", "--rate", "1000", "--rounds",
             "2", "--json", "--out", "sweep");
    outcome stopped =
        process_interrupt_when(process_start(command), "test -s sweep/round1-r=3/history.jsonl");
    assert_exit(stopped, 3);
    assert_contains(stopped.err, "to resume");
    const char *before = scratch_read("sweep/round1-r=2/workload.json");
    json_t *sweep = result_of(process_run(command), 0), *row;
    size_t i;
    json_array_foreach (get(sweep, "settings"), i, row) {
        cr_assert(json_array_size(get(row, "runs")) == 2 ||
                  (json_array_size(get(row, "runs")) == 1 && get_bool(row, "outpaced")));
    }
    cr_assert_str_eq(text_at(sweep, "settings.0.runs.0"), "round1-r=2");
    cr_assert_str_eq(scratch_read("sweep/round1-r=2/workload.json"), before);
    assert_contains(KAV("tune", "--vary", "r=1", "--out", "sweep").err,
                    "another workload or --vary");
}

Test(tune, a_sweep_of_an_earlier_release_resumes) {
    assert_exit(SHELL("cp -r \"$1\" .", source_path("tests/fixtures/format-1/sweep")), 0);
    json_t *sweep = result_of(
        KAV("tune", "--vary", "r=1,3", "--ops", "60", "--rounds", "1", "--out", "sweep", "--json"),
        0);
    cr_assert(int_at(sweep, "settings.1.p99_ns") == 4882432 &&
              int_at(sweep, "settings.1.spread.min_k.1") == 1);
    cr_assert(json_is_null(json_at(sweep, "settings.1.age_ns")) &&
              json_is_true(json_at(sweep, "runner_up.within_noise")));
    cr_assert_leq(
        KAV("tune", "--vary", "r=1,3", "--ops", "60", "--rounds", "2", "--out", "sweep").code, 1);
    assert_exit(SHELL("test -s sweep/round2-r=1/result.json && test ! -e sweep/round1-r=1"), 0);
}

static mock_reply reject_odd_queries(mock *server, const mock_request *request) {
    return strstr(request->target, "?odd") ? (mock_reply){400, "no such quorum"}
                                           : mock_rest(server, request);
}

Test(tune, server_settings_are_applied_and_restored_and_refusals_are_rows) {
    mock *server = mock_start(reject_odd_queries);
    scratch_write(
        "w.json",
        "{\"target\": \"rest\", \"ops\": 40, \"settings\": {\"mode\": {"
        "\"apply\": [\"sh\", \"-c\", \"echo set $1 >>log; test $1 != bad\", \"sh\", \"{value}\"],"
        "\"restore\": [\"sh\", \"-c\", \"echo restore >>log\"]}}}");
    json_t *sweep =
        result_of(KAV("tune", "w.json", "--endpoint", server->url, "--vary", "mode=fast,bad",
                      "--vary", "query=ok,odd", "--rounds", "1", "--json"),
                  0);
    mock_stop(server);
    cr_assert_str_eq(scratch_read("log"),
                     "set fast\nrestore\nset fast\nrestore\nset bad\nrestore\nset bad\nrestore\n");
    assert_contains(text_at(sweep, "settings.1.rejected"), "HTTP 400: no such quorum");
    assert_contains(text_at(sweep, "settings.2.rejected"), "cannot apply mode=bad");
    cr_assert_str_eq(text_at(sweep, "recommended.query"), "ok");
}

/* With "shed", it refuses 15 requests of 16, and answers the rest as quickly as without. */
static mock_reply shed_load(mock *server, const mock_request *request) {
    return strstr(request->target, "?shed") && request->number % 16 ? (mock_reply){429, "busy"}
                                                                    : mock_rest(server, request);
}

Test(tune, never_recommends_a_setting_that_refuses) {
    mock *server = mock_start(shed_load);
#define SHEDDING(...)                                                                              \
    KAV("tune", "--target", "rest", "--endpoint", server->url, "--ops", "640", "--clients", "32",  \
        "--keys", "1", "--rounds", "1", "--seed", "1", "--json", __VA_ARGS__)
    json_t *plain = result_of(SHEDDING("--vary", "query=shed,serve"), 0),
           *gated = result_of(SHEDDING("--vary", "query=shed", "--min-availability", "99%"), 1);
    mock_stop(server);
    cr_assert_str_eq(text_at(plain, "recommended.query"), "serve");
    cr_assert(json_is_true(json_at(plain, "settings.0.refuses")));
    cr_assert_str_eq(text_at(gated, "settings.0.broken_gates.0"), "min_availability");
}

Test(tune, answers_which_setting_keeps_a_guarantee_and_shows_availability_under_a_fault) {
    scratch_write("w.json", "{\"ops\": 450, \"keys\": 1, \"clients\": 3,"
                            " \"set\": {\"fanout\": \"quorum\", \"write_back\": \"false\"},"
                            " \"faults\": [{\"name\": \"slow\", \"kind\": \"delay\", \"by\": "
                            "\"1ms\", \"nodes\": [\"n1\"],"
                            " \"at\": \"0\", \"for\": \"1h\"}]}");
    json_t *sweep = result_of(KAV("tune", "w.json", "--vary", "r=1,3", "--set", "w=1", "--require",
                                  "read-your-writes", "--max-age", "1h", "--rounds", "2", "--json"),
                              0);
    cr_assert(!strcmp(text_at(sweep, "recommended.r"), "3") &&
              !strcmp(text_at(sweep, "target"), "builtin"));
    cr_assert_str_eq(text_at(sweep, "settings.0.guarantees.read-your-writes"), "fail");
    cr_assert(int_at(sweep, "settings.0.age_ns") > 0 && int_at(sweep, "settings.1.age_ns") == 0);
    cr_assert_gt(int_at(sweep, "settings.1.freshness.reads"), 300, "the rounds are not pooled");
    cr_assert_str_eq(text_at(sweep, "settings.1.under_faults.0.fault"), "slow");
}

Test(tune, a_setting_that_is_refused_before_the_load_is_a_row_unless_all_are) {
    mock *server = mock_start(reject_odd_queries);
    server->sees_trial = true;
#define REFUSED(...)                                                                               \
    KAV("tune", "--target", "rest", "--endpoint", server->url, "--ops", "100", "--rounds", "1",    \
        "--json", __VA_ARGS__)
    json_t *sweep = result_of(REFUSED("--vary", "query=odd,ok"), 0);
    outcome none = REFUSED("--vary", "query=odd,odd=2");
    mock_stop(server);
    assert_contains(text_at(sweep, "settings.0.rejected"), "HTTP 400: no such quorum");
    assert_exit(none, 3);
    assert_contains(none.err, "no setting could be run");
}
