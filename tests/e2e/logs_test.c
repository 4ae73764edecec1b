/* Histories as other people's tools write them. The answers are model-labelled. */
#include "checkers/support/numbers.h"
#include "tests/support/process.h"

typedef struct {
    const char *text, *flags;
    int code;
    int min_k;        /* 0 not to ask */
    const char *said; /* on standard error; NULL for anything, and "" for nothing */
} sample;

static void hold(outcome run, const sample *expected) {
    const char *name = expected->text;
    cr_assert_eq(run.code, expected->code, "exit %d for %s: %s", run.code, name, run.err);
    if (expected->min_k)
        cr_assert_eq(json_integer_value(json_at(parse_json(run.out), "min_k")), expected->min_k,
                     "%s", name);
    if (expected->said)
        cr_assert(*expected->said ? strstr(run.err, expected->said) != NULL : !*run.err, "%s: %s",
                  name, run.err);
}

static void hold_each(const sample *samples, size_t count) {
    for (const sample *s = samples; s < samples + count; s++) {
        scratch_write("h", s->text);
        hold(*s->flags ? SHELL(format("exec \"$KAV\" check h --json %s", s->flags))
                       : KAV("check", "h", "--json"),
             s);
    }
}

#define HOLD(samples) hold_each(samples, COUNT_OF(samples))

Test(logs, each_reported_file_gets_its_answer) {
    static const char *const messages[][2] = {
        {"f1-initial.txt\t\t", "give --initial 0"},
        {"f2-", "Knossos lets a nil read match anything"},
        {"f12-", "a Jepsen log with no operations"},
        {"f13-", "a write that timed out, or lost its connection, may have had one, and should be "
                 "recorded as info"},
        {"f14-", "the number 7 was written and the string \"7\" was read"},
        {"f16-", "a history of transactions"},
    };
    const char *folder = source_path("tests/fixtures/reported");
    char *table = keep(strdup(scratch_read(format("%s/expected.tsv", folder))));
    int rows = 0;
    strsep(&table, "\n");
    for (char *line; (line = strsep(&table, "\n")) && *line; rows++) {
        sample expected = {.text = format("%s", line)};
        for (size_t i = 0; i < COUNT_OF(messages); i++)
            if (strncmp(line, messages[i][0], strlen(messages[i][0])) == 0)
                expected.said = messages[i][1];
        const char *file = strsep(&line, "\t"), *flags = strsep(&line, "\t");
        expected.code = (int)strtol(strsep(&line, "\t"), NULL, 10);
        expected.min_k = (int)strtol(line, NULL, 10);
        hold(SHELL("cd \"$1\" && \"$KAV\" check $2 $3 --json", folder, file, flags), &expected);
    }
    cr_assert_eq(rows, 21);
}

#define EVENT(process, type, f, rest)                                                              \
    "{:process " #process ", :type :" #type ", :f :" #f " " rest "}\n"
#define DONE(f, invoked, completed) EVENT(0, invoke, f, invoked) EVENT(0, ok, f, completed)
#define WRITE(value) DONE(write, ":value " value, ":value " value)
#define READ(value) DONE(read, ":value nil", ":value " value)
#define ROW(start, finish, rest) "{\"start\":" #start ",\"end\":" #finish "," rest "}\n"
#define PUTS(extra)                                                                                \
    ROW(1, 2, "\"op\":\"put\",\"key\":\"a\",\"value\":1" extra)                                    \
    ROW(3, 4, "\"op\":\"put\",\"key\":\"a\",\"value\":2" extra)
#define TABLE "start,finish,type,value\n"

