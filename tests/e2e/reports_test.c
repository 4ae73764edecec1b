/* What the summary, the metrics, JUnit and kav compare say of a result. */
#include "harness/base/json.h"
#include "tests/support/process.h"

#define HEADER "start,finish,process,type,value,node\n"
/* In milliseconds. The second process reads 2, and then 1, which was replaced 1.59 s before. */
static const char goes_back[] =
    HEADER "0,5,1,write,1,a\n6,10,1,write,2,a\n20,21,2,read,2,a\n1600,1601,2,read,1,b\n";
static const char only_late[] =
    HEADER "0,5,1,write,1,a\n6,10,1,write,2,a\n20,21,2,read,1,a\n1600,1601,2,read,2,b\n";

#define CHECK(...) KAV("check", "--time-unit", "ms", __VA_ARGS__)

static void assert_lacks(const char *text, const char *part) {
    cr_assert_null(strstr(text, part), "\"%s\" is in:\n%s", part, text);
}

Test(summary, has_the_age_in_its_headline_and_does_not_pass_gamma_off_as_one) {
    scratch_write("h", goes_back);
    const char *out = CHECK("h", "-k", "2").out;
    assert_contains(format("%.*s", (int)strcspn(out, "\n"), out),
                    "The oldest read was 1.59s stale.");
    assert_contains(out, "not an age");
    assert_contains(out, "guarantees by key  held: read-your-writes\n");
    assert_lacks(out, "of reads were fresh");
    assert_lacks(out, "of stale reads");
    assert_lacks(out, "Keys that did not pass");
    assert_contains(CHECK("h").out, "3 operations on (the register); confirmed independently\n");
}

Test(summary, shows_the_witness_of_a_required_guarantee_and_none_beside_a_pass) {
    scratch_write("h", goes_back);
    outcome broken = CHECK("h", "--require", "monotonic-reads", "--max-age", "1s", "--out", "out");
    assert_exit(broken, 1);
    assert_contains(broken.out, "monotonic-reads is broken on 1 of 1 key. The age of the oldest "
                                "read is 1.59s, over the limit of 1s.\n");
    assert_contains(broken.out, "Smallest witness for monotonic-reads: ");
    assert_contains(
        SHELL("xmllint --xpath 'string(//*[@name=\"monotonic-reads\"]/failure)' out/junit.xml").out,
        "<- this one");
    assert_contains(scratch_read("out/junit.xml"), "tests=\"2\" failures=\"2\"");
    assert_contains(scratch_read("out/junit.xml"),
                    "<property name=\"read-your-writes\" value=\"pass\"/>");
    assert_contains(scratch_read("out/metrics.prom"), "guarantee=\"monotonic-reads\"} 1\n");
    assert_exit(SHELL("grep -q '^kav_age_seconds{.*} 1.59$' out/metrics.prom"), 0);

    outcome held = CHECK("h", "--require", "read-your-writes");
    assert_exit(held, 0);
    assert_lacks(held.out, "itness");
    assert_lacks(held.out, "did not pass");
}

Test(summary, names_a_lost_update_and_takes_no_mismatch_for_an_error) {
    scratch_write("h", "{\"start\":0,\"finish\":1,\"type\":\"write\",\"value\":1}\n"
                       "{\"start\":2,\"finish\":3,\"type\":\"cas\",\"value\":[1,2]}\n"
                       "{\"start\":4,\"finish\":5,\"type\":\"cas\",\"value\":[1,3]}\n"
                       "{\"start\":6,\"finish\":7,\"type\":\"cas\",\"value\":[1,4],\"outcome\":"
                       "\"fail\",\"error\":\"mismatch\"}\n");
    const char *out = KAV("check", "h").out;
    assert_contains(out,
                    "FAIL  An update was lost: two CAS succeeded from one value (lost-update).");
    assert_contains(out, "CAS mismatches");
    assert_lacks(out, "\n  errors");
    assert_lacks(out, "availability");
}

/* A read every millisecond, and a fault every ten. The 200th alone makes a read fail. */
static void write_faults(int count) {
    buffer text = {0};
    for (int ms = 0; ms < 10 * count + 10; ms++) {
        long time = ms * 1000000L;
        if (ms < 10 * count && (ms % 10 == 2 || ms % 10 == 5))
            buffer_printf(&text,
                          "{\"time\":%ld,\"process\":\"nemesis\",\"type\":\"info\",\"f\":\"%s\","
                          "\"value\":\"pause-a\",\"node\":\"a\"}\n",
                          time, ms % 10 == 2 ? "start" : "stop");
        for (int end = 0; end < 2; end++)
            buffer_printf(&text,
                          "{\"time\":%ld,\"process\":0,\"type\":\"%s\",\"f\":\"read\",\"value\":"
                          "null,\"node\":\"a\"}\n",
                          time + 1000 + 1000 * end,
                          !end         ? "invoke"
                          : ms == 1993 ? "fail"
                                       : "ok");
    }
    scratch_write("h", keep(text.data));
}

