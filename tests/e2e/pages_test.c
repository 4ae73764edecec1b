/* Each kind of page, in headless Chromium. pages.js has the steps. */
#include "harness/base/json.h"
#include "tests/support/process.h"

#define MARKUP "<img src=x onerror=alert(1)></script>"

/* Nights that a test cannot wait for: copies of one that passed, with other fields in the result.
 */
static void add_night(const char *folder, const char *fields, const char *run_fields) {
    assert_exit(SHELL("cp -r all/pass \"$1\"", folder), 0);
    json_t *night = parse_json(scratch_read("all/pass/result.json"));
    json_object_update(night, parse_json(fields));
    json_object_update(get(night, "run"), parse_json(run_fields));
    scratch_write(format("%s/result.json", folder), keep(json_dumps(night, 0)));
    assert_exit(KAV("report", folder), 0);
}

static void add_troubled_nights(void) {
    add_night("all/exited",
              "{\"verdict\": \"fail\", \"warnings\": [\"mind " MARKUP
              "\"], \"exits\": [{\"node\": \"n2\","
              " \"log\": \"exited with code 2\\npanic: " MARKUP "\"}]}",
              "{\"logs\": [\"logs/n2.log\"]}");
    add_night("all/empty", "{\"verdict\": \"unknown\", \"reads\": 0, \"availability\": 0}", "{}");
    add_night("all/replayed", "{}", "{\"replay\": true}");
    assert_exit(
        SHELL(
            "cd all; mkdir exited/logs killed hunt; touch exited/logs/n2.log hunt/report.html;"
            "cp pass/workload.json pass/history.jsonl killed; cp -r pass hunt/trial;"
            "echo '{\"verdict\": \"pass\", \"trials\": 77, \"workload\": \"w\"}' >hunt/hunt.json"),
        0);
}

Test(pages, open_cleanly_work_by_mouse_and_keyboard_and_keep_markup_as_text) {
    scratch_write("w.json",
                  "{\"name\": \"" MARKUP "\", \"ops\": 1500, \"keys\": 2, \"quiet\": \"1ms\","
                  " \"faults\": [{\"name\": \"" MARKUP
                  "\", \"builtin\": \"partition\", \"at\": \"10ms\", \"for\": \"50ms\"}]}");
    assert_exit(KAV("run", "w.json", "--out", "all/pass"), 0);
    assert_exit(KAV("run", "w.json", SLOPPY, "--out", "all/fail #1"), 1);
    add_troubled_nights();
    assert_exit(KAV("tune", "w.json", "--vary", "r=1,3,9", "--vary", "w=1,2", "--ops", "500",
                    "--rounds", "2", "--out", "all/sweep"),
                0);
    assert_exit(SHELL("\"$KAV\" gen --ops 6000 --keys 2 -k 5 | sed \"s|\\\"k0\\\"|\\\"$1\\\"|\" | "
                      "\"$KAV\" check - -k 3 --out all/check",
                      MARKUP),
                1);
    assert_exit(
        KAV("check", source_path("docs/examples/histories/stale.edn"), "--out", "all/untimed"), 1);
    assert_exit(SHELL("mv all/check/report.html first.html; \"$KAV\" report all/check && cmp "
                      "first.html all/check/report.html"),
                0);
    assert_exit(KAV("report", "all"), 0);
    assert_exit(
        process_run(ARGV("node", source_path("tests/e2e/pages.js"), scratch_path("all"), MARKUP)),
        0);
}
