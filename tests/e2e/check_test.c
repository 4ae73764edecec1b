/* kav check, merge and compare, and the files that they write. */
#include "harness/base/json.h"
#include "tests/support/process.h"

#define HEADER "start,finish,type,value,outcome,node\n"
static const char two_behind[] = HEADER
    "0,1,write,1,ok,a\n2,3,write,2,ok,a\n4,5,write,3,ok,a\n10,11,read,1,ok,b\n12,13,read,3,ok,a\n";

Test(check, the_result_has_the_least_k_whatever_is_asked) {
    scratch_write("h", two_behind);
    for (int k = 1; k <= 4; k++) {
        json_t *result = result_of(KAV("check", "h", "--json", "-k", format("%d", k)), k < 3);
        cr_assert(int_at(result, "format") == 1 && int_at(result, "k") == k &&
                  int_at(result, "min_k") == 3);
        cr_assert(int_at(result, "gamma_ns") == 5 && int_at(result, "operations") == 5 &&
                  int_at(result, "reads") == 2);
        cr_assert(int_at(result, "stale_reads") == 1 && int_at(result, "nodes.1.stale_reads") == 1);
        cr_assert(int_at(result, "versions_behind.1.behind") == 2 &&
                  int_at(result, "over_time.stale_reads.10") == 1);
        cr_assert_eq(json_array_size(json_at(result, "keys.0.witness")), k < 3 ? k + 2 : 0);
    }
    assert_contains(
        KAV("check", "h", "-k", "2").out,
        "Read #3 on node b returned 1, but the later writes of 2 and 3 had finished 5ns before");
    cr_assert_str_eq(SHELL("ls").out, "h\n", "check wrote a file without --out");
}

Test(check, the_headline_blames_one_read_only_if_that_is_stale_in_every_order) {
    scratch_write("h", two_behind);
    assert_contains(KAV("check", "h").out, "A read was 2 writes behind");
    scratch_write("h", HEADER "0,1,write,1,ok,\n0,1,write,2,ok,\n2,3,read,1,ok,\n4,5,read,2,ok,\n");
    assert_contains(KAV("check", "h").out,
                    "In every order of the writes, some read was 1 write behind");
}

Test(check, a_named_checker_gives_the_verdict) {
    scratch_write("h", two_behind);
    json_t *result = result_of(KAV("check", "h", "--checker", "lbt", "--json"), 1);
    cr_assert(int_at(result, "k") == 2 && text_is(json_at(result, "keys.0"), "checker", "lbt"));
    assert_contains(KAV("check", "h", "--checker", "fzf", "-k", "3").err, "decides only k=2");
    assert_contains(KAV("check", "h", "--checker", "exatc").err, "did you mean exact");
    assert_contains(KAV("check", "h", "--budgte", "1s").err, "did you mean --budget");
    assert_exit(KAV("check", "h", "-k", "0"), 3);

    scratch_write("h",
                  HEADER "0,1,write,1,ok,\n2,3,write,1,ok,\n4,5,write,2,ok,\n6,7,read,1,ok,\n");
    assert_exit(KAV("check", "h", "--checker", "zones"), 2);
    cr_assert_eq(int_at(result_of(KAV("check", "h", "-k", "2", "--json"), 0), "min_k"), 2);
    cr_assert_eq(int_at(result_of(KAV("check", "h", "--json"), 1), "keys.0.culprit"), 3);
}

Test(check, anomalies_rule_out_every_k) {
    const char *const cases[][2] = {{"5,6,read,9,ok,\n", "unwritten-read"},
                                    {"5,6,read,9,ok,\n7,8,write,9,ok,\n", "future-read"},
                                    {"1,2,write,9,fail,\n5,6,read,9,ok,\n", "aborted-read"}};
    for (int i = 0; i < 3; i++) {
        scratch_write("h", format(HEADER "%s", cases[i][0]));
        json_t *result = result_of(KAV("check", "h", "--json", "-k", "1000"), 1);
        cr_assert_str_eq(text_at(result, "keys.0.anomalies.0.kind"), cases[i][1]);
        cr_assert(json_is_null(get(result, "min_k")));
    }
}