Test(logs, a_value_is_found_or_there_is_no_verdict) {
    static const sample samples[] = {
        {DONE(write, ":val 1", "") DONE(write, ":val 2", "") DONE(read, "", ":val 1"), "", 1, 2,
         ""},
        {WRITE("1") WRITE("2") DONE(read, "", ":result 1"), "", 1, 2, "\"result\""},
        {DONE(write, ":x 1", "") DONE(write, ":x 2", ":x 2") DONE(read, "", ":x 1"), "", 3, 0,
         "no operation has a value, so there is no verdict; a write has process, type, f, x"},
        {DONE(write, ":x 1", "") DONE(write, ":x 2", "") DONE(read, "", ":x 1"), "--field value=x",
         1, 2, ""},
        {DONE(write, ":value nil :x 1", "") DONE(read, "", ":value nil :x 0"), "", 3, 0,
         "--field value=PATH"},
        {DONE(write, ":x 1", "") READ("1"), "", 3, 0, "no write has a value"},
        {WRITE("1") DONE(read, "", ":got 1"), "", 3, 0, "--field output=PATH"},
        {WRITE("1") DONE(read, "", ":got 1"), "--field output=got", 0, 1, ""},
        {WRITE("1") DONE(read, "", ":value nil :got 1"), "", 1, 2, "every read is of none"},
        {DONE(read, "", ":got 1"), "", 3, 0, "no verdict"},
        {"{\"start\":1,\"back\":2,\"op\":\"put\",\"value\":1}\n", "", 3, 0, "--field finish=PATH"},
        {DONE(write, ":value nil :v 1", ":value nil :v 1"), "", 3, 0,
         "a write has process, type, f, value, v"},
        {TABLE "1,2,write,\n3,4,read,\n", "", 3, 0, "no operation has a value"},
    };
    HOLD(samples);
}

Test(logs, a_second_name_does_not_replace_a_field) {
    static const sample samples[] = {
        {PUTS(",\"data\":0") ROW(5, 6, "\"data\":0,\"op\":\"get\",\"key\":\"a\",\"value\":1"), "",
         1, 2, ""},
        {PUTS(",\"object\":\"x\"")
             ROW(5, 6, "\"op\":\"get\",\"key\":\"a\",\"value\":1,\"object\":\"y\""),
         "", 1, 2, ""},
        {PUTS(",\"v\":2") ROW(5, 6, "\"op\":\"get\",\"key\":\"a\",\"v\":2")
             ROW(7, 8, "\"op\":\"get\",\"key\":\"a\",\"value\":2"),
         "", 1, 3},
        {ROW(0, 0, "\"op\":\"get\",\"key\":\"a\",\"v\":7") PUTS(",\"v\":7"), "", 3, 0,
         "--field value=NAME"},
        {ROW(1, 2, "\"op\":\"put\",\"val\":1,\"data\":2"), "", 3, 0, "both \"val\" and \"data\""},
        {PUTS("") ROW(5, 6, "\"op\":\"get\",\"key\":\"a\",\"data\":1"), "", 1, 2, ""},
        {PUTS(",\"sent\":0,\"kind\":\"x\"")
             ROW(5, 6, "\"op\":\"get\",\"key\":\"a\",\"value\":1,\"sent\":0"),
         "", 1, 2, ""},
        {DONE(write, ":value 1 :v 9", ":v 9") WRITE("2") DONE(read, ":v 9", ":value 1 :v 9"), "", 1,
         2, ""},
        {"start,end,op,v,value,object,key\n1,2,put,1,1,x,a\n3,4,put,1,2,y,a\n5,6,get,1,1,z,a\n", "",
         1, 2, ""},
        {"start,end,op,v,data\n1,2,put,1,1\n", "", 3, 0, "--field value=COLUMN"},
    };
    HOLD(samples);
}

Test(logs, clojure_has_many_ways_to_write_a_number) {
    static const sample samples[] = {
        {WRITE("42") READ("0X2A") READ("052") READ("2r101010") READ("84/2") READ("+0x2aN")
             READ("42M"),
         "", 0, 1, ""},
        {WRITE("-0xff") READ("-255") WRITE("0xffffffffffffffff") READ("18446744073709551615N"), "",
         0, 1, ""},
        {WRITE("[0x10 1]") WRITE("[16 2]") READ("[020 1]"), "--independent yes", 1, 2, ""},
        {WRITE("0x2a") READ("\"0x2a\""), "", 1},
        {WRITE("1/3") READ("0"), "", 1},
    };
    HOLD(samples);
}

