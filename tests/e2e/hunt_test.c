/* Hunts end here on a fail or on a signal. Their --for is only a bound. */
#include "harness/base/json.h"
#include "tests/support/mock.h"
#include "tests/support/replica.h"

#include <signal.h>
#include <unistd.h>

#define BRIEFLY "--for", "4m", "--longest", "100ms"
#define MARKUP "<img src=x onerror=alert(1)>"
#define SOME_TRIALS(folder) "grep -q '\"trials\":[1-9][0-9]*,\"trials_without' " folder "/hunt.json"

/* A fault whose only effect is that a file of its name exists. */
static const char *flag_fault(const char *shown, const char *file) {
    return format(
        "{\"name\": \"%s\", \"start\": [\"touch\", \"%s\"], \"stop\": [\"rm\", \"-f\", \"%s\"]}",
        shown, file, file);
}

static void write_staging(mock_handler *handle, const char *faults) {
    const char *folder = scratch_path("");
    mock *server = mock_start(handle);
    mock_set_script(server, folder);
    scratch_write(
        "w.json",
        format("{\"target\": \"rest\", \"endpoints\": [\"%s\"], \"clients\": 2, \"keys\": 1, "
               "\"timeout\": \"20s\", \"give_up_after\": \"1s\", \"faults\": [%s]}",
               server->url, faults));
}

static bool is_on(const mock *server, const char *file) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", (const char *)server->script, file);
    return access(path, F_OK) == 0;
}

static mock_reply forgetful_under_two(mock *server, const mock_request *request) {
    bool forgets = !mock_is_write(request) && is_on(server, "a") && is_on(server, "b");
    return forgets ? (mock_reply){404} : mock_rest(server, request);
}

Test(hunt, finds_the_two_faults_that_it_takes_among_three_and_shows_them_again) {
    write_staging(forgetful_under_two,
                  format("%s, %s, %s", flag_fault(MARKUP, "a"), flag_fault("second", "b"),
                         flag_fault("harmless", "c")));
    json_t *hunted =
        result_of(KAV("hunt", "w.json", BRIEFLY, "--seed", "1", "--json", "--out", "h"), 1);
    cr_assert_str_eq(text_at(hunted, "verdict"), "fail");
    cr_assert_geq(int_at(hunted, "trials"), 1);
    cr_assert_str_eq(
        text_at(parse_json(scratch_read(format("%s/result.json", text_at(hunted, "run")))),
                "verdict"),
        "fail");
    cr_assert_eq(json_array_size(json_at(hunted, "found.steps")), 2, "%s",
                 text_at(hunted, "headline"));
    assert_contains(text_at(hunted, "headline"), "\"second\"");
    assert_contains(text_at(hunted, "headline"), MARKUP);
    cr_assert(get_bool(get(hunted, "found"), "shrunk") && int_at(hunted, "found.fails") > 0);
    assert_contains(scratch_read("h/found.json"), text_at(hunted, "found.rate"));
    assert_exit(KAV("run", "h/found.json"), 1);
    assert_exit(SHELL("test ! -e a && test ! -e b && test ! -e c"), 0);
    assert_exit(process_run(ARGV("node", source_path("tests/e2e/hunt_page.js"),
                                 scratch_path("profile"), scratch_path("h/report.html"),
                                 text_at(hunted, "headline"), "What it covered")),
                0);
}

Test(hunt, reports_what_it_covered_keeps_no_passing_trial_and_resumes) {
    child first = KAV_START("hunt", BRIEFLY, "--jobs", "1", "--json", "--out", "h");
    wait_until(SOME_TRIALS("h"));
    assert_contains(KAV("hunt", BRIEFLY, "--out", "h").err, "another hunt is running");
    json_t *before = result_of(process_interrupt_when(first, "true"), 0);
    cr_assert(get_bool(before, "interrupted") && json_is_null(get(before, "run")));
    cr_assert(int_at(before, "episodes") > 0 && int_at(before, "reads") > 0 &&
              int_at(before, "coverage.0.steps") > 0);
    assert_exit(SHELL("! grep -l '\"verdict\": *\"pass\", *\"gates' h/*/result.json && test $(ls h "
                      "| wc -l) -le $1",
                      format("%zu", 2 + json_array_size(get(before, "without_evidence")))),
                0);

    assert_contains(KAV("hunt", BRIEFLY, "--out", "h", "--keys", "2").err, "another workload");
    assert_contains(KAV("hunt", BRIEFLY, "--out", "h", "--seed", "1000000001").err,
                    "its own folder");
    outcome again =
        process_interrupt_when(KAV_START("hunt", BRIEFLY, "--jobs", "1", "--out", "h"),
                               format("! grep -q '\"trials\":%lld,\"trials_without' h/hunt.json",
                                      int_at(before, "trials")));
    assert_exit(again, 0);
    assert_contains(again.out, "No fail in");
    json_t *after = parse_json(scratch_read("h/hunt.json"));
    cr_assert(int_at(after, "seed") == int_at(before, "seed") &&
              int_at(after, "reads") > int_at(before, "reads"));
}

