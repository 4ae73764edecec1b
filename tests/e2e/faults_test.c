/* Faults are always stopped, and nothing recorded is lost. */
#include "generators/random.h"
#include "harness/base/json.h"
#include "tests/support/mock.h"

#include <signal.h>
#include <sys/stat.h>

/* While it is on, the file "on-NODE" exists. */
static void write_workload(const char *schedule) {
    scratch_write(
        "w.json",
        format("{\"rate\": 500, \"quiet\": \"20ms\", \"faults\": [{\"name\": \"flag\", %s,"
               " \"start\": [\"touch\", \"on-{node}\"], \"stop\": [\"rm\", \"on-{node}\"]}]}",
               schedule));
}

static void assert_healed(void) {
    cr_assert_str_eq(SHELL("ls -d on-* run/active").out, "");
}

enum { HELD_OPS = 60 };

/* Holds up each run of HELD_OPS requests until its faults are over, however slow their commands. */
static mock_reply wait_for_stops(mock *server, const mock_request *request) {
    const int *stops_per_run = server->script;
    int due =
        request->number % HELD_OPS == 20 ? (request->number / HELD_OPS + 1) * *stops_per_run : 0;
    struct stat stops = {0};
    for (int attempt = 0; stops.st_size < due && attempt < 5000; attempt++) {
        pause_for(10);
        stat(scratch_path("stops"), &stops);
    }
    return mock_rest(server, request);
}

/* Like write_workload, against a server that waits for `count` faults. */
static mock *write_held_workload(const char *fields, const char *schedule, const int *count) {
    mock *server = mock_start(wait_for_stops);
    server->script = count;
    scratch_write("w.json",
                  format("{\"target\": \"rest\", \"endpoints\": [\"%s\", \"http://localhost%s\"], "
                         "\"ops\": %d, \"timeout\": \"60s\", %s,"
                         " \"faults\": [{\"name\": \"flag\", %s, \"count\": %d, "
                         "\"start\": [\"touch\", \"on-{node}\"],"
                         " \"stop\": [\"sh\", \"-c\", \"rm \\\"$1\\\" && echo >>stops\", "
                         "\"sh\", \"on-{node}\"]}]}",
                         server->url, strrchr(server->url, ':'), HELD_OPS, fields, schedule,
                         *count));
    return server;
}

Test(faults, follow_their_schedule_and_end_in_final_reads) {
    mock *server = write_held_workload("\"quiet\": \"20ms\"",
                                       "\"at\": \"50ms\", \"for\": \"50ms\", \"every\": \"100ms\", "
                                       "\"nodes\": [\"a\", \"b; touch pwned\"]",
                                       &(int){3});
    outcome plan = KAV("run", "w.json", "--dry-run");
    assert_contains(plan.out, "touch 'on-b; touch pwned'");
    cr_assert_str_eq(SHELL("ls").out, "w.json\n");

    json_t *result = result_of(KAV("run", "w.json", "--json", "--out", "run"), 0);
    mock_stop(server);
    cr_assert_eq(json_array_size(get(result, "faults")), 3);
    cr_assert(!strcmp(text_at(result, "faults.1.name"), "flag-b; touch pwned") &&
              !strcmp(text_at(result, "faults.2.name"), "flag-a"));
    cr_assert_geq(int_at(result, "faults.0.end_ns") - int_at(result, "faults.0.start_ns"),
                  50000000);
    assert_healed();
    assert_exit(SHELL("test -e pwned"), 1);
    cr_assert_str_eq(SHELL("tail -n 16 run/history.jsonl | grep '\"ok\",\"f\":\"read\"' | sed "
                           "'s/.*\"key\"//; s/\"value\":[^,]*//' | sort -u | wc -l")
                         .out,
                     "8\n");
}

Test(faults, one_that_fails_to_start_hangs_or_misses_the_load_makes_a_pass_unknown) {
    const char *const cases[][2] = {
        {"\"start\": [\"sh\", \"-c\", \"echo denied; exit 7\"], \"at\": \"0\"",
         "exited with code 7: denied"},
        {"\"start\": [\"no-such-program\"], \"at\": \"0\"", "cannot run no-such-program"},
        {"\"start\": [\"sleep\", \"600\"], \"at\": \"0\", \"timeout\": \"900ms\"",
         "did not finish within"},
        {"\"start\": [\"true\"], \"at\": \"1h\"", "the load ended before the fault"},
        {"\"start\": [\"sh\", \"-c\", \"until grep -q index.:600, run4/history.jsonl; do sleep "
         "0.1; done; sleep 1\"], \"at\": \"0\"",
         "the load ended before the fault"}};
    for (int i = 0; i < 5; i++) {
        const char *folder = format("run%d", i);
        scratch_write("w.json",
                      format("{\"ops\": 300, \"rate\": 600, \"quiet\": \"1ms\", \"faults\": [{%s, "
                             "\"stop\": [\"touch\", \"stopped%d\"]}]}",
                             cases[i][0], i));
        outcome run = KAV("run", "w.json", "--json", "--out", folder);
        assert_contains(i < 3 ? run.err : run.out, cases[i][1]);
        cr_assert_eq(int_at(result_of(run, 2), "outcomes.ok"), 312, "the clients did not go on");
        assert_exit(SHELL(format("test -e stopped%d", i)), i == 3);
        assert_exit(KAV("check", folder), 2);
    }
}