Test(logs, a_value_may_come_only_with_the_completion) {
    static const sample samples[] = {
        {EVENT(1, invoke, write, ":value nil") EVENT(1, info, write, ":value 5") READ("5"), "", 0,
         1, ""},
        {EVENT(1, invoke, write, ":value [3 nil]") EVENT(1, info, write, ":value [3 5]")
             DONE(read, ":value [3 nil]", ":value [3 5]"),
         "", 0, 1, ""},
        {WRITE("1") EVENT(1, invoke, cas, "") EVENT(1, info, cas, ":value [1 2]") READ("2"), "", 0,
         1, ""},
        {WRITE("1") EVENT(1, invoke, cas, "") EVENT(1, ok, cas, ":value [3 2]"), "", 1},
        {EVENT(1, invoke, write, ":value 5") EVENT(1, info, write, ":value \"timeout\"") READ("5"),
         "", 0, 1, ""},
    };
    HOLD(samples);
}

#define NEVER(finish) TABLE "1,2,put,a\n3," finish ",put,b\n4,5,get,a\n6,7,get,b\n"

Test(logs, a_finish_may_stand_for_never) {
    static const sample samples[] = {
        {NEVER("9223372036854775807"), "--time-unit ms", 0, 1, ""},
        {NEVER("18446744073709551615"), "", 0, 1, ""},
        {NEVER("9.22337E+18"), "", 0, 1, ""},
        {NEVER("-1"), "", 0, 1, ""},
        {NEVER("+Inf"), "", 0, 1, ""},
        {NEVER("9223372036854775807") "8,9,get,a\n", "", 1, 2, ""},
        {ROW(1, 9223372036854775807, "\"op\":\"get\",\"value\":7,\"status\":\"ok\"") PUTS(""), "",
         0},
        {EVENT(0, invoke, write, ":value 1 :time 1")
             EVENT(0, ok, write, ":time 9223372036854775807") EVENT(1, invoke, read, ":time 2")
                 EVENT(1, ok, read, ":value 1 :time 3"),
         "", 0, 1, ""},
    };
    HOLD(samples);
}

#define CALL(call, back, input, output)                                                            \
    "{\"ClientId\":0,\"Input\":{" input "},\"Call\":" #call ",\"Output\":" output                  \
    ",\"Return\":" #back "}\n"
#define PUT(call, back, value, output)                                                             \
    CALL(call, back, "\"Op\":\"put\",\"Key\":\"k\",\"Value\":" value, output)
#define GET(call, back, output)                                                                    \
    CALL(call, back, "\"Op\":\"get\",\"Key\":\"k\",\"Value\":\"\"", output)
#define TWO_PUTS PUT(1, 2, "\"a\"", "{\"Value\":\"\"}") PUT(3, 4, "\"b\"", "null")
#define UNSWAPPED(unknown)                                                                         \
    CALL(5, 6, "\"Op\":\"cas\",\"Key\":\"k\",\"From\":\"b\",\"To\":\"c\"",                         \
         "{\"Ok\":false,\"Unknown\":" unknown "}")

