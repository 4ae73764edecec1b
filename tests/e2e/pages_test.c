/* Each kind of page, in headless Chromium. pages.js has the steps. */
#include "tests/support/process.h"

#define MARKUP "<img src=x onerror=alert(1)></script>"

Test(pages, open_cleanly_work_by_mouse_and_keyboard_and_keep_markup_as_text) {
    scratch_write("w.json",
                  "{\"name\": \"" MARKUP "\", \"ops\": 1500, \"keys\": 2, \"quiet\": \"1ms\","
                  " \"faults\": [{\"name\": \"" MARKUP
                  "\", \"builtin\": \"partition\", \"at\": \"10ms\", \"for\": \"50ms\"}]}");
    assert_exit(KAV("run", "w.json", "--out", "all/pass"), 0);
    assert_exit(KAV("run", "w.json", SLOPPY, "--out", "all/fail #1"), 1);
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