Test(check, gates_on_gamma_and_the_share_of_stale_reads) {
    scratch_write("h", two_behind);
    assert_exit(KAV("check", "h", "-k", "3", "--max-gamma", "5ns", "--max-stale", "50%"), 0);
    assert_exit(KAV("check", "h", "-k", "3", "--max-gamma", "4ns"), 1);
    assert_exit(KAV("check", "h", "-k", "3", "--max-stale", "0.49", "--out", "out"), 1);
    assert_contains(scratch_read("out/junit.xml"), "tests=\"2\" failures=\"1\"");
    assert_contains(scratch_read("out/metrics.prom"), ",gate=\"max_stale_share\"} 1\n");
    assert_exit(KAV("check", "h", "-k", "3", "--max-gamma", "1s", "--verdict-only"), 2);
    assert_exit(KAV("check", "h", "--clock-error", "3ns"), 0);
}

Test(check, a_spent_budget_gives_bounds_and_a_long_witness_is_abridged) {
    assert_exit(SHELL("\"$KAV\" gen --ops 60000 --clients 64 -k 90 >h"), 0);
    json_int_t least = int_at(result_of(KAV("check", "h", "--json"), 1), "min_k");
    json_t *cut =
        result_of(KAV("check", "h", "--json", "--budget", "1ns", "-k", format("%lld", least)), 2);
    cr_assert(json_is_null(get(cut, "min_k")) && int_at(cut, "min_k_lower") <= least &&
              int_at(cut, "min_k_upper") > least);
    assert_contains(KAV("check", "h", "-k", "50").out, "of which 10 are shown");
}

Test(check, text_from_a_history_stays_text_in_every_report) {
    const char *nasty = "</script><b>&\\\"\\u001b[2J\\n]]>\\\\../";
    scratch_write("h", format("{\"start\":0,\"finish\":1,\"type\":\"write\",\"key\":\"%1$s\","
                              "\"value\":\"%1$s\",\"node\":\"%1$s\"}\n"
                              "{\"start\":2,\"finish\":3,\"type\":\"read\",\"key\":\"%1$s\","
                              "\"node\":\"%1$s\",\"process\":\"%1$s\"}\n"
                              "{\"start\":2,\"finish\":3,\"type\":\"read\",\"outcome\":\"fail\","
                              "\"error\":\"%1$s\"}\n",
                              nasty));
    outcome run = KAV("check", "h", "--out", "out");
    assert_exit(run, 1);
    cr_assert_null(strchr(run.out, '\033'));
    cr_assert_null(strstr(scratch_read("out/report.html"), "<b>"));
    assert_contains(SHELL("xmllint --xpath 'string(//failure)' out/junit.xml").out,
                    "</script><b>&");
    assert_exit(SHELL("grep -vE '^(# (HELP|TYPE) "
                      ".*|kav_[a-z_]+(\\{([a-z]+=\"([^\"\\\\]|\\\\[\\\\\"])*\",?)+\\})? "
                      "[-+.e0-9]+)$' out/metrics.prom"),
                1);
    assert_exit(SHELL("\"$KAV\" check out/witnesses/script-b-*.jsonl"), 1);
}

static void assert_same_findings(json_t *a, json_t *b) {
    const char *name;
    json_t *value;
    json_object_foreach (a, name, value) {
        cr_assert(json_equal(value, get(b, name)), "they differ in %s", name);
    }
}