Test(faults, are_stopped_on_sigint_and_sigterm) {
    write_workload("\"at\": \"100ms\", \"for\": \"1h\"");
    for (int i = 0; i < 2; i++) {
        child run = KAV_START("run", "w.json", "--duration", "600s", "--out", "run");
        wait_until("test -e on-n1 && test $(wc -l <run/history.jsonl) -gt 100");
        assert_contains(KAV("heal", "run", "--yes").err, "still going");
        kill(-run.pid, i ? SIGTERM : SIGINT);
        assert_exit(process_wait(run), 0);
        assert_healed();
        assert_contains(scratch_read("run/result.json"), "was interrupted");
        SHELL("rm -r run");
    }
}

Test(faults, after_sigkill_the_next_run_warns_and_heal_stops_them) {
    write_workload("\"at\": \"0\", \"for\": \"1h\"");
    child run = KAV_START("run", "w.json", "--duration", "600s", "--out", "run");
    wait_until("test -e on-n1 && test $(wc -l <run/history.jsonl) -gt 100");
    process_stop(run);
    assert_contains(KAV("run", "--ops", "50").err, "kav heal");

    outcome refused[] = {KAV("heal", "run"), KAV("replay", "run")};
    for (int i = 0; i < 2; i++) {
        assert_exit(refused[i], 3);
        assert_contains(refused[i].err, "rm on-n1\n");
    }
    assert_exit(KAV("check", "run", "--out", "run"), 0);
    assert_exit(KAV("report", "run"), 0);
    assert_exit(SHELL("test -e on-n1"), 0);

    assert_exit(SHELL("mkdir elsewhere; cd elsewhere; \"$KAV\" heal ../run --yes"), 0);
    assert_healed();
    cr_assert_str_eq(KAV("heal", "run").out, "Nothing to heal.\n");
    cr_assert_str_empty(KAV("run", "--ops", "50").err);
}

Test(faults, heal_waits_for_a_start_that_outlived_a_killed_sweep) {
    scratch_write("w.json", "{\"faults\": [{\"at\": \"0\", \"start\": [\"sh\", \"-c\", \"sleep 1; "
                            "touch on; touch began\"], \"stop\": [\"rm\", \"-f\", \"on\"]}]}");
    child sweep = KAV_START("tune", "w.json", "--vary", "r=2", "--out", "sweep");
    wait_until("test -e sweep/*/active/1.pid || test -e began");
    process_stop(sweep);
    assert_exit(KAV("heal", "sweep", "--yes"), 0);
    cr_assert_str_eq(SHELL("ls -d on began sweep/*/active").out, "began\n");
}

Test(faults, a_full_disk_stops_the_run_heals_and_keeps_the_history) {
    write_workload("\"at\": \"0\", \"for\": \"1h\"");
    outcome run = SHELL("ulimit -f 200; \"$KAV\" run w.json --rate 0 --duration 600s --out run");
    assert_exit(run, 3);
    assert_contains(run.err, "history up to that point is kept");
    assert_healed();
    outcome check = KAV("check", "run", "--json");
    cr_assert_gt(int_at(result_of(check, 0), "operations"), 300);
    assert_contains(check.err, "shorter than planned");
    cr_assert_null(strstr(check.err, "torn"));
}

static void write_workload_with_setting(const char *apply) {
    scratch_write(
        "w.json",
        format(
            "{\"rate\": 200, \"duration\": \"600s\", \"set\": {\"mode\": \"x\"}, "
            "\"settings\": {\"mode\": {\"apply\": [\"sh\", \"-c\", \"touch applied on-mode; %s\"], "
            "\"restore\": [\"rm\", \"-f\", \"on-mode\"]}}, "
            "\"faults\": [{\"at\": \"0\", \"for\": \"1h\", \"start\": [\"touch\", \"on-{node}\"], "
            "\"stop\": [\"rm\", \"-f\", \"on-{node}\"]}]}",
            apply));
}

/* The limit falls once the setting is applied, so no check beforehand can have seen it coming. */
Test(faults, running_out_of_files_heals_and_exits_with_3) {
    write_workload_with_setting("prlimit --pid $PPID --nofile=100");
    outcome ended = KAV("run", "w.json", "--threads", "64", "--clients", "64", "--out", "run");
    assert_exit(ended, 3);
    assert_contains(ended.err, "ulimit -n");
    assert_exit(SHELL("test -e applied"), 0);
    assert_healed();

    write_workload_with_setting("");
    assert_exit(SHELL("ulimit -n 256; \"$KAV\" run w.json --threads 64 --clients 64 --out low"), 3);
    assert_healed();
}

