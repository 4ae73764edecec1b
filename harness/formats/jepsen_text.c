/* Jepsen's text form, in history.txt or a log: process, :type, :f, the value in EDN, and perhaps
 * an error. Other lines are skipped. It has no times: a log's own stamps are not those of the
 * operations. */
#include "harness/formats/reader.h"
#include "harness/formats/syntax.h"

#include <ctype.h>

static bool is_gap(char c) {
    return c == ' ' || c == '\t';
}

/* Splits off a word, and the gap after it. */
static span next_word(span *rest) {
    size_t length = 0, next;
    while (length < rest->length && !is_gap(rest->text[length]))
        length++;
    for (next = length; next < rest->length && is_gap(rest->text[next]);)
        next++;
    span first = {rest->text, length};
    *rest = (span){rest->text + next, rest->length - next};
    return first;
}

static bool is_process(span name) {
    size_t digits = 0;
    while (digits < name.length && isdigit((unsigned char)name.text[digits]))
        digits++;
    return (digits > 0 && digits == name.length) ||
           (name.length == 8 && strncasecmp(name.text, ":nemesis", 8) == 0);
}

/* The part of the line from the process on, or an empty span. A log's prefix ends with
 * punctuation. With `strictly`, a type must follow the process, and not just a keyword nearby. */
static span find_operation(span line, bool strictly) {
    for (char before = '-'; line.length > 0;) {
        span from = line, name = next_word(&line), after = line, type = next_word(&after);
        if (strchr("-:]", before) && is_process(name) && type.length > 0 &&
            (strictly ? type.text[0] == ':' && record_type_of(type.text, type.length, false) >= 0
                      : type.text[0] == ':' || (after.length > 0 && after.text[0] == ':')))
            return from;
        if (!strictly)
            break;
        before = name.text[name.length - 1];
    }
    return (span){line.text, 0};
}

static bool parse_operation(reader *in, span operation, record *fields) {
    static const field order[] = {FIELD_PROCESS, FIELD_TYPE, FIELD_F, FIELD_VALUE};
    syntax text = {
        operation.text, operation.text + operation.length, &in->memory, in->error, false, 0};
    *fields = (record){0};
    const char *value = NULL;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        edn_skip_space(&text);
        value = text.at;
        if (!(fields->fields[order[i]] = edn_parse(&text)))
            return false;
    }
    /* Text without quotes runs to the next tab, unless what follows looks like an error. */
    const char *tab = memchr(text.at, '\t', (size_t)(text.end - text.at));
    span more = span_trim((span){text.at, (size_t)((tab ? tab : text.end) - text.at)});
    if (more.length > 0 && !strchr(":\"[{(#", *value) && !strchr(":\"[{(#", *more.text) &&
        strncasecmp(value, "nil ", 4) != 0) {
        text.at = more.text + more.length;
        fields->fields[FIELD_VALUE] =
            datum_new(&in->memory, DATUM_SCALAR, scalar_string(value, (size_t)(text.at - value)));
    }
    span rest = span_trim((span){text.at, (size_t)(text.end - text.at)});
    if (rest.length > 0)
        fields->fields[FIELD_ERROR] =
            datum_new(&in->memory, DATUM_SCALAR, scalar_string(rest.text, rest.length));
    return true;
}

/* A nemesis may print any Java object as its value. */
static bool is_nemesis(const record *fields) {
    return fields->fields[FIELD_F] && fields->fields[FIELD_PROCESS]->kind == DATUM_KEYWORD;
}

static bool read_text(reader *in) {
    for (span line; reader_line(in, &line); reader_consume(in, line.length)) {
        pool_clear(&in->memory);
        bool last = line.text[line.length - 1] != '\n';
        span operation = find_operation(span_trim(line), true);
        if (operation.length == 0)
            operation = find_operation(span_trim(line), false); /* damaged, to be reported */
        if (operation.length == 0)
            continue;
        record fields;
        bool ok =
            parse_operation(in, reader_repair(in, operation), &fields) || is_nemesis(&fields)
                ? (last ? reader_emit_last(in, &fields, FIELD_VALUE) : reader_emit(in, &fields))
                : (last ? reader_drop_torn(in, in->line) : reader_fail(in, in->line));
        if (!ok)
            return false;
    }
    return !in->broken;
}

static bool recognise_text(span start) {
    for (span line; span_next_line(&start, &line);)
        if (find_operation(span_trim(line), true).length > 0)
            return true;
    return false;
}

const history_format text_format = {"text", recognise_text, read_text};
