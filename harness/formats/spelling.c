/* The spellings of field names. */
#include "harness/formats/record.h"

#include "checkers/support/numbers.h"
#include "harness/base/words.h"
#include "harness/formats/moment.h"

field field_of_event(const char *name, size_t length) {
    static const char *const names[] = {"index", "time",  "process", "type",  "f",
                                        "key",   "value", "node",    "error", "weight"};
    word folded = word_fold(name, length, false);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (folded.text[0] == names[i][0] && strcmp(folded.text, names[i]) == 0)
            return (field)i;
    return FIELD_UNKNOWN;
}

static const char *const row_spellings[] = {
    [FIELD_INDEX] = "index",
    [FIELD_TIME] =
        "start starttime startts startat started startedat begin begintime invoke invoked "
        "invoketime invokedat invocation invocationtime call calltime tstart t0 "
        "starttimestamp requesttime sent",
    [FIELD_PROCESS] = "process processid proc pid client clientid thread threadid tid worker "
                      "workerid session",
    [FIELD_TYPE] = "outcome status result ok success",
    [FIELD_F] = "type f op optype operation operationtype function kind action method command cmd",
    [FIELD_KEY] = "key k register object keyname",
    [FIELD_VALUE] = "value val v data new newvalue",
    [FIELD_NODE] = "node server host endpoint replica",
    [FIELD_ERROR] = "error err errormessage exception",
    [FIELD_WEIGHT] = "weight",
    [FIELD_FINISH] = "finish finishtime finishts finished finishedat end endtime endts endat ended "
                     "endedat stop stoptime complete completed completedat completion "
                     "completiontime return returntime response responsetime tend t1 endtimestamp "
                     "finishtimestamp received",
    [FIELD_EXPECTED] = "expected old oldvalue",
};

static field find_row_field(const char *name) {
    for (size_t i = 0; i < COUNT_OF(row_spellings); i++)
        if (word_is_among(name, row_spellings[i]))
            return (field)i;
    return FIELD_UNKNOWN;
}

field field_of_row(const char *name, size_t length, int64_t *unit) {
    word folded = word_fold(name, length, true);
    field found = find_row_field(folded.text);
    for (size_t split = strlen(folded.text); found == FIELD_UNKNOWN && split-- > 1;) {
        int64_t stated = time_unit_parse(folded.text + split);
        word stem = folded;
        stem.text[split] = '\0';
        field timed = stated ? find_row_field(stem.text) : FIELD_UNKNOWN;
        if (timed == FIELD_TIME || timed == FIELD_FINISH) {
            *unit = *unit == 0 || *unit == stated ? stated : UNITS_DIFFER;
            found = timed;
        }
    }
    return found;
}

field field_hinted(const char *name, size_t length) {
    static const char *const hints[] = {
        [FIELD_TIME] = "timestamp ts t at when datetime timens timeus timems",
        [FIELD_TYPE] = "statuscode httpstatus httpcode code responsecode state failed timedout",
        [FIELD_KEY] = "id k register object keyname keyid item name path",
    };
    word folded = word_fold(name, length, true);
    for (size_t i = 0; i < COUNT_OF(hints); i++)
        if (hints[i] && word_is_among(folded.text, hints[i]))
            return (field)i;
    return FIELD_UNKNOWN;
}
