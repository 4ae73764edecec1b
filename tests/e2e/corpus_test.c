/* Histories with known answers, read in place from ../shared/corpus. */
#include "harness/base/json.h"
#include "tests/support/process.h"

static const json_t *key_named(const json_t *result, const char *name) {
    for (size_t i = 0; i < json_array_size(get(result, "keys")); i++)
        if (text_is(json_array_get(get(result, "keys"), i), "key", name))
            return json_array_get(get(result, "keys"), i);
    return NULL;
}

static void hold_to_answers(const char *name, const char *checker, long k) {
    outcome run = KAV("check", corpus_path(format("%s.jsonl", name)), "--checker", checker, "-k",
                      format("%ld", k), "--json");
    const json_t *result = parse_json(run.out);
    size_t rows = 0;
    long worst = 0;
    for (const char *line = scratch_read(corpus_path(format("%s.tsv", name)));
         (line = strchr(line, '\n')) && *++line; rows++) {
        char *rest;
        const char *label = format("%.*s", (int)strcspn(line, "\t"), line);
        const json_t *key = key_named(result, label);
        long min_k = strtol(line + strlen(label), &rest, 10);
        worst = min_k > worst ? min_k : worst;
        if (get_int(key, "min_k") != min_k ||
            !text_is(key, "verdict", min_k <= k ? "pass" : "fail") ||
            (*rest == '\t' && get_int(key, "gamma_ns") != strtol(rest, NULL, 10)))
            cr_assert_fail("%s, key %s, with %s", name, label, checker);
    }
    cr_assert_eq(rows, json_array_size(get(result, "keys")));
    cr_assert_eq(int_at(result, "min_k"), worst);
    assert_exit(run, worst > k);
}

Test(corpus, verdicts_least_k_and_gamma_match) {
    const char *files[] = {"known/small",       "known/medium",
                           "etcd/linearizable", "etcd/linearizable-paused",
                           "etcd/serializable", "etcd/serializable-paused"};
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        hold_to_answers(files[i], "zones", 1);
        hold_to_answers(files[i], "lbt", 2);
        hold_to_answers(files[i], "fzf", 2);
        hold_to_answers(files[i], "exact", 3);
        hold_to_answers(files[i], "auto", 5);
    }
    hold_to_answers("known/small", "search", 1);
    hold_to_answers("known/weighted", "weighted", 6);
}

Test(corpus, jepsen_verdicts_match_and_witnesses_fail_alone) {
    int files = 0;
    for (const char *line = scratch_read(corpus_path("jepsen/expected.tsv"));
         (line = strchr(line, '\n')) && *++line; files++) {
        int length = (int)strcspn(line, "\t"), expected = strncmp(line + length, "\tfail", 5) == 0;
        const char *path = corpus_path(format("jepsen/%.*s", length, line));
        outcome run =
            expected ? KAV("check", path, "--json", "--out", "out") : KAV("check", path, "--json");
        cr_assert_eq(run.code, expected, "%s: %s", path, run.err);
        if (expected)
            assert_exit(
                KAV("check", format("out/%s", text_at(parse_json(run.out), "keys.0.witness_file"))),
                1);
    }
    cr_assert_eq(files, 114);
}

Test(corpus, conversion_keeps_every_answer) {
    const char *files[] = {"known/small.jsonl",
                           "known/weighted.jsonl",
                           "etcd/serializable-paused.jsonl",
                           "jepsen/etcd-logs/etcd_000.log",
                           "jepsen/etcd-logs/etcd_002.log",
                           "jepsen/knossos/rethink-fail-smaller.edn"};
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        const char *checker = i == 1 ? "weighted" : "auto", *path = corpus_path(files[i]);
        outcome before = KAV("check", path, "--json", "--checker", checker);
        json_t *after = result_of(SHELL("\"$KAV\" convert \"$1\" --to edn | \"$KAV\" convert - "
                                        "--to csv | \"$KAV\" convert - --to jsonl |"
                                        "\"$KAV\" check - --json --checker $2",
                                        path, checker),
                                  before.code);
        const json_t *keys = get(parse_json(before.out), "keys");
        for (size_t k = 0; k < json_array_size(keys); k++) {
            const json_t *a = json_array_get(keys, k), *b = json_array_get(get(after, "keys"), k);
            if (!json_equal(get(a, "min_k"), get(b, "min_k")) ||
                !json_equal(get(a, "verdict"), get(b, "verdict")) ||
                get_int(a, "operations") != get_int(b, "operations"))
                cr_assert_fail("%s, key %s", files[i], get_text(a, "key"));
        }
    }
}
