#include "harness/formats/read/review.h"

#include <inttypes.h>

static bool mentions(span text, const char *part) {
    return memmem(text.text, text.length, part, strlen(part)) != NULL;
}

static bool looks_like_log(span text) {
    span line;
    for (int i = 0; i < 10 && span_next_line(&text, &line); i++)
        if (mentions(line, "INFO") || mentions(line, "WARN") || mentions(line, "ERROR") ||
            mentions(line, "DEBUG"))
            return true;
    return false;
}

void review_unknown_format(reader *in) {
    if (!in->ended && !memchr(in->rest.text, '\n', in->rest.length))
        reader_too_long(in->error);
    else if (mentions(in->rest, "jepsen") || looks_like_log(in->rest))
        kav_error_format(in->error,
                         "this is a %slog with no operations%s, such as \"0 :invoke :read nil\"; "
                         "did the test get as far as its clients?",
                         mentions(in->rest, "jepsen") ? "Jepsen " : "",
                         in->ended ? "" : " near its start (--format text reads on)");
    else
        kav_error_format(in->error,
                         "not a history in a format that kav knows: expected JSON or EDN "
                         "operations, Jepsen's text, a WatCA log, or a header with start, finish, "
                         "type and value. For columns with other names, give --field start=COLUMN "
                         "and so on");
    reader_fail(in, 1);
}

/* A slip in a path would leave one register, or no clock, and nothing else would show it. */
static bool check_paths(const reader *in) {
    const conventions *agreed = &in->agreed;
    for (field f = 0; f < FIELD_UNKNOWN && (in->traits & TRAIT(OPERATION)); f++) {
        const char *paths = mapping_paths(agreed->given, f, agreed->rows);
        if (!paths || agreed->matched >> f & 1)
            continue;
        kav_error_format(in->error, "%s: no record has \"%.60s\", which --field gives for the %s",
                         in->path, paths, mapping_name(f, agreed->rows));
        if (f == FIELD_KEY || f == FIELD_TIME || f == FIELD_FINISH || f == FIELD_OUTPUT)
            return false;
        history_warn(in->to->out, "%s", in->error->text);
    }
    return true;
}

/* An operation that never finished agrees with anything. */
static bool check_outcomes(const reader *in) {
    if (in->agreed.rows && (in->traits & TRAIT(OPERATION)) && !(in->traits & TRAIT(ENDING)))
        return error_set(in->error,
                         "%s: no operation has a finish, so there is no verdict. Say where it is "
                         "with --field finish=PATH",
                         in->path);
    if ((in->traits & TRAIT(WRITE_FALSE)) && !(in->traits & TRAIT(WRITE_OK)))
        return error_set(
            in->error,
            "%s:%" PRIu64
            ": this write's outcome is false, and no write succeeded, so there is no verdict. If "
            "that field is not the outcome, give --field outcome=PATH or --field ok=false",
            in->path, in->first_line[TRAIT_WRITE_FALSE]);
    return true;
}

static bool refuse_values(const reader *in, const char *what, int f, const char *flag) {
    const char *fields = in->agreed.strangers[f];
    return error_set(in->error,
                     "%s: %s, so there is no verdict%s%s%s%s. Say where the value is with --field "
                     "%s=PATH",
                     in->path, what, *fields ? "; a " : "", *fields ? function_names[f] : "",
                     *fields ? " has " : "", fields, flag);
}

/* Where no value was found, every read would agree with every write, or with none. */
static bool check_values(const reader *in) {
    const conventions *agreed = &in->agreed;
    bool written = in->traits & TRAIT(WRITE_VALUE), read = in->traits & TRAIT(READ_VALUE);
    bool bare = (in->traits & TRAIT(READ_BARE)) && !(in->traits & TRAIT(READ_NONE));
    bool strangers = agreed->strangers[KAV_READ][0];
    bool settled = in->to->is_run || mapping_paths(agreed->given, FIELD_OUTPUT, agreed->rows);
    const char *nothing = "no operation has a value";
    if ((in->traits & TRAIT(WRITE_OK)) && !written)
        return refuse_values(in, read ? "no write has a value" : nothing, KAV_WRITE, "value");
    if (!read && !settled &&
        (written ? (in->traits & TRAIT(READ_BARE)) && strangers : bare || strangers))
        return refuse_values(in, written ? "no read has a value" : nothing, KAV_READ,
                             written ? "output" : "value");
    if (!read && written && bare)
        history_warn(in->to->out,
                     "%s: no read has a \"value\" field, so all count as reads of none", in->path);
    else if (!read && !settled && strangers)
        history_warn(in->to->out,
                     "%s: every read is of none; a read has %s, and if one of those is its value, "
                     "give --field output=PATH",
                     in->path, agreed->strangers[KAV_READ]);
    if (!read && !written && !in->to->is_run)
        history_warn(in->to->out, "%s: %s, so this history shows nothing", in->path,
                     in->traits & TRAIT(OPERATION) ? nothing
                                                   : "it has no operations but the nemesis's");
    return true;
}

static void warn_of_guesses(const reader *in) {
    static const char *const guesses[TRAIT_COUNT] = {
        [TRAIT_FROM_OUTPUT] = "no read has a \"value\" field of its own here, so its \"result\" or "
                              "\"output\" is taken; --field output=PATH says otherwise",
        [TRAIT_NUMBERED] = "operation 0 is taken for a read and 1 for a write; --field read=N "
                           "--field write=N say otherwise",
        [TRAIT_VERSIONED] = "values are taken to come with versions, as in [version value]",
        [TRAIT_NOT_UTF8] = "the text is not UTF-8, and is read as Windows-1252; --encoding says "
                           "otherwise",
    };
    const uint64_t *line = in->first_line;
    for (trait t = 0; t < TRAIT_COUNT; t++)
        if (guesses[t] && line[t])
            history_warn(in->to->out, "%s:%" PRIu64 ": %s", in->path, line[t], guesses[t]);
    if (line[TRAIT_SAID_OK] && line[TRAIT_ASSUMED_OK])
        history_warn(in->to->out,
                     "%s:%" PRIu64
                     ": this row has no outcome and counts as ok, though line %" PRIu64
                     " says ok outright; if the outcome is unknown, write info",
                     in->path, line[TRAIT_ASSUMED_OK], line[TRAIT_SAID_OK]);
}

bool review_file(const reader *in) {
    const assembler *read = in->to;
    history *out = read->out;
    if (read->events == 0 && !read->is_run)
        return error_set(in->error, "%s: the history is empty: %s", in->path,
                         source_was_cut(in->from) ? "the file is torn before its first operation"
                                                  : "it has no operations");
    if (!check_paths(in) || !check_outcomes(in) || !check_values(in))
        return false;
    warn_of_guesses(in);
    if (source_was_cut(in->from))
        history_warn(out, "%s: the file is torn; what comes before the tear is used", in->path);
    out->unit_assumed |=
        in->agreed.rows && read->unit == 0 && read->clock == TIME_NUMBER && !read->is_run;
    return true;
}
