/* A history in memory. */
#include "checkers/support/numbers.h"
#include "harness/formats/load.h"
#include "tests/support/process.h"

static history *load_text(const char *text, load_options options) {
    kav_error error;
    const char *path = scratch_write("h", text);
    history *loaded = history_load(&path, 1, &options, &error);
    cr_assert(loaded, "%s", error.text);
    return loaded;
}

static uint64_t fingerprint_of_text(const char *text, key_part shard) {
    history *loaded = load_text(text, (load_options){.shard = shard});
    uint64_t fingerprint = history_fingerprint(loaded);
    history_free(loaded);
    return fingerprint;
}

Test(history, the_fingerprint_shows_any_difference_but_not_the_shard) {
    const char *text = "index,start,finish,process,type,key,value,outcome,weight,node,error\n"
                       "0,1.5,2.5,pa,write,ka,va,ok,3,na,\n"
                       "1,3,4,7,cas,kb,\"[8,9]\",fail,,,ea\n"
                       ",5,,nemesis,start,,fa,info,,ma,\n";
    const char *changes[][2] = {
        {"0,1.5", "2,1.5"}, {"1.5", "1.6"},   {"2.5", "2.6"},    {",4,", ",5,"},
        {"pa", "pb"},       {",7,", ",6,"},   {"write", "read"}, {"ka", "kc"},
        {",va,", ",vb,"},   {",ok", ",info"}, {"3,na", "4,na"},  {"na,", "nb,"},
        {"[8", "[7"},       {"9]", "7]"},     {"ea\n", "eb\n"},  {"sis,start", "sis,stops"},
        {"fa,", "fb,"},     {"ma,", "mb,"}};
    uint64_t whole = fingerprint_of_text(text, (key_part){0, 1});
    for (uint32_t shard = 0; shard < 3; shard++) {
        cr_assert_eq(fingerprint_of_text(text, (key_part){shard, 3}), whole);
        for (size_t i = 0; i < COUNT_OF(changes); i++) {
            const char *at = strstr(text, changes[i][0]);
            const char *other = format("%.*s%s%s", (int)(at - text), text, changes[i][1],
                                       at + strlen(changes[i][0]));
            cr_assert_neq(fingerprint_of_text(other, (key_part){shard, 3}), whole, "%s",
                          changes[i][1]);
        }
    }
}

/* Lines that look like records, inside others, fall on the edges of blocks too. */
Test(history, reading_ahead_never_takes_a_line_from_inside_a_record) {
    const char *const layouts[][2] = {
        {"start,end,op,value,note\n",
         "%d,%d,put,%d,\n%d,%d,get,%d,\"\n0,0,put,0,\n0,0,put,0,\n\"\n"},
        {"",
         "{:start %d :end %d :op :put :value %d}\n{:start %d :end %d :op :get :value %d :note [\n"
         "{:start 0 :end 0 :op :put :value 0}\n]}\n"},
        {"[",
         "{\"start\":%d,\"end\":%d,\"op\":\"put\",\"value\":%d},\n{\"start\":%d,\"end\":%d,\"op\":"
         "\"get\",\"value\":%d,\"note\":\n{\"start\":0,\"end\":0,\"op\":\"put\",\"value\":0}\n},"
         "\n"},
    };
    enum { PAIRS = 20000 };
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        buffer text = {0};
        buffer_add_text(&text, layouts[i][0]);
        for (int n = 1; n <= PAIRS; n++)
            buffer_printf(&text, layouts[i][1], n, n, n, n, n, n);
        history *loaded = load_text(text.data, (load_options){.threads = 3});
        op_scratch scratch = {0};
        const kav_op *ops = history_key_ops(loaded, 0, &scratch);
        cr_assert_eq(history_key_size(loaded, 0), 2UL * PAIRS);
        for (int n = 0; n < 2 * PAIRS; n++)
            require(ops[n].start == n / 2 + 1 && ops[n].index == n, "layout %zu, operation %d", i,
                    n);
        free(scratch.ops);
        history_free(loaded);
        buffer_free(&text);
    }
}
