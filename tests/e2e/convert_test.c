/* A copy gets the verdict of its original, or there is no copy. */
#include "checkers/support/numbers.h"
#include "tests/support/process.h"

static const char *const formats[] = {"jsonl", "edn", "csv"};

static const char *mark_line(int time, const char *f, const char *value) {
    return format(
        "{\"time\":%d,\"process\":\"nemesis\",\"type\":\"info\",\"f\":\"%s\",\"value\":\"%s\"}\n",
        time, f, value);
}

static const char *operation(int start, int finish, const char *f, const char *type, int value) {
    const char *line = "{\"time\":%d,\"process\":%d,\"type\":\"%s\",\"f\":\"%s\",\"key\":\"k\","
                       "\"value\":%d,\"node\":\"n1\"}\n";
    return format("%s%s", format(line, start, start, "invoke", f, value),
                  format(line, finish, start, type, f, value));
}

/* Writes, each followed by a read that ends as given. */
static const char *load(int from, int count, const char *type) {
    const char *text = "";
    for (int i = from; i < from + count; i++)
        text = format("%s%s%s", text, operation(10 * i, 10 * i + 1, "write", "ok", i),
                      operation(10 * i + 2, 10 * i + 3, "read", type, i));
    return text;
}

static const char *run_of(const char *plan, const char *body) {
    return format("%s%s%s", mark_line(10, "run", format("{\\\"epoch_ns\\\":1%s}", plan)), body,
                  mark_line(9000, "end", "as-planned"));
}

static void hold_copies(const char *files, const char *flags, int code) {
    json_t *before = result_of(SHELL("\"$KAV\" check $1 $2 --json", files, flags), code);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        json_t *after =
            result_of(SHELL("\"$KAV\" convert $1 --to $3 >copy && \"$KAV\" check copy $2 --json",
                            files, flags, formats[i]),
                      code);
        const char *same[] = {"reasons", "faults",       "operations",
                              "min_k",   "run.workload", "run.ending"};
        for (size_t j = 0; j < COUNT_OF(same); j++) {
            const json_t *a = json_at(before, same[j]), *b = json_at(after, same[j]);
            cr_assert(a == b || json_equal(a, b), "%s as %s: %s", files, formats[i], same[j]);
        }
    }
}

Test(convert, a_run_stays_a_run_in_every_format) {
    scratch_write("h", run_of("", load(1, 5, "ok")));
    hold_copies("h", "", 0);
    scratch_write("h", run_of(",\\\"faults\\\":[\\\"pause\\\"]", load(1, 5, "ok")));
    hold_copies("h", "", 2);
    scratch_write("h", run_of("", format("%s%s", load(1, 40, "ok"), load(41, 400, "fail"))));
    hold_copies("h", "", 2);
    /* Rows may be sorted in any way, as long as the run's first stays on top. */
    assert_exit(SHELL("(head -n 2 copy; tail -n +3 copy | tac) | \"$KAV\" check -"), 2);
}

Test(convert, marks_come_back_whole_and_in_order) {
    scratch_write("h", run_of("", format("%s%s%s%s", mark_line(10, "note", " =a,\\\"b\\\"\\n[1 2]"),
                                         load(1, 1, "ok"), mark_line(13, "clock", "[1, 2]"),
                                         mark_line(13, "on", "12"))));
    const char *direct = KAV("convert", "h", "--to", "jsonl").out;
    assert_contains(
        direct, "{\"index\":0,\"time\":10,\"process\":\"nemesis\",\"type\":\"info\",\"f\":\"run\"");
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        cr_assert_str_eq(
            SHELL("\"$KAV\" convert h --to $1 | \"$KAV\" convert - --to jsonl", formats[i]).out,
            direct);
}

Test(convert, an_older_run_is_one_by_its_folder_its_file_or_a_copy) {
    assert_exit(SHELL("mkdir old && ln -s old/history.jsonl link"), 0);
    scratch_write("old/workload.json", "{\"name\": \"nightly\"}");
    scratch_write("old/history.jsonl", load(1, 3, "fail"));
    hold_copies("old", "", 2);
    hold_copies("old/history.jsonl", "", 2);
    assert_exit(KAV("check", "link"), 2);
    scratch_write("old/history.jsonl", load(1, 3, "ok"));
    hold_copies("old", "", 0);
}

Test(convert, several_files_are_refused_where_one_would_get_another_verdict) {
    const char *first = format("%s%s", mark_line(10, "host", "1/2 x"), load(1, 3, "ok"));
    const char *second = format("%s%s", mark_line(10, "host", "2/2 x"), load(5, 3, "ok"));
    const char *done[] = {mark_line(800, "host-done", "1/2 x"),
                          mark_line(800, "host-done", "2/2 x")};
    scratch_write("a", run_of("", format("%s%s", first, done[0])));
    scratch_write("b", run_of("", format("%s%s", second, done[1])));
    hold_copies("a b", "--clock-error 0", 0);

    /* The killed host's last write never reached its file. */
    scratch_write("a", format("%s%s", mark_line(10, "run", "{}"), first));
    scratch_write(
        "b", run_of("", format("%s%s%s", second, operation(700, 701, "read", "ok", 99), done[1])));
    assert_exit(KAV("check", "a", "b", "--clock-error", "0"), 0);
    outcome refused = KAV("convert", "a", "b", "--to", "jsonl");
    assert_exit(refused, 3);
    assert_contains(refused.err, "convert each file by itself");
    cr_assert_str_empty(refused.out);
    assert_exit(SHELL("for f in a b; do \"$KAV\" convert $f --to csv >$f.csv; done; \"$KAV\" check "
                      "a.csv b.csv --clock-error 0"),
                0);

    /* One host could never read, which the other's reads would hide. */
    scratch_write("a", run_of("", load(1, 3, "fail")));
    scratch_write("b", run_of("", load(5, 3, "ok")));
    assert_exit(KAV("check", "a", "b"), 2);
    assert_exit(KAV("convert", "a", "b", "--to", "csv"), 3);
}

Test(convert, rows_without_a_process_do_not_become_a_session) {
    scratch_write("h", "start,finish,type,value\n1,2,put,1\n3,4,put,2\n5,6,get,2\n7,8,get,1\n");
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        cr_assert_eq(
            SHELL("\"$KAV\" convert h --to $1 | \"$KAV\" check - --require monotonic-reads",
                  formats[i])
                .code,
            KAV("check", "h", "--require", "monotonic-reads").code, "%s", formats[i]);
}
