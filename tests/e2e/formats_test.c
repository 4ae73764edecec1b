/* The formats that histories come in, and the ways in which files are saved or damaged. */
#include "tests/support/process.h"

// NOLINTBEGIN(bugprone-macro-parentheses): `item` is being declared
#define EACH(item, list)                                                                           \
    for (__typeof__(&(list)[0]) item = (list); item < (list) + sizeof(list) / sizeof *(list);      \
         item++)
// NOLINTEND(bugprone-macro-parentheses)

static outcome check_text(const char *text) {
    scratch_write("h", text);
    return KAV("check", "h", "--json");
}

static const char *example(const char *name) {
    return source_path(format("docs/examples/histories/%s", name));
}

static const char *gist(outcome run) {
    json_t *result = result_of(run, 1);
    return format("%lld %lld %lld %s", json_integer_value(json_at(result, "min_k")),
                  json_integer_value(json_at(result, "gamma_ns")), int_at(result, "operations"),
                  text_at(result, "keys.0.key"));
}

static const char *const examples[][2] = {
    {"stale.jsonl", "2 1000000 3 a"},
    {"stale.json", "2 0 2 "},
    {"stale.edn", "2 0 4 7"},
    {"stale.txt", "2 0 3 "},
    {"stale.csv", "2 1000000 4 a"},
    {"stale.watca", "2 100 2 a"},
    {"stale-rows.json", "2 1000000 3 "},
};

Test(formats, every_example_reads_the_same_however_it_is_saved) {
    const char *saved[] = {"cat",
                           "printf '\\357\\273\\277'; cat",
                           "iconv -t UTF-16",
                           "iconv -t UTF-16BE",
                           "iconv -t UTF-32",
                           "sed 's/$/\\r/'",
                           "tr '\\n' '\\r'",
                           "echo; sed G",
                           "sed 's/^/  /; s/$/ /'",
                           "zstd -q",
                           "sed 's/$/\\r/' | iconv -t UTF-16 | zstd -q"};
    EACH(file, examples) {
        outcome plain = KAV("check", example((*file)[0]));
        cr_assert(!*plain.err || strstr(plain.err, "reads of nil"), "%s", plain.err);
        EACH(way, saved) {
            outcome run =
                SHELL(format("(%s) <\"$1\" | \"$KAV\" check - --json", *way), example((*file)[0]));
            cr_assert_eq(run.code, 1, "%s, %s: %s", (*file)[0], *way, run.err);
            cr_assert_str_eq(gist(run), (*file)[1], "%s, %s", (*file)[0], *way);
            cr_assert_str_eq(run.err, plain.err, "%s, %s: %s", (*file)[0], *way, run.err);
        }
    }
}

Test(formats, letter_case_does_not_matter) {
    EACH(file, examples) {
        outcome run =
            SHELL("tr a-z A-Z <\"$1\" | sed 's/NULL/null/; s/NIL/nil/' | \"$KAV\" check - --json",
                  example((*file)[0]));
        cr_assert_eq(strcasecmp(gist(run), (*file)[1]), 0, "%s", (*file)[0]);
    }
}

Test(formats, tables_as_spreadsheets_save_them) {
    const char *tables[] = {
        "start,finish,type,key,value\n1,2.5,write,é,1\n3,4,write,é,2\n6,7,read,é,1\n",
        "Latency log, May\n\n Start Time ; End Time ;Op;Key;Value\n1;2,5;PUT;é;1\n;;;;\n3;4;PUT; é "
        ";2\n6;7;GET;é;1",
        "sep=,\n\"begin\",\"end\",\"operation\",\"key\",\"val\",\"note\"\n1,\"2,5\",w,\xe9,1,"
        "\"a\nb\"\n3,4,w,\xe9,2,\n6,7,r,\xe9,1.0,\n",
        "value\tkey\tstart (ms)\tend "
        "(ms)"
        "\tf\ttype\n1\té\t1000\t2500\twrite\tok\n2\té\t3e3\t4000\twrite\tok\n1\té\t6000\t7000\tread"
        "\tok\n",
        "start,finish,type,key,value\n2024-01-01T00:00:01Z,2024-01-01 "
        "00:00:02.5,write,é,1\n2024-01-01T01:00:03+01:00,20240101T000004Z,write,é,2\n"
        "2023-12-31T19:00:06-0500,2024-01-01T00:00:07Z,read,é,1\n",
        "[{\"start\": 1, \"finish\": 2.5, \"type\": \"write\", \"key\": \"é\", \"value\": 1},\n "
        "{\"start\": 3, \"finish\": 4, \"type\": \"write\","
        " \"key\": \"é\", \"value\": 2}, {\"start\": \"6\", \"finish\": 7, \"type\": \"read\", "
        "\"key\": \"é\", \"value\": 1}]",
    };
    EACH(table, tables) {
        cr_assert_str_eq(gist(check_text(*table)), "2 500000000 3 é", "%s", *table);
    }
    assert_contains(check_text(tables[2]).err, "h:3: the text is not UTF-8");
    scratch_write("h", "start,finish,type,key,value\n1,2,write,\xe6,1\n3,4,read,\xe6,\n");
    cr_assert_str_eq(gist(KAV("check", "h", "--json", "--encoding", "CP1251", "--time-unit", "us")),
                     "2 1000 2 ж");
}

