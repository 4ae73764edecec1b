/* The steady part of what `make hunts` measures: every run ends at its fail, or after a number of
 * episodes. */
#include "harness/base/json.h"
#include "tests/support/replica.h"

/* A bug, and steps that show it when they hit the right node. */
static const char *const recipes[][2] = {
    {"local-read", "{\"kind\": \"partition\", \"for\": \"500ms\"}"},
    {"lazy-journal", "{\"kind\": \"kill\", \"nodes\": \"all\", \"for\": \"10ms\"}"},
    {"tick-lease",
     "{\"kind\": \"pause\", \"for\": \"500ms\"}, {\"kind\": \"partition\", \"for\": \"600ms\"}"},
    {"no-catch-up", "{\"kind\": \"kill\", \"for\": \"300ms\"}, {\"kind\": \"kill\", \"nodes\": "
                    "\"other\", \"at\": \"250ms\", \"for\": \"400ms\"}"},
    {"resend", "{\"kind\": \"delay\", \"direction\": \"in\", \"by\": \"80ms\", \"for\": "
               "\"250ms\"}, {\"kind\": \"reset\", \"at\": \"150ms\", \"for\": \"10ms\"}"},
    {"lone-start",
     "{\"kind\": \"kill\", \"for\": \"10ms\"}, {\"kind\": \"partition\", \"for\": \"700ms\"}"},
};

enum { RECIPES = sizeof recipes / sizeof *recipes };

static const char *write_workload(const char *bug, const char *episodes, int count) {
    return scratch_write(
        format("%s.json", bug),
        format("{\"cluster\": \"%s\", \"set\": {\"bug\": \"%s\"}, \"clients\": 24, \"rate\": 200, "
               "\"timeout\": \"1s\", "
               "\"duration\": \"4m\", \"stop_on_fail\": true, \"quiet\": \"10ms\", \"faults\": "
               "[{\"at\": \"200ms\", \"rest\": \"200ms\", \"count\": %d, \"episodes\": [%s]}]}",
               replica_cluster(), bug, count, episodes));
}

Test(replica, each_planted_bug_shows_and_without_one_the_same_faults_raise_no_alarm) {
    child runs[RECIPES];
    const char *all = NULL;
    for (int i = 0; i < RECIPES; i++) {
        const char *steps = format("{\"steps\": [%s]}", recipes[i][1]);
        runs[i] = KAV_START("run", write_workload(recipes[i][0], steps, 0));
        all = all ? format("%s, %s", all, steps) : steps;
    }
    /* Each recipe on each node, and then a second's worth of answers. */
    child sound = KAV_START("run", write_workload("none", all, 3 * RECIPES), "--out", "none");
    for (int i = 0; i < RECIPES; i++)
        assert_exit(process_wait(runs[i]), 1);
    assert_exit(
        process_interrupt_when(
            sound, format("sed -n '/episode[^0-9]*%d/,$p' none/history.jsonl | tail -n 600 | "
                          "awk '/nemesis/ {n = 0} /\"ok\"/ {n++} END {exit n < 250}'",
                          3 * RECIPES - 1)),
        0);
}

/* With every kind to choose from, and with shrinking, the time would be a matter of chance. */
Test(replica, a_hunt_finds_a_bug_that_takes_two_faults) {
    json_t *hunted =
        result_of(KAV("hunt", "--cluster", replica_cluster(), "--set", "bug=lone-start", "--fault",
                      "kill", "--fault", "partition", "--for", "4m", "--longest", "2s",
                      "--no-shrink", "--json", "--out", "h"),
                  1);
    assert_contains(scratch_read("h/found.json"), "\"kill\"");
    assert_exit(KAV("check", text_at(hunted, "run")), 1);
}