Test(summary, has_a_row_for_each_fault_and_of_hundreds_for_those_that_did_most) {
    write_faults(3);
    outcome few = KAV("check", "h");
    assert_exit(few, 0);
    assert_contains(few.out, "\nWARNING  ");
    cr_assert_str_eq(
        SHELL("\"$KAV\" check h | grep -cE '^  [123] +pause-a +a .* no visible effect$'").out,
        "3\n");
    cr_assert_eq(atoi(SHELL("\"$KAV\" check h 2>&1 | grep -c 'kav: warning'").out), 0);

    write_faults(300);
    assert_contains(KAV("check", "h").out, "Faults: 300, and 299 had no visible effect.");
    assert_exit(SHELL("\"$KAV\" check h >out; grep -qE '^  200 +pause-a +a +1.99s +3ms +1 +0 ' out "
                      "&& [ $(wc -l <out) -lt 40 ]"),
                0);
}

/* How many different series the metrics of these folders have, and how many JUnit cases. */
static const char *distinct_in(const char *folders) {
    return SHELL(
               "for d in $1; do grep '^kav_verdict' $d/metrics.prom | sed 's/ [0-2]$//'; done | "
               "sort -u | wc -l;"
               "for d in $1; do grep 'testcase.* name=\"k\"' $d/junit.xml; done | sort -u | wc -l",
               folders)
        .out;
}

Test(series, checks_never_share_labels) {
    scratch_write("h", goes_back);
    SHELL("mkdir a b; for d in a b; do (cd $d; \"$KAV\" check - --out out <../h); done;"
          "for k in 1 2; do \"$KAV\" check h -k $k --out same; mv same k$k; done;"
          "\"$KAV\" run --ops 200 --out run; \"$KAV\" check run --out again; \"$KAV\" check run "
          "--out more");
    cr_assert_str_eq(distinct_in("a/out b/out k1 k2 run again more"), "7\n7\n");
}

Test(series, a_nightly_run_keeps_its_labels_and_its_variants_get_their_own) {
    scratch_write("nightly.json", "{\"ops\": 200, \"set\": {\"r\": \"3\"}}");
    assert_exit(
        SHELL(
            "run() { \"$KAV\" run nightly.json \"$@\"; }; run --out 1 && run --out 2 --seed 5 && "
            "run --set w=3 --out w &&"
            "run --set w=3 --out w2 && run --clients 2 --out c && \"$KAV\" replay 1 --out replay"),
        0);
    assert_contains(scratch_read("1/metrics.prom"),
                    "kav_verdict{workload=\"nightly\",target=\"builtin\"} 0\n");
    assert_contains(scratch_read("w/metrics.prom"), "variant=\"set=w=3\"} 0\n");
    cr_assert_str_eq(distinct_in("1 2"), "1\n1\n");
    cr_assert_str_eq(distinct_in("1 2 w w2 c replay"), "4\n4\n");
}

Test(compare, a_guarantee_that_broke_or_an_age_over_a_gate_is_a_regression) {
    scratch_write("back", goes_back);
    scratch_write("late", only_late);
    assert_exit(CHECK("late", "-k", "2", "--out", "first"), 0);
    assert_exit(CHECK("back", "-k", "2", "--out", "second"), 0);
    assert_exit(CHECK("back", "-k", "2", "--max-age", "1s", "--out", "gated"), 1);
    json_t *found = result_of(KAV("compare", "first", "second", "--json"), 1);
    cr_assert_eq(json_array_size(get(found, "regressions")), 1);
    assert_contains(text_at(found, "regressions.0"), "monotonic-reads held in the first run");
    cr_assert(int_at(found, "first.age_ns") == 10000000 &&
              int_at(found, "second.age_ns") == 1590000000);
    assert_contains(KAV("compare", "first", "gated").out,
                    "over the limit of 1s. The first run was within it.");
    assert_exit(KAV("compare", "second", "gated"), 0);
    assert_exit(KAV("compare", "second", "first"), 0);
}