#define INVOKE "{\"process\":0,\"type\":\"invoke\",\"f\":\"write\",\"value\":1,\"time\":5}\n"
#define DONE "{\"process\":0,\"type\":\"ok\",\"f\":\"write\",\"value\":1,\"time\":6}\n"
#define EDN_WRITE                                                                                  \
    "{:process 0 :type :invoke :f :write :value 1}\n{:process 0 :type :ok :f :write :value 1}\n"
#define HEADER "start,finish,type,value\n"

Test(formats, bad_input_names_the_line_and_the_cause) {
    const char *const cases[][2] = {
        {"", "h: the history is empty"},
        {"[]\n", "h: the history is empty"},
        {"{\"proces\":0,\"type\":\"invoke\",\"f\":\"read\"}\n", "is \"proces\" a misspelling"},
        {"hello\n", "h:1: not a history"},
        {INVOKE "{\"process\":0,\"ty\n" DONE, "h:2: the record ends too soon"},
        {INVOKE "oops\n", "h:2: invalid JSON"},
        {INVOKE DONE DONE, "h:3: a completion with no invocation"},
        {INVOKE INVOKE, "h:2: process 0 invokes again"},
        {INVOKE "{\"process\":0,\"type\":\"ok\",\"f\":\"write\",\"time\":4}\n",
         "h:2: the operation finishes before it starts"},
        {INVOKE "{\"process\":0,\"type\":\"ok\",\"f\":\"write\"}\n", "h:2: this has no time"},
        {INVOKE "{\"process\":0,\"type\":\"ok\",\"f\":\"read\",\"time\":6}\n",
         "h:2: this completes a read"},
        {INVOKE "{\"process\":0,\"type\":\"ok\",\"f\":\"write\",\"value\":2,\"time\":6}\n",
         "h:2: the value differs"},
        {"{\"type\":\"invoke\",\"f\":\"read\"}\n", "h:1: the field \"process\" is missing"},
        {"{\"process\":0,\"type\":\"invoke\",\"f\":\"write\",\"weight\":0}\n",
         "h:1: the weight must be"},
        {"[\n" INVOKE ",{\"process\":0,\n\"type\" 1}]", "h:4: invalid JSON"},
        {EDN_WRITE "{:process 0 :type :invoke :f :write :value [1\n" EDN_WRITE,
         "h:3: the record is not closed"},
        {EDN_WRITE "{:process 0 :type}\n" EDN_WRITE, "h:3: invalid EDN"},
        {"0\t:invoke\t:write\t1\n0\t:okay\t:write\t1\n", "h:2: unknown type"},
        {"1\tINV\t1\tW\ta\t1\n2\tRE\n3\tRES\t1\tW\ta\n", "h:2: expected time"},
        {HEADER "1,2,write,1\n3,4\n5,6,read,1\n", "h:3: the header has 4 cells"},
        {HEADER "1,2,write,\"1\n5,6,read,1\n", "h:2: a quote is never closed"},
        {"start_s,end_ms,op,value\n1,1500,put,1\n",
         "h:2: the start and the finish are in different"},
        {"{\"start_s\":1,\"end_ms\":1500,\"op\":\"put\"}\n", "different units"},
        {HEADER "9,2,write,1\n", "h:2: the operation finishes before it starts"},
        {HEADER "1,5,2,5,write,1\n", "h:2: the header has 4 cells"},
        {HEADER "900,\"1,250\",write,1\n", "h:2: it is ambiguous"},
        {HEADER "01/02/2024 10:00,2,write,1\n", "ISO 8601"},
        {"start,type,value\n1,write,1\n", "h:1: the header has no \"finish\" column"},
        {"{:process 0 :type :invoke :f :txn :value [[:r 1 nil]]}\n", "history of transactions"},
        {"{:process 0 :type :invoke :f :add :value 1}\n", "history of a set"},
        {"{:process 0 :type :invoke :f :enqueue :value 1}\n", "history of a queue"},
        {"{:process 0 :type :invoke :f :acquire}\n", "history of a lock"},
        {EDN_WRITE "{:process 0 :type :invoke :f :write :value [1 2]}\n", "h:3: it is ambiguous"},
        {"{:process 0 :type :invoke :f :read}\n{:process 0 :type :ok :f :read :value [1 2]}\n",
         "--independent"},
    };
    EACH(bad, cases) {
        outcome run = check_text((*bad)[0]);
        assert_contains(run.err, (*bad)[1]);
        assert_exit(run, 3);
    }
}

