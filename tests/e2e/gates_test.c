/* Guarantees and ages as gates, many histories at once, and what a check must not destroy. */
#include "harness/base/json.h"
#include "tests/support/process.h"

#define HEADER "start_ms,finish_ms,process,type,value\n"

/* The write of 2 overlaps both reads, so the second is not the latest, and is still regular. */
#define INVERSION HEADER "0,1,0,write,1\n2,100,0,write,2\n10,11,1,read,2\n50,51,%d,read,1\n"

static const char *guarantees_of(const json_t *judged) {
    buffer text = {0};
    const char *name;
    json_t *verdict;
    json_object_foreach (get(judged, "guarantees"), name, verdict) {
        buffer_add_char(&text, json_is_null(verdict) ? '-' : json_text(verdict)[0]);
    }
    return keep(text.data);
}

Test(gates, require_gates_on_a_guarantee_and_on_k_only_if_that_is_given) {
    scratch_write("h.csv", format(INVERSION, 2));
    json_t *judged = result_of(KAV("check", "h.csv", "--json"), 1);
    cr_assert_str_eq(guarantees_of(judged), "fpppp-");
    cr_assert_str_eq(guarantees_of(json_at(judged, "keys.0")), "fpppp-");
    cr_assert(get_bool(judged, "confirmed"));
    assert_exit(KAV("check", "h.csv", "--require", "regular", "--require", "monotonic-reads"), 0);
    assert_exit(KAV("check", "h.csv", "--require", "regular", "-k", "1"), 1);
    assert_exit(KAV("check", "h.csv", "--require", "atomic", "-k", "5"), 1);
    assert_contains(text_at(result_of(KAV("check", "h.csv", "--require", "converges", "--json"), 2),
                            "reasons.0"),
                    "final reads");
    assert_contains(KAV("check", "h.csv", "--require", "causal").err,
                    "--require: \"causal\" is not atomic");

    scratch_write("h.csv", format(INVERSION, 1));
    judged = result_of(KAV("check", "h.csv", "--require", "monotonic-reads", "--verdict-only",
                           "--json", "--out", "out"),
                       1);
    assert_contains(text_at(judged, "guarantee_witnesses.0.explanation"),
                    "after the same process had read 2");
    const char *file = format("out/%s", text_at(judged, "guarantee_witnesses.0.witness_file"));
    assert_exit(KAV("check", file, "--require", "monotonic-reads"), 1);
}

Test(gates, the_age_is_not_gamma_and_has_a_witness) {
    scratch_write("h.csv", HEADER
                  "0,1,0,write,1\n801,802,0,write,2\n2392,2393,1,read,1\n2400,2401,1,read,2\n");
    json_t *judged = result_of(KAV("check", "h.csv", "-k", "2", "--max-age", "1s", "--json"), 1);
    cr_assert_eq(int_at(judged, "age_ns"), 1590000000);
    cr_assert_eq(int_at(judged, "keys.0.age_ns"), 1590000000);
    cr_assert_eq(int_at(judged, "stale_ages.max_ns"), 1590000000);
    cr_assert_eq(int_at(judged, "ages.p50_ns"), 0);
    const json_t *witnesses = get(judged, "guarantee_witnesses");
    const json_t *oldest = json_array_get(witnesses, json_array_size(witnesses) - 1);
    cr_assert_str_eq(text_at(oldest, "guarantee"), "max_age_ns");
    assert_contains(text_at(oldest, "explanation"), "1.59s before it began");
    assert_exit(KAV("check", "h.csv", "-k", "2", "--max-age", "1590ms"), 0);
}

Test(gates, a_check_never_destroys_its_input) {
    assert_exit(SHELL("\"$KAV\" gen -k 3 --keys 2 | \"$KAV\" check - --out out"), 1);
    const char *again = "w=$(ls out/witnesses/k0-*); cp $w before; \"$KAV\" check $1 --out out "
                        "<$w; c=$?; cmp $w before && exit $c";
    assert_exit(SHELL(format("set -- $(ls out/witnesses/k0-*); %s", again)), 1);
    assert_exit(SHELL(again, "-"), 1);
    outcome refused = SHELL("cp before out/result.json; \"$KAV\" check out/result.json --out out");
    assert_exit(refused, 3);
    assert_exit(SHELL("cmp before out/result.json"), 0);
}

Test(gates, merge_refuses_histories_whose_strings_are_equally_long) {
    for (int i = 0; i < 2; i++) {
        scratch_write("h.csv", format(HEADER "0,1,0,write,aa\n2,3,0,write,bb\n4,5,0,read,%s\n",
                                      i ? "aa" : "bb"));
        cr_assert_leq(
            SHELL("\"$KAV\" check h.csv --shard $1/2 --json >$1.json", i ? "2" : "1").code, 1);
    }
    outcome merged = KAV("merge", "1.json", "2.json");
    assert_exit(merged, 3);
    assert_contains(merged.err, "differ in history");
}

Test(each, judges_every_history_in_a_folder_on_its_own) {
    assert_exit(SHELL("mkdir -p all/more; \"$KAV\" gen >all/a.jsonl; \"$KAV\" gen --seed 2 "
                      ">all/more/b.jsonl; echo notes >all/README;"
                      "\"$KAV\" run --ops 200 --out all/run && ln -s run all/latest"),
                0);
    outcome all = KAV("check", "--each", "all");
    assert_exit(all, 0);
    assert_contains(all.err, "3 pass, 0 fail");
    assert_contains(all.out, "skipped  all/README");

    assert_exit(SHELL("\"$KAV\" gen -k 4 >all/stale.jsonl; \"$KAV\" check --each all --json --out "
                      "out >lines"),
                1);
    json_t *lines = read_events("lines");
    cr_assert_eq(json_array_size(lines), 5);
    cr_assert_str_eq(text_at(lines, "4.path"), "all/stale.jsonl");
    cr_assert_str_eq(text_at(lines, "4.verdict"), "fail");
    assert_exit(SHELL("test -s out/5-stale.jsonl/report.html"), 0);

    outcome broken = SHELL(
        "echo '{\"process\": 1' >all/bad.jsonl; echo >>all/bad.jsonl; \"$KAV\" check --each all");
    assert_exit(broken, 3);
    assert_contains(broken.out, "all/stale.jsonl");
    assert_exit(SHELL("mkdir none; echo notes >none/README; \"$KAV\" check --each none"), 3);
}

Test(replay, leaves_the_latest_link_and_says_that_it_is_one) {
    assert_exit(KAV("run", "--ops", "200"), 0);
    const char *before = SHELL("readlink results/default/latest").out;
    cr_assert(json_is_true(
        json_at(result_of(KAV("replay", "results/default/latest", "--json"), 0), "run.replay")));
    cr_assert_str_eq(SHELL("readlink results/default/latest").out, before);
}