Test(hunt, heals_when_it_is_interrupted_and_when_it_is_killed) {
    write_staging(mock_rest,
                  "{\"start\": [\"touch\", \"on\", \"seen\"], \"stop\": [\"rm\", \"-f\", \"on\"]}");
    outcome stopped =
        process_interrupt_when(KAV_START("hunt", "w.json", "--out", "h"), "test -e seen");
    assert_contains(stopped.err, "to resume it");
    assert_exit(SHELL("test ! -e on && rm seen"), 0);

    child killed = KAV_START("hunt", "w.json", "--out", "h");
    wait_until("test -e seen");
    kill(killed.pid, SIGKILL);
    process_wait(killed);
    wait_until("test ! -e on && ! ls h/trial-*/active/*.json");
}

static mock_reply never_back(mock *server, const mock_request *request) {
    return is_on(server, "broken") ? (mock_reply){503} : mock_rest(server, request);
}

Test(hunt, puts_no_fault_on_a_staging_cluster_that_has_not_recovered) {
    write_staging(never_back, "{\"start\": [\"touch\", \"broken\"], \"stop\": [\"true\"]}");
    json_t *hunted = result_of(
        KAV("hunt", "w.json", BRIEFLY, "--recover-within", "1ms", "--jobs", "4", "--json"), 2);
    assert_contains(text_at(hunted, "headline"), "did not recover");
    cr_assert_eq(int_at(hunted, "trials") + int_at(hunted, "trials_without_evidence"), 1);
}

Test(hunt, is_unknown_if_no_trial_has_evidence) {
    write_staging(mock_rest, "{\"name\": \"dud\", \"start\": [\"false\"], \"stop\": [\"true\"]}");
    json_t *hunted = result_of(
        process_interrupt_when(KAV_START("hunt", "w.json", BRIEFLY, "--json", "--out", "h"),
                               "grep -q 'failed to start' h/hunt.json"),
        2);
    cr_assert_eq(int_at(hunted, "trials"), 0);
    assert_contains(text_at(hunted, "headline"), "No trial had evidence");
    assert_exit(KAV("hunt", "--for", "1ms"), 2);
}

static void assert_refused(outcome ended, const char *why) {
    assert_exit(ended, 3);
    assert_contains(ended.err, why);
}

Test(hunt, refuses_what_it_cannot_run_with_the_cause) {
    const char *nobody = format("http://127.0.0.1:%d", free_port());
    assert_refused(KAV("hunt", "--target", "rest", "--endpoint", nobody), "a hunt needs faults");
    assert_refused(KAV("hunt", "--target", "rest", "--endpoint", nobody, "--fault", "pause"),
                   "cannot reach the nodes");
    assert_refused(KAV("hunt", "--duration", "1m"), "--for");
    scratch_write("c.json",
                  "{\"target\": \"rest\", \"ports\": [\"p\"], \"start\": [\"no-such-store\"], "
                  "\"endpoint\": \"http://{listen.p}\"}");
    assert_refused(KAV("hunt", "--cluster", "c.json"), "no-such-store");
    assert_refused(SHELL("mkdir h; echo {} >h/hunt.json; \"$KAV\" hunt --out h"),
                   "not the state of a hunt");
}

Test(hunt, gates_on_a_required_guarantee_and_not_on_k) {
    json_t *hunted = result_of(KAV("hunt", BRIEFLY, SLOPPY, "--require", "read-your-writes",
                                   "--no-shrink", "--json", "--out", "h"),
                               1);
    assert_contains(text_at(hunted, "found.shows"), "read-your-writes");
    cr_assert_str_eq(text_at(parse_json(scratch_read("h/found.json")), "require.0"),
                     "read-your-writes");
    /* Without write-back the store is regular, and not atomic. */
    assert_exit(
        process_interrupt_when(KAV_START("hunt", BRIEFLY, "--set", "write_back=false", "--require",
                                         "regular", "--jobs", "1", "--out", "r"),
                               SOME_TRIALS("r")),
        0);
}

Test(hunt, spreads_over_seeds_with_gnu_parallel_and_finds_a_planted_bug) {
    scratch_write(
        "w.json",
        format(
            "{\"cluster\": \"%s\", \"set\": {\"bug\": \"local-read\"}, \"rate\": 100, \"keys\": 1, "
            "\"faults\": [{\"kind\": \"partition\", \"direction\": \"both\"}]}",
            replica_cluster()));
    outcome spread = SHELL(
        "HOME=$PWD parallel --will-cite -j2 --halt now,fail=1 --termseq TERM,60000,KILL,25 "
        "kav hunt w.json --for 4m --longest 2s --jobs 1 --no-shrink --seed {} --out h{} ::: 1 2");
    assert_exit(spread, 1);
    assert_contains(spread.out, "a partition of");
    assert_exit(SHELL("ls h1/found.json || ls h2/found.json"), 0);
    for (int seed = 1; seed <= 2; seed++)
        cr_assert_eq(int_at(parse_json(scratch_read(format("h%d/hunt.json", seed))), "seed"), seed);
}

Test(hunt, a_stored_one_opens) {
    assert_exit(SHELL("cp -r \"$1\" h && \"$KAV\" report h && \"$KAV\" run h/found.json --dry-run",
                      source_path("tests/fixtures/0.2/hunt")),
                0);
    const char *headline = text_at(parse_json(scratch_read("h/hunt.json")), "headline");
    assert_contains(scratch_read("h/report.html"), headline);
    assert_contains(scratch_read("h/report.html"), "\"size_ns\":");
}