Test(formats, a_torn_last_line_is_a_warning_wherever_it_is_cut) {
    const char *ways[] = {"cat", "\"$KAV\" convert - --to edn", "sed '1s/^/[/; s/$/,/'"};
    scratch_write("whole", KAV("gen", "--ops", "20", "--keys", "2").out);
    EACH(way, ways) {
        for (int cut = 4; cut < 70; cut += 5) {
            outcome run = SHELL(format("%s <whole | head -c -%d | \"$KAV\" check -", *way, cut));
            assert_exit(run, 0);
            assert_contains(run.err, ":40: the last line is torn");
        }
    }
    /* 12 cut short is 1, which would be a stale read. */
    outcome cut = check_text(HEADER "1,2,write,1\n3,4,write,12\n5,6,read,12\n7,8,read,1");
    assert_exit(cut, 0);
    assert_contains(cut.err, "h:5: the last line has no line end");
    assert_contains(check_text(HEADER "1,2,write,1\n3,4,wr").err, "h:3: the last line is torn");
    outcome packed = SHELL("\"$KAV\" gen --ops 9000 | zstd -q | head -c -100 | \"$KAV\" check -");
    assert_exit(packed, 0);
    assert_contains(packed.err, "torn");
}

Test(formats, input_past_a_limit_is_refused_in_little_memory) {
    const char *const cases[][2] = {
        {"yes a | tr -d '\\n'", "limit of 8 MiB"},
        {"printf '%s' \"$1\"; yes a | tr -d '\\n'", "limit of 8 MiB"},
        {"printf '{:a \"'; yes a", "limit of 8 MiB"},
        {"printf '%s\"' \"$2\"; yes a", "limit of 8 MiB"},
        {"printf '{:a '; yes [ | tr -d '\\n'", "limit of 100 levels"},
        {"printf '{\"a\":'; yes [ | tr -d '\\n'", "limit of 100 levels"},
        {"printf '{\"a\":['; yes 1, | tr -d '\\n'", "values in one record"},
        {"printf '%s1,2,write,' \"$2\"; head -c 2000000 /dev/zero | tr '\\0' a; echo",
         "limit of 1 MiB"},
    };
#ifdef __SANITIZE_ADDRESS__
    const char *cap = "";
#else
    const char *cap = "ulimit -v 400000;";
#endif
    EACH(huge, cases) {
        outcome run =
            SHELL(format("(%s) | head -c 3000000000 | (%s \"$KAV\" check -)", (*huge)[0], cap),
                  INVOKE, HEADER);
        assert_contains(run.err, (*huge)[1]);
        assert_exit(run, 3);
    }
}