Test(logs, a_reply_may_be_nested_or_plain_under_any_of_its_names) {
    const char *names[] = {"output", "out", "response", "resp", "reply", "result"};
    static const char rows[] = GET(0, 0, "{\"found\":false}") TWO_PUTS GET(5, 6, "\"VALUE\"");
    scratch_write("rows", rows);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        for (int k = 1; k <= 2; k++)
            hold(SHELL("sed \"s/Output/$1/; s/VALUE/$2/\" rows | \"$KAV\" check - --json", names[i],
                       k == 1 ? "b" : "a"),
                 &(sample){names[i], "", k - 1, k, ""});
    hold(SHELL("sed 's/Return/response/; s/VALUE/a/' rows | \"$KAV\" check - --json"),
         &(sample){"response as the finish", "", 1, 2, ""});
    hold(SHELL("sed '$s/\"Output/\"reply\":200,\"body/' rows | \"$KAV\" check - --json"),
         &(sample){"a status code beside the value", "", 3, 0, "--field output=PATH"});
}

Test(logs, porcupine_nests_its_input_and_output) {
    static const sample samples[] = {
        {GET(0, 0, "{\"Value\":\"\"}") TWO_PUTS GET(5, 6, "{\"Value\":\"b\"}"), "", 0, 1, ""},
        {PUT(1, 2, "1", "{\"Ok\":false}") GET(3, 4, "{\"Ok\":false,\"Value\":1}"), "", 3, 0,
         "no write succeeded"},
        {TWO_PUTS GET(5, 6, "\"a\""), "", 1, 2, ""},
        {TWO_PUTS GET(5, 6, "{\"Value\":\"b\",\"Found\":false}"), "", 1, 3},
        {TWO_PUTS GET(5, 6, "{\"Value\":\"\",\"Err\":\"ErrNoKey\"}"), "", 1, 3},
        {TWO_PUTS GET(5, 6, "{\"Value\":\"\",\"Err\":\"timeout\"}"), "", 0, 1},
        {TWO_PUTS GET(5, 6, "{\"ok\":false,\"exists\":true,\"value\":\"a\",\"unknown\":false}"), "",
         1, 2, ""},
        {TWO_PUTS GET(5, 6, "{\"Body\":\"a\"}"), "", 3, 0, "Output.Body"},
        {GET(0, 0, "{\"Found\":false}") TWO_PUTS GET(5, 6, "{\"Body\":\"b\"}"), "", 3, 0,
         "Output.Body"},
        {TWO_PUTS UNSWAPPED("false") GET(7, 8, "\"c\""), "", 1},
        {TWO_PUTS UNSWAPPED("true") GET(7, 8, "\"c\""), "", 0, 1},
        {TWO_PUTS GET(5, 6, "{\"Body\":\"a\"}"), "--field output=Output.Body", 1, 2, ""},
        {PUT(1, 2, "1", "{}") PUT(3, 4, "2", "{\"Unknown\":true}") GET(5, 6, "1") GET(7, 8, "2"),
         "", 0, 1, ""},
        {PUT(1, 2, "1", "true") CALL(3, 4, "\"op\":\"cas\",\"key\":\"k\",\"from\":1,\"to\":2",
                                     "{\"ok\":true}") GET(5, 6, "1"),
         "", 1},
        {PUT(1, 2, "1", "true")
             CALL(3, 4, "\"op\":\"cas\",\"key\":\"k\",\"old\":3,\"new\":2", "false") GET(5, 6, "1"),
         "", 0},
        {CALL(1, 2, "\"Op\":1,\"Value\":\"a\"", "{}") CALL(3, 4, "\"Op\":1,\"Value\":\"b\"", "{}")
             CALL(5, 6, "\"Op\":0,\"Value\":\"\"", "{\"Value\":\"a\"}"),
         "", 1, 2, "operation 0 is taken for a read"},
        {CALL(1, 2, "\"Op\":0,\"Value\":\"a\"", "{}"), "", 3, 0, "--field write=0"},
        {CALL(1, 2, "\"Op\":0,\"Value\":\"a\"", "{}") CALL(3, 4, "\"Op\":1", "\"a\""),
         "--field write=0 --field read=1", 0, 1, ""},
        {CALL(1, 2, "\"Put\":{\"key\":1,\"value\":1}", "null")
             CALL(3, 4, "\"Get\":{\"key\":1}", "null"),
         "", 1, 2},
        {CALL(1, 2, "\"Op\":\"append\",\"Value\":\"a\"", "{}"), "", 3, 0, "a history of a list"},
        {"call,return,op,input,output\n1,2,put,a,ok\n3,4,put,b,\n5,6,get,,a\n", "", 1, 2},
    };
    HOLD(samples);
}