#ifndef __SANITIZE_ADDRESS__ /* it needs the address space */
Test(faults, running_out_of_memory_heals_and_exits_with_3) {
    write_workload_with_setting("");
    assert_exit(SHELL("sed -i 's/\"rate\"/\"keys\": 100000, \"value_size\": \"1M\", &/' w.json"),
                0);
    child run = KAV_START("run", "w.json", "--out", "run");
    wait_until("test -e on-n1");
    assert_exit(SHELL(format("prlimit --pid %d --data=8000000:", run.pid)), 0);
    outcome ended = process_wait(run);
    assert_exit(ended, 3);
    assert_healed();
}
#endif

Test(faults, a_crash_heals_and_exits_with_3) {
    write_workload_with_setting("");
    child run = KAV_START("run", "w.json", "--json", "--out", "run");
    wait_until("test -e on-n1 && test $(wc -l <run/history.jsonl) -gt 50");
    kill(run.pid, SIGABRT);
    outcome ended = process_wait(run);
    assert_exit(ended, 3);
    assert_contains(ended.err, "SIGABRT");
    cr_assert_str_empty(ended.out);
    assert_healed();
}

Test(faults, work_whatever_signals_the_parent_ignored_or_blocked) {
    scratch_write("w.json", "{\"rate\": 200, \"duration\": \"600s\", \"faults\": [{\"at\": \"0\", "
                            "\"for\": \"1h\", \"start\": [\"grep\", \"-q\", \"^SigBlk:.0*$\", "
                            "\"/proc/self/status\"], \"stop\": [\"true\"]}]}");
    child run = process_start(ARGV("env", "--ignore-signal=CHLD", "--block-signal", kav_path(),
                                   "run", "w.json", "--out", "run"));
    assert_exit(process_interrupt_when(run,
                                       "grep -q -e '\"f\":\"on\"' -e failed run/history.jsonl && "
                                       "test $(wc -l <run/history.jsonl) -gt 200"),
                0);
}

Test(crash, twenty_runs_killed_at_random_moments_check_soundly) {
    rng random = rng_seeded(1, 7);
    int passes = 0;
    for (int i = 0; i < 20; i++) {
        const char *folder = format("run%d", i);
        child run = KAV_START("run", "--duration", "600s", "--keys", "2", "--threads", "2", "--out",
                              folder, i % 2 ? "--compress" : "--json");
        wait_until(format("ls %s/history.*", folder));
        pause_for((int)rng_below(&random, 500));
        process_stop(run);
        outcome check = KAV("check", folder);
        cr_assert(check.code == 0 || check.code == 2, "%s%s", check.out, check.err);
        passes += check.code == 0;
    }
    cr_assert_gt(passes, 5);
}

/* Ten operations fill no buffer, so only the timer can have put them on disk. */
static mock_reply answer_ten(mock *server, const mock_request *request) {
    return request->number < 10 ? mock_rest(server, request) : (mock_reply){MOCK_HANG};
}

Test(crash, the_history_reaches_the_disk_without_waiting_for_more) {
    for (int compressed = 0; compressed < 2; compressed++) {
        mock *server = mock_start(answer_ten);
        child run = KAV_START("run", "--target", "rest", "--endpoint", server->url, "--clients",
                              "1", "--timeout", "600s", "--duration", "600s", "--out",
                              format("run%d", compressed), compressed ? "--compress" : "--json");
        wait_until(format("\"$KAV\" check run%d | grep -q '10 ok, 0 fail, 1 info'", compressed));
        process_stop(run);
        mock_stop(server);
    }
}

Test(replay, repeats_until_a_fail_and_says_how_many_tries_it_took) {
    mock *server = write_held_workload(
        "\"final_reads\": false", "\"at\": \"0\", \"for\": \"10ms\", \"every\": \"1s\"", &(int){1});
    assert_exit(KAV("run", "w.json", "--out", "good"), 0);
    json_t *result = result_of(
        KAV("replay", "good", "--yes", "--until-fail", "3", "--json", "--out", "again"), 0);
    mock_stop(server);
    cr_assert(int_at(result, "tries") == 3 && json_array_size(get(result, "faults")) == 1);
    cr_assert_str_eq(SHELL("ls -d again*").out, "again\nagain.try-1\nagain.try-2\n");

    assert_exit(KAV("run", "--ops", "2000", "--keys", "1", SLOPPY, "--out", "bad"), 1);
    outcome again = KAV("replay", "bad", "--until-fail", "9");
    assert_exit(again, 1);
    assert_contains(again.out, "It failed after 1 try");
}