Test(formats, independent_keys_are_told_from_cas_pairs) {
    const char *pairs = "0 :invoke :write [1 5]\n0 :ok :write [1 5]\n0 :invoke :write [2 6]\n0 :ok "
                        ":write [2 6]\n0 :invoke :read nil\n0 :ok :read [1 5]\n";
    assert_exit(check_text(pairs), 3);
    assert_exit(KAV("check", "h", "--independent", "yes"), 0);
    assert_exit(KAV("check", "h", "--independent", "no"), 1);
    json_t *plain = result_of(
        check_text(
            "0 :invoke :cas [nil 1]\n0 :ok :cas [nil 1]\n0 :invoke :cas [1 2]\n0 :ok :cas [1 2]\n"),
        0);
    cr_assert_eq(json_array_size(json_at(plain, "keys")), 1);
    json_t *keyed = result_of(
        check_text("{\"process\":0,\"type\":\"invoke\",\"f\":\"cas\",\"value\":[\"x\",[null,1]]}\n"
                   "{\"process\":1,\"type\":\"invoke\",\"f\":\"read\",\"value\":[3,null]}\n"),
        0);
    cr_assert(!strcmp(text_at(keyed, "keys.0.key"), "3") &&
              !strcmp(text_at(keyed, "keys.1.key"), "x"));
}

Test(formats, a_jepsen_store_folder_is_a_history) {
    assert_exit(SHELL("mkdir store && cp \"$1\" store/history.edn && \"$KAV\" check store",
                      example("stale.edn")),
                1);
    assert_exit(KAV("check", example("stale.edn"), "--format", "csv"), 3);
}

Test(formats, values_stay_exact_and_apart_through_every_writer) {
    const char *values[] = {"9007199254740992",
                            "9007199254740993",
                            "18446744073709551614",
                            "18446744073709551615",
                            "-5",
                            "1",
                            "\"1\"",
                            "\"\"",
                            "\"nil\"",
                            "\" x\"",
                            "\"x\"",
                            "true",
                            "\"true\"",
                            "0.1",
                            "\"=1+1\"",
                            "\"@a\"",
                            "\"\\\"q,\\n\\u0000\"",
                            "\"-5\""};
    const char *text = "";
    for (int i = 0; i < 18; i++)
        text = format(
            "%s{\"start\":%d,\"finish\":%d,\"type\":\"write\",\"key\":\"+k\",\"value\":%s}\n", text,
            2 * i, 2 * i + 1, values[i]);
    scratch_write(
        "h",
        format("%s{\"start\":99,\"finish\":99,\"type\":\"read\",\"key\":\"+k\",\"value\":%s}\n",
               text, values[0]));
    const char *formats[] = {"jsonl", "edn", "csv"};
    EACH(to, formats) {
        cr_assert_str_eq(gist(SHELL("\"$KAV\" convert h --to $1 | \"$KAV\" check - --json", *to)),
                         "18 33 19 +k", "%s", *to);
    }
    assert_exit(SHELL("\"$KAV\" convert h --to csv | grep -E ',\"?([=+@]|-[^0-9])'"), 1);
}

/* In memory, a value of up to 62 bits is held in place, and a longer one in a table. */
Test(formats, integers_at_the_edge_of_62_bits_come_back_as_they_were) {
    const char *values = "0\n-1\n2305843009213693951\n2305843009213693952\n-2305843009213693952\n"
                         "-2305843009213693953\n4611686018427387904\n";
    scratch_write("values", values);
    cr_assert_str_eq(SHELL("(echo start,finish,type,value; sed 's/^/1,2,write,/' values) | "
                           "\"$KAV\" convert - --to jsonl | sed -n "
                           "'s/.*\"invoke\".*\"value\":\\([-0-9]*\\).*/\\1/p'")
                         .out,
                     values);
}

Test(formats, histories_that_show_little_say_so) {
    outcome unread = check_text(INVOKE DONE);
    assert_exit(unread, 0);
    assert_contains(unread.err, "shows nothing");
    outcome older = check_text(HEADER "1,2,read,7\n3,4,write,8\n5,6,read,8\n");
    cr_assert_str_eq(text_at(result_of(older, 1), "keys.0.anomalies.0.kind"), "unwritten-read");
    assert_contains(older.err, "--initial 7");
    assert_exit(KAV("check", "h", "--initial", "7"), 0);
    assert_contains(check_text(HEADER "1,2,write,\n3,4,read,\n").err, "no operation has a value");
    assert_contains(check_text("start,finish,type,value,item\n1,2,write,1,a\n").err,
                    "no \"key\" column");
}