Test(logs, a_cas_or_a_delete_may_have_its_key_in_its_value) {
    static const sample samples[] = {
        {DONE(cas, ":value [:a nil 1]", ":value [:a nil 1]")
             DONE(read, ":value [:a]", ":value [:a 1]"),
         "", 0, 0, ""},
        {WRITE("[1 1]") WRITE("[2 2]") DONE(cas, ":value [1 2 3]", ":value [1 2 3]"), "", 1},
        {WRITE("[1 1]") DONE(delete, ":value [1 nil]", "")
             DONE(read, ":value [1 nil]", ":value [1 nil]"),
         "", 0, 0, ""},
        {WRITE("[1 1]") DONE(delete, ":value 1", ":value true")
             DONE(read, ":value [1 nil]", ":value [1 1]"),
         "", 1},
        {WRITE("[1 1]") DONE(delete, "", ""), "", 3, 0, "the delete names no key"},
        {WRITE("1") DONE(remove, ":value nil", ":value 1") READ("nil"), "", 0, 0, ""},
        {"start,end,op,value,status\n1,2,put,1,ok\n3,4,DEL,1,ok\n5,6,get,,not_found\n", "", 0, 0,
         ""},
    };
    HOLD(samples);
}

Test(logs, events_may_be_vectors) {
    static const sample samples[] = {
        {"[[0 :invoke :write 1] [0 :ok :write 1]\n [0 :invoke :read] [0 :ok :read nil]]", "", 1, 2},
        {"([:nemesis :info :start {:a 1}]\n[0 :invoke :write [1 1]]\n[0 :info :write [1 1] "
         ":timeout])\n",
         "", 0},
        {"[0,\"invoke\",\"write\",1]\n[0,\"ok\",\"write\",1]\n[1,\"invoke\",\"read\",null]\n[1,"
         "\"ok\",\"read\",null]\n",
         "", 1, 2},
        {"[[0,\"invoke\",\"write\",1],\n[0,\"ok\",\"write\",1],\n[1,\"invoke\",\"read\",null],[1,"
         "\"ok\",\"read\",1]]\n",
         "", 0, 1, ""},
        {"[0 :invoke :write :a 1]\n[0 :ok :write :a 1]\n", "", 3, 0, "--field key=4"},
        {"[:invoke 0 :write :a 1]\n[:ok 0 :write :a 1]\n[:invoke 0 :read :b]\n[:ok 0 :read :b "
         "nil]\n",
         "--field type=0 --field process=1 --field f=2 --field key=3 --field value=4", 0, 1},
    };
    HOLD(samples);
}

