/* Live checking as a user meets it. tests/property/live_test.c holds it to the ordinary check. */
#include "harness/base/json.h"
#include "tests/support/process.h"

#include <signal.h>

#define EVENT(time, process, type, f, value)                                                       \
    "{\"time\":" #time ",\"process\":" #process ",\"type\":\"" type "\",\"f\":\"" f                \
    "\",\"key\":\"k0\",\"value\":" #value "}\n"

Test(monitor, a_violation_is_announced_while_the_pipe_is_open_and_a_pending_write_is_no_alarm) {
    scratch_write("sound", EVENT(1, 0, "invoke", "write", 1) EVENT(2, 1, "invoke", "read", null)
                               EVENT(3, 1, "ok", "read", 1));
    scratch_write("stale", EVENT(4, 1, "invoke", "write", 2) EVENT(5, 1, "ok", "write", 2)
                               EVENT(6, 1, "invoke", "read", null) EVENT(7, 1, "ok", "read", 1));
    const char *feed = "mkfifo pipe; \"$KAV\" check - --live --json --out out <pipe >json 2>said & "
                       "exec 3>pipe; cat sound >&3;"
                       "until grep -qs '^kav_reads.* 1$\\|^kav_running.* 1$\\|^kav_verdict' "
                       "out/metrics.prom; do sleep 0.05; done; test ! -s said || exit 9;"
                       "cat stale >&3; until test -s said; do sleep 0.05; done; exec 3>&-; wait $!";
    assert_exit(SHELL(feed), 1);
    assert_contains(scratch_read("said"), "k=1 is broken on k0. Read #5");
    cr_assert_eq(int_at(parse_json(scratch_read("json")), "min_k"), 2);
}

Test(monitor, follows_a_growing_file_until_the_run_ends_with_the_same_result) {
    child run = KAV_START("run", SLOPPY, "--duration", "1h", "--rate", "4000", "--keys", "1", "-k",
                          "1000", "--out", "run", "--json");
    wait_until("test -s run/history.jsonl");
    child follower = KAV_START("check", "run", "--live", "-k", "1000", "--json");
    json_t *results[] = {
        result_of(process_interrupt_when(run, "grep -q '^kav_running.* 1$' run/metrics.prom"), 0),
        result_of(process_wait(follower), 0),
        result_of(KAV("check", "run", "-k", "1000", "--json"), 0)};
    cr_assert_gt(int_at(results[2], "stale_reads"), 0);
    for (int i = 0; i < 3; i++)
        json_object_del(results[i], "guarantee_witnesses");
    cr_assert(json_equal(results[0], results[2]));
    cr_assert(json_equal(results[1], results[2]));
    assert_exit(SHELL("grep -q '^kav_running.* 0$' run/metrics.prom"), 0);
}

Test(monitor, stop_on_fail_heals_stops_and_reports) {
    scratch_write("w.json",
                  "{\"duration\": \"1h\", \"rate\": 1000, \"stop_on_fail\": true, \"settings\":"
                  "{\"s\": {\"apply\": [\"touch\", \"applied\"], \"restore\": [\"mv\", "
                  "\"applied\", \"restored\"]}}}");
    outcome run = KAV("run", "w.json", SLOPPY, "--set", "s=1", "--out", "run", "--json");
    json_t *judged = result_of(run, 1);
    assert_contains(run.err, "a violation is proven");
    cr_assert_str_eq(text_at(judged, "run.ending"), "stopped-on-fail");
    cr_assert_gt(int_at(judged, "smallest_witness.size"), 1);
    assert_contains(text_at(judged, "smallest_witness.clock_time"), "Z");
    assert_exit(SHELL("test -e restored && \"$KAV\" check run"), 1);
}

/* 60,000 operations that are atomic, between the lines of `before` and of `after`. */
static void write_long_history(const char *before, const char *after) {
    assert_exit(SHELL("{ printf %s \"$1\"; \"$KAV\" gen --ops 60000 | sed 's/\"index\":[0-9]*,//'; "
                      "printf %s \"$2\"; } >h.jsonl; touch -d yesterday h.jsonl",
                      before, after),
                0);
}

#define LATE_READ(value)                                                                           \
    EVENT(9000000000000, 900, "invoke", "read", null) EVENT(9000000000001, 900, "ok", "read", value)

Test(monitor, a_very_old_value_is_exact_from_a_file_and_bounded_from_a_pipe) {
    write_long_history(EVENT(-2, 901, "invoke", "write", -5) EVENT(-1, 901, "ok", "write", -5),
                       LATE_READ(-5));
    json_int_t least = int_at(result_of(KAV("check", "h.jsonl", "--json"), 1), "min_k");
    cr_assert_gt(least, 25000);
    cr_assert_eq(int_at(result_of(KAV("check", "h.jsonl", "--live", "--json"), 1), "min_k"), least);
    json_t *piped = result_of(SHELL("cat h.jsonl | \"$KAV\" check - --live --json"), 1);
    cr_assert(json_is_null(get(piped, "min_k")));
    cr_assert(int_at(piped, "min_k_lower") > 100 && int_at(piped, "min_k_lower") <= least);
    assert_exit(SHELL("cat h.jsonl | \"$KAV\" check - --live -k 20000"), 2);
}

Test(monitor, a_write_that_stays_unknown_may_take_effect_at_the_very_end) {
    const char *openings[] = {EVENT(-2, 901, "invoke", "write", -5),
                              EVENT(-2, 901, "invoke", "write", -5)
                                  EVENT(-1, 901, "info", "write", -5)};
    for (int i = 0; i < 2; i++) {
        write_long_history(openings[i], LATE_READ(-5));
        cr_assert_eq(
            int_at(result_of(SHELL("cat h.jsonl | \"$KAV\" check - --live --json"), 0), "min_k"),
            1);
    }
}

static long peak_kilobytes(const char *operations, const char *shape) {
    const char *measure =
        "\"$KAV\" gen --ops $1 $2 >h.jsonl; mkfifo $1; \"$KAV\" check $1 --live -k 9 --out out "
        ">/dev/null & exec 3>$1;"
        "cat h.jsonl >&3; awk '/VmHWM/ {print $2}' /proc/$!/status; exec 3>&-; rm $1; wait $!";
    outcome run = SHELL(measure, operations, shape);
    assert_exit(run, 0);
    return strtol(run.out, NULL, 10);
}

Test(monitor, ten_times_the_operations_take_no_more_memory) {
#ifdef __SANITIZE_ADDRESS__
    cr_skip_test("a sanitizer holds on to freed memory");
#endif
    const char *shapes[] = {"--unknown 1%", "-k 8 --stale 100%", "--reads 100%"};
    for (size_t i = 0; i < 3; i++) {
        long little = peak_kilobytes("50000", shapes[i]),
             much = peak_kilobytes("500000", shapes[i]);
        cr_assert_leq(much, little * 12 / 10, "%s: %ld KB, then %ld KB", shapes[i], little, much);
    }
}