Test(formats, a_row_with_an_error_and_no_outcome_is_unknown) {
    const char *rows = "start,end,op,value,error\n1,2,put,1,none\n3,4,get,,timeout\n"
                       "5,6,put,2,connection refused\n7,8,get,1,-\n";
    json_t *result = result_of(check_text(rows), 0);
    cr_assert_eq(int_at(result, "reads"), 1);
    assert_exit(check_text("{\"start\":1,\"end\":2,\"op\":\"put\",\"value\":1}\n"
                           "{\"start\":3,\"end\":4,\"op\":\"get\",\"error\":\"timeout\"}\n"),
                0);
}

#define TEXT_WRITE(value) "0\t:invoke\t:write\t" value "\n0\t:ok\t:write\t" value "\n"

Test(formats, text_loses_neither_words_nor_events) {
    const char *reads[] = {"1\t:ok\t:read\tuser 1\n", "1\tok\t:read\t\"user 1\"\n",
                           "1 :ok :read user 1\tslow\n"};
    EACH(read, reads) {
        outcome run = check_text(
            format(TEXT_WRITE("user 1") TEXT_WRITE("user 2") "1\t:invoke\t:read\tnil\n%s", *read));
        cr_assert_eq(int_at(result_of(run, 1), "min_k"), 2, "%s", *read);
    }
}

Test(formats, a_guess_that_could_change_the_verdict_is_a_warning) {
    const char *const cases[][2] = {
        {HEADER "1,2,put,1\n5,6,get,", "h:3: the last line has no line end"},
        {HEADER "6,7,get,123\n3,8,put,12", "h:3: the last line has no line end"},
        {"start,end,op,value,key\n1,2,put,2,k12\n3,4,get,2,k1",
         "h:3: the last line has no line end"},
        {TEXT_WRITE("1") "0\t:invoke\t:read\tnil\n0\t:ok\t:read\tni",
         "h:4: the last line has no line end"},
        {"start,end,op,value,outcome\n1,2,put,1,ok\n3,4,put,2\n", "h:3: this row has no outcome"},
        {"start,end,op,key,value,status_code\n1,2,put,a,1,503\n", "\"status_code\" is ignored"},
        {"{\"process\":0,\"type\":\"invoke\",\"f\":\"read\",\"timestamp\":1}\n",
         "\"timestamp\" is ignored"},
        {"{:process 0 :type :invoke :f :read :id 1}\n", "one register"},
        {EDN_WRITE
         "{:process 0 :type :invoke :f :read}\n{:process 0 :type :ok :f :read :result 1}\n",
         "no read has a \"value\" field"},
        {HEADER "\"1,100\",\"1,200\",put,1\n", "h:2: commas in times are taken as decimal marks"},
        {HEADER "1.71456E+12,1.71456E+12,put,1\n", "h:2: a spreadsheet seems to have rounded"},
    };
    EACH(doubt, cases) {
        outcome run = check_text((*doubt)[0]);
        assert_contains(run.err, (*doubt)[1]);
        cr_assert_leq(run.code, 1, "%s", run.err);
    }
    cr_assert_str_empty(check_text(HEADER "1,2,put,1\n3,4,get,1").err);
    assert_contains(KAV("check", "h", "--max-gamma", "1ms").err, "taken as nanoseconds");
    cr_assert_str_empty(KAV("check", "h", "--max-gamma", "1ms", "--time-unit", "ns").err);
    assert_contains(KAV("convert", example("stale.txt"), "--to", "csv").err, "has no times");
    assert_contains(SHELL("\"$KAV\" gen | zstd -q | head -c 300 | \"$KAV\" check -").err, "torn");
}

Test(formats, an_error_far_into_a_file_has_its_line_on_any_number_of_threads) {
    assert_exit(
        SHELL("\"$KAV\" gen --ops 40000 --keys 9 -k 3 >good && sed '61234s/.....$//' good >bad"),
        0);
    assert_contains(KAV("check", "bad", "--threads", "4").err, "bad:61234:");
    outcome one = KAV("check", "good", "--threads", "1", "--json");
    cr_assert_str_eq(KAV("check", "good", "--threads", "7", "--json").out, one.out);
}