#define SET(version, value)                                                                        \
    DONE(write, ":value [6 [nil " #value "]]", ":value [6 [" #version " " #value "]]")
#define LOST(value)                                                                                \
    EVENT(value, invoke, write, ":value [6 [nil " #value "]]")                                     \
    EVENT(value, info, write, ":value [6 [nil " #value "]]")
#define SEE(version, value)                                                                        \
    DONE(read, ":value [6 [nil nil]]", ":value [6 [" #version " " #value "]]")
#define SWAP(version, pair)                                                                        \
    DONE(cas, ":value [6 [nil " pair "]]", ":value [6 [" #version " " pair "]]")

Test(logs, versions_are_learnt_on_completion) {
    static const sample samples[] = {
        {SEE(nil, nil) SEE(0, nil) SET(1, 7) LOST(8) SEE(2, 8) SET(3, 9) SEE(3, 9), "", 0, 1,
         "versions"},
        {SET(1, 7) LOST(8) SEE(2, 8) SEE(1, 7), "--independent yes", 1, 2},
        {SET(1, 7) SET(2, 7) SEE(1, 7), "", 1, 2},
        {SET(1, 7) SET(2, 8) LOST(7) SEE(3, 7), "", 0, 1},
        {SET(1, 7) SET(2, 8) LOST(7) SEE(1, 7), "", 1, 2},
        {SET(1, 7) SEE(2, 7), "", 1},
        {SET(1, 7) SET(2, 8) SET(3, 7) SWAP(4, "[7 9]") SEE(4, 9), "", 0},
        {SET(10, 7) SET(20, 7) SET(30, 8) SWAP(40, "[7 9]"), "", 1},
        {SET(1, 7) SET(2, 8) LOST(7) SWAP(4, "[7 9]") SEE(4, 9), "", 0},
        {SEE(0, 7) SET(1, 7) SEE(1, 7), "--initial 7", 0, 1},
        {DONE(write, ":value [nil 7]", ":value [1 7]") DONE(write, ":value [nil 7]", ":value [2 7]")
             READ("[1 7]"),
         "", 1, 2},
        {DONE(write, ":value [nil 7]", ":value [1 7]") READ("[1 7]"), "--independent no", 0, 1},
        {DONE(write, ":value 7", ":value {:value 7 :version 1}")
             DONE(write, ":value 7", ":value {:version 2 :value 7}") READ("{:value 7 :version 1}"),
         "", 1, 2},
        {WRITE("[nil 1]") WRITE("[2 1]"), "", 3, 0, "--independent yes"},
        {DONE(write, ":value [6 [7 nil]]", ":value [6 [7 1]]"), "", 3, 0, "collection"},
    };
    HOLD(samples);
}

#define LOG(before, after)                                                                         \
    before "0\t:invoke\t:write\t1" after "\n" before "0  :ok :write  1" after "\n" before          \
           "1\t:invoke\t:read\tnil" after "\n" before "1\t:ok\t:read\t1" after "\n"
#define CONSOLE "INFO [2031-03-04 09:15:00,120] jepsen worker 0 - jepsen.util "
#define BEGINS                                                                                     \
    "INFO [2031-03-04 09:15:00,100] jepsen test runner - jepsen.core Relative time begins now\n"

Test(logs, jepsen_logs_in_many_layouts) {
    static const sample samples[] = {
        {BEGINS LOG(CONSOLE, "") "INFO [x] jepsen.core {:count 3 :ok :read\n :n 0 :fail :cas}\n",
         "", 0, 1, ""},
        {LOG("2031-03-04T09:15:00.1Z \033[34m" CONSOLE, "\033[0m") CONSOLE
         ":nemesis\t:info\t:start\t#<Foo\n",
         "", 0, 1, ""},
        {LOG("[main] INFO jepsen.print ", "") "# 0 :invoke :write 2\n; 0 :ok :write 2\n", "", 0, 1,
         ""},
        {BEGINS LOG(CONSOLE, "") BEGINS LOG(CONSOLE, ""), "", 3, 0,
         "h:6: a second test starts here"},
        {BEGINS, "", 3, 0, "a Jepsen log with no operations"},
        {"WARN [main] set-up failed\n", "", 3, 0, "a log with no operations"},
        {CONSOLE "0\t:invoke\t:txn\t[[:r 1 nil]]\n", "", 3, 0, "a history of transactions"},
        {"{:type :invoke :process 0 :value [[:append 1 2]]}\n", "", 3, 0,
         "a history of transactions"},
        {EVENT(0, invoke, write, ":value [[:w 1 2] [:w 2 2]]"), "", 3, 0,
         "a history of transactions;"},
        {ROW(1, 2, "\"ops\":[[\"r\",1,2]]"), "", 3, 0, "a history of transactions"},
    };
    HOLD(samples);
    scratch_write("log", LOG(CONSOLE, ""));
    assert_exit(SHELL("mkdir s && : >s/history.edn && cp log s/jepsen.log && \"$KAV\" check s"), 0);
    assert_exit(SHELL("zstd -q --long=31 <log | \"$KAV\" check -"), 0);
}

Test(logs, comments_and_fences_may_surround_any_format) {
    const char *around[][2] = {
        {"# from the nightly run, 3 May\n", "// that is all\n"},
        {"```clojure\n", "```"},
        {"I ran:\n```sh\nlein run test\n```\nand got:\n```\n", "```\n``` YAML\nnodes: 3\n```\n"},
        {"We saw this:\n\n~~~\n; start, finish, type, value\n", "~~~\nAny ideas?\n"}};
    const char *names[] = {"stale.jsonl", "stale.json",  "stale.edn",      "stale.txt",
                           "stale.csv",   "stale.watca", "stale-rows.json"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *path = source_path(format("docs/examples/histories/%s", names[i]));
        json_int_t operations = int_at(result_of(KAV("check", path, "--json"), 1), "operations");
        for (size_t j = 0; j < COUNT_OF(around); j++) {
            scratch_write("h", format("%s%s%s", around[j][0], scratch_read(path), around[j][1]));
            outcome run = KAV("check", "h", "--json", "--verdict-only");
            cr_assert(run.code == 1 && !*run.err, "%s, %zu: %s", names[i], j, run.err);
            cr_assert_eq(int_at(parse_json(run.out), "operations"), operations);
        }
    }
    static const sample samples[] = {
        {"| start | finish | type | value |\n| --: | --- | :-- | --- |\n| 1 | 2 | put | 1 |\n| 3 | "
         "4 | put | 2 |\n| 5 | 6 | get | 1 |\n",
         "", 1, 2, ""},
        {"# start,finish,type,value\n1,2,put,1\n#3,4,put,2\n5,6,get,1\n", "", 0, 1, ""},
        {"key,start,finish,type,value\n#a,1,2,put,1\n# a,3,4,put,3\n#a,3,4,put,2\n#a,5,6,get,1\n",
         "", 1, 2, ""},
    };
    HOLD(samples);
}

#define ODD(from, to, verb, put, got, code)                                                        \
    "{\"t\":{\"a\":" #from ",\"b\":" #to "},\"req\":{\"verb\":\"" verb "\",\"args\":[\"k\"," put   \
    "]},\"http.code\":" #code ",\"got\":" got "}\n"
#define ODD_LOG                                                                                    \
    ODD(1, 2, "S", "1", "null", 200)                                                               \
    ODD(3, 4, "S", "2", "null", 204)                                                               \
    ODD(5, 6, "S", "3", "null", 503) ODD(7, 8, "L", "null", "1", 200)
#define ODD_FIELDS                                                                                 \
    "--field start=t.a --field finish=t.b --field f=req.verb --field value=req.args.1,got "        \
    "--field outcome=http.code --field read=L --field write=S --field ok=200,204 "

Test(logs, any_other_log_can_be_mapped) {
    static const sample samples[] = {
        {ODD_LOG, "", 3, 0,
         "the record has t.a, t.b, req.verb, req.args, http.code, got. Say where each field is, as "
         "in --field f=PATH"},
        {ODD_LOG, ODD_FIELDS, 3, 0, "h:3: unknown outcome \"503\""},
        {ODD_LOG, ODD_FIELDS "--field info=503 --field key=req.args.0", 1, 2, ""},
        {ODD_LOG, ODD_FIELDS "--field info=503 --field key=req.arg.0", 3, 0,
         "no record has \"req.arg.0\""},
        {ODD_LOG, "--field valeu=x", 3, 0, "\"valeu\" is not a field"},
        {ODD_LOG, "--field value", 3, 0, "is not NAME=PATH"},
        {"a;b;c;d\n1;2;put;1\n", "", 3, 0, "--field start=COLUMN"},
        {"a;b;c;value;d\n1;2;put;0;1\n3;4;put;0;2\n5;6;get;0;1\n",
         "--field start=a --field finish=b --field type=c --field value=d", 1, 2},
        {"{:who 0 :step :call :f :write :value 1 :at 1}\n{:who 0 :step :back :f :write :at 2}\n"
         "{:who 1 :step :call :f :read :at 2}\n{:who 1 :step :back :f :read :value nil :at 3}\n",
         "--field process=:who --field type=step --field time=at --field invoke=call --field "
         "ok=back",
         0, 1},
    };
    HOLD(samples);
}

Test(logs, a_fail_says_what_else_may_explain_it) {
    static const sample samples[] = {
        {DONE(cas, ":value [0 1]", ":value [0 1]") WRITE("0"), "", 1, 0, "give --initial 0"},
        {READ("\"a b\"") WRITE("1") WRITE("\"a b\"") WRITE("1"), "", 1, 0,
         "give --initial '\"a b\"'"},
        {WRITE("1") READ("nil"), "", 1, 2, "--nil-matches-any"},
        {WRITE("1") READ("nil"), "--nil-matches-any", 0},
        {WRITE("1") READ("nil") WRITE("2") WRITE("3") WRITE("4") READ("1"), "", 1, 0, ""},
        {WRITE("1") WRITE("2") EVENT(1, invoke, write, ":value 1")
             EVENT(1, fail, write, ":error [:timed-out 5]") READ("1"),
         "", 1, 0, "recorded as info"},
        {WRITE("1") EVENT(1, invoke, cas, ":value [1 2]") EVENT(1, fail, cas, ":error :timeout")
             READ("2"),
         "", 1, 0, "the cas of 2 is recorded as fail (timeout)"},
        {WRITE("1") EVENT(1, invoke, cas, ":value [1 2]") EVENT(1, fail, cas, "") READ("2"), "", 1,
         0, NULL},
        {WRITE("\"7\"") READ("7"), "", 1, 0,
         "the string \"7\" was written and the number 7 was read"},
        {WRITE(":a") READ("\"a\\n\""), "", 1, 0, "the keyword \":a\" was written and the string"},
        {WRITE("1") WRITE("2") READ("1"), "", 1, 2, ""},
    };
    HOLD(samples);
}

Test(logs, files_of_one_history_share_a_unit) {
    static const struct {
        const char *other;
        sample expected;
    } cases[] = {
        {TABLE "102,103,read,1\n",
         {TABLE "100.5,101.5,write,1\n", "", 0, 1, "times are taken as seconds, like those of"}},
        {TABLE "102,103,read,1\n",
         {"start_ms,end_ms,op,value\n100,101,write,1\n", "", 0, 1, "as milliseconds"}},
        {TABLE "102000000,103000000,read,1\n",
         {"start_ms,end_ms,op,value\n100,101,write,1\n", "", 0, 1, ""}},
        {TABLE "1714564802,1714564803,read,1\n",
         {TABLE "2024-05-01T12:00:00Z,2024-05-01T12:00:01Z,write,1\n", "", 3, 0, "another unit"}},
        {TABLE "1714564802,1714564803,read,1\n",
         {TABLE "2024-05-01T12:00:00Z,2024-05-01T12:00:01Z,write,1\n", "--time-unit s", 0, 1, ""}},
        {TABLE "1714564802,1714564803,read,1\n",
         {TABLE "1714564800000,1714564801000,write,1\n", "", 3, 0, "another unit"}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_write("a", cases[i].expected.text);
        scratch_write("b", cases[i].other);
        hold(SHELL("\"$KAV\" check a b --json $1", cases[i].expected.flags), &cases[i].expected);
        hold(SHELL("\"$KAV\" check b a --json $1", cases[i].expected.flags), &cases[i].expected);
    }
}