Test(scale, shards_under_gnu_parallel_merge_to_the_same_result) {
    assert_exit(SHELL("\"$KAV\" gen --ops 20000 --keys 7 --clients 28 -k 4 --unknown 2% >h"), 0);
    json_t *whole = result_of(KAV("check", "h", "--json", "-k", "3", "--max-stale", "1%"), 1);
    /* More shards than keys, so some are empty. */
    SHELL("HOME=$PWD parallel --will-cite \"'$KAV' check h -k 3 --max-stale 1% --shard {}/9 --json "
          ">{}.json\" ::: 1 2 3 4 5 6 7 8 9");
    assert_same_findings(whole, result_of(SHELL("\"$KAV\" merge ?.json --json --out merged"), 1));
    assert_contains(SHELL("\"$KAV\" merge [1-8].json").err, "shard 9/9 is missing");
    assert_contains(SHELL("\"$KAV\" merge ?.json 2.json").err, "shard 2/9 is repeated");
    assert_contains(SHELL("\"$KAV\" check h --shard 9/9 --json >9.json; \"$KAV\" merge ?.json").err,
                    "differ in k");
    outcome other = SHELL("sed -i '$d' h; \"$KAV\" check h -k 3 --max-stale 1% --shard 9/9 --json "
                          ">9.json; \"$KAV\" merge ?.json");
    assert_contains(other.err, "differ in history");
    assert_exit(other, 3);
    assert_exit(KAV("check", "h", "--shard", "0/2"), 3);
}

Test(scale, several_passes_give_the_same_result) {
    assert_exit(SHELL("\"$KAV\" gen --ops 300000 --keys 200 --clients 400 -k 3 | zstd -q -1 >h"),
                0);
    assert_same_findings(
        result_of(KAV("check", "h", "--json"), 1),
        result_of(KAV("check", "h", "--json", "--max-memory", "20M", "--threads", "2"), 1));
    assert_contains(SHELL("cat h | \"$KAV\" check - --max-memory 20M").err,
                    "a pipe cannot be read twice");
    assert_contains(
        SHELL("\"$KAV\" gen --ops 200000 >one; \"$KAV\" check one --max-memory 20M").err,
        "the largest key");
}

Test(compare, a_greater_k_or_a_newly_broken_gate_is_a_regression) {
    assert_exit(SHELL("for k in 1 2 4; do \"$KAV\" gen -k $k --clients 1 | \"$KAV\" check - -k 9 "
                      "--out k$k || exit; done"),
                0);
    outcome worse = KAV("compare", "k2", "k4");
    assert_exit(worse, 1);
    assert_contains(worse.out, "the least k rose from 2 to 4");
    assert_exit(KAV("compare", "k4", "k2"), 0);
    assert_exit(KAV("compare", "k1", "k1"), 0);
    assert_exit(SHELL("\"$KAV\" gen -k 2 --clients 1 --stale 100% | \"$KAV\" check - -k 9 "
                      "--max-stale 35% --out gated"),
                1);
    assert_exit(KAV("compare", "k2", "gated"), 1);
    assert_exit(SHELL("\"$KAV\" gen --values 2 | \"$KAV\" check - --checker zones --out vague"), 2);
    assert_exit(KAV("compare", "k1", "vague"), 2);
    assert_exit(SHELL("\"$KAV\" gen -k 8 | \"$KAV\" check - -k 10 --verdict-only --out bounded"),
                0);
    assert_exit(KAV("compare", "k2", "bounded"), 2);
    assert_exit(KAV("compare", "bounded", "k2"), 2);
    assert_exit(KAV("compare", "bounded", "k1"), 0);
    assert_exit(KAV("compare", "k1", "nowhere"), 3);
}

Test(gen, a_seed_fixes_the_history) {
    cr_assert_str_eq(KAV("gen", "--seed", "5").out, KAV("gen", "--seed", "5").out);
    cr_assert_str_neq(KAV("gen", "--seed", "5").out, KAV("gen", "--seed", "6").out);
    cr_assert_eq(
        int_at(result_of(SHELL("\"$KAV\" gen --family stuck -k 7 | \"$KAV\" check - --json"), 1),
               "min_k"),
        8);
}
