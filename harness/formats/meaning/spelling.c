#include "harness/formats/meaning/spelling.h"

#include "checkers/support/numbers.h"
#include "harness/base/words.h"
#include "harness/formats/syntax/moment.h"

spelling spelling_of_event(span name) {
    static const struct {
        const char *name;
        spelling means;
    } names[] = {
        {"index", {FIELD_INDEX}},   {"time", {FIELD_TIME}}, {"process", {FIELD_PROCESS}},
        {"type", {FIELD_TYPE}},     {"f", {FIELD_F}},       {"key", {FIELD_KEY}},
        {"value", {FIELD_VALUE}},   {"node", {FIELD_NODE}}, {"error", {FIELD_ERROR}},
        {"weight", {FIELD_WEIGHT}}, {"k", {FIELD_KEY, 1}},  {"val", {FIELD_VALUE, 1}},
        {"v", {FIELD_VALUE, 2}},
    };
    word folded = word_fold(name.text, name.length, false);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (folded.text[0] == names[i].name[0] && strcmp(folded.text, names[i].name) == 0)
            return names[i].means;
    return (spelling){FIELD_UNKNOWN};
}

static spelling find_in_row(const char *name) {
    static const char *const lists[] = {
        [FIELD_INDEX] = "index",
        [FIELD_TIME] =
            "start starttime startts startat started startedat begin begintime invoke invoked "
            "invoketime invokedat invocation invocationtime call calltime callts tstart t0 "
            "starttimestamp requesttime sent calledat",
        [FIELD_PROCESS] = "process processid client clientid thread threadid worker workerid "
                          "session proc tid pid",
        [FIELD_TYPE] = "outcome status ok success",
        [FIELD_F] = "f op optype operation operationtype function method command cmd action kind "
                    "type",
        [FIELD_KEY] = "key keyname k register object",
        [FIELD_VALUE] = "value val v data input",
        [FIELD_NODE] = "node server host endpoint replica",
        [FIELD_ERROR] = "error err errormessage exception",
        [FIELD_WEIGHT] = "weight",
        [FIELD_FINISH] =
            "finish finishtime finishts finished finishedat end endtime endts endat ended endedat "
            "stop stoptime complete completed completedat completion completiontime return "
            "returntime returnts response responsetime tend t1 endtimestamp finishtimestamp "
            "received returnedat respondedat doneat",
        [FIELD_EXPECTED] = "expected expect old oldvalue from",
        [FIELD_NEW] = "new newvalue to",
        [FIELD_OUTPUT] = "output result",
    };
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        int rank = word_place(name, lists[i]);
        if (rank >= 0)
            return (spelling){(field)i, rank, 0};
    }
    return (spelling){FIELD_UNKNOWN};
}

static spelling spelling_of_row(span name) {
    word folded = word_fold(name.text, name.length, true);
    spelling found = find_in_row(folded.text);
    for (size_t split = strlen(folded.text); found.meaning == FIELD_UNKNOWN && split-- > 1;) {
        int64_t unit = time_unit_parse(folded.text + split);
        word stem = folded;
        stem.text[split] = '\0';
        spelling timed = unit ? find_in_row(stem.text) : found;
        if (timed.meaning == FIELD_TIME || timed.meaning == FIELD_FINISH)
            found = (spelling){timed.meaning, timed.rank, unit};
    }
    return found;
}

spelling spelling_of(span name, bool is_row) {
    spelling found = is_row ? spelling_of_row(name) : spelling_of_event(name);
    if (is_row || found.meaning != FIELD_UNKNOWN)
        return found;
    /* An event has to have a process and a function, so a row's name for one is no guess. */
    found = find_in_row(word_fold(name.text, name.length, true).text);
    bool shared =
        found.meaning == FIELD_PROCESS || found.meaning == FIELD_F || found.meaning > FIELD_FINISH;
    return (spelling){shared ? found.meaning : FIELD_UNKNOWN, found.rank + 1, 0};
}

field spelling_hinted(span name) {
    static const char *const hints[] = {
        [FIELD_TIME] = "timestamp ts t at when datetime timens timeus timems",
        [FIELD_TYPE] = "statuscode httpstatus httpcode code responsecode state failed timedout",
        [FIELD_KEY] = "id register object keyname keyid item name path",
    };
    word folded = word_fold(name.text, name.length, true);
    for (size_t i = 0; i < COUNT_OF(hints); i++)
        if (hints[i] && word_is_among(folded.text, hints[i]))
            return (field)i;
    return FIELD_UNKNOWN;
}

/* Nearly every record has one of these as it stands, so that is tried before any folding. */
#define IS(name, literal) ((name).length == strlen(literal) && span_starts_with(name, literal))

int spelling_of_function(span name) {
    static const char *const lists[] = {"read get r", "write put w set",
                                        "cas compareandset compareandswap",
                                        "delete del remove erase unset"};
    if (IS(name, "read") || IS(name, "get"))
        return KAV_READ;
    if (IS(name, "write") || IS(name, "put"))
        return KAV_WRITE;
    word folded = word_fold(name.text, name.length, true);
    for (int f = 0; f < (int)COUNT_OF(lists); f++)
        if (word_is_among(folded.text, lists[f]))
            return f;
    return -1;
}

int spelling_of_type(span name, bool is_row) {
    /* A client's "error" or "success: false" does not promise that the write had no effect. */
    static const char *const outcomes[] = {
        "ok success succeeded successful true yes", "fail failed aborted rejected mismatch",
        "info unknown timeout timedout indeterminate error pending false no"};
    if (IS(name, "ok") || IS(name, ":ok"))
        return EVENT_OK;
    if (!is_row && (IS(name, "invoke") || IS(name, ":invoke")))
        return EVENT_INVOKE;
    word folded = word_fold(name.text, name.length, is_row);
    for (int type = 0; type <= (is_row ? EVENT_INFO : EVENT_INVOKE); type++)
        if (word_is_among(folded.text, is_row ? outcomes[type] : event_type_names[type]))
            return type;
    return -1;
}

bool spelling_is_nemesis(span process) {
    return process.length >= strlen("nemesis") &&
           strcmp(word_fold(process.text, process.length, false).text, "nemesis") == 0;
}

bool spelling_is_absence(span name) {
    return word_is_among(
        word_fold(name.text, name.length, true).text,
        "notfound keynotfound errnotfound errkeynotfound nokey errnokey nosuchkey");
}
