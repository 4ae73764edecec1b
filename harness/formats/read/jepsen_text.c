/* Jepsen's text form, in history.txt or a log: process, :type, :f, the value in EDN, and perhaps
 * an error. Other lines are skipped. It has no times: a log's own stamps are not those of the
 * operations. */
#include "harness/formats/read/records.h"

#include <strings.h>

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

/* The word before the gap that ends at `end`. */
static span word_before(const char *start, const char *end) {
    while (end > start && is_gap(end[-1]))
        end--;
    const char *at = end;
    while (at > start && !is_gap(at[-1]))
        at--;
    return (span){at, (size_t)(end - at)};
}

static bool is_process(span name) {
    size_t digits = 0;
    while (digits < name.length && name.text[digits] >= '0' && name.text[digits] <= '9')
        digits++;
    return (digits > 0 && digits == name.length) ||
           (name.length == 8 && strncasecmp(name.text, ":nemesis", 8) == 0);
}

/* A log's prefix ends with punctuation or, on the console, with the logger's name. A keyword or a
 * bracket there is part of a printed result. */
static bool may_follow(span prefix, span after_type) {
    if (prefix.length == 0 || strchr("-:]", prefix.text[prefix.length - 1]))
        return true;
    return span_starts_with(after_type, ":") && !strchr(":{[(#;/", prefix.text[0]);
}

/* Where a process has a type after it, or NULL. */
static const char *find_operation(span line) {
    const char *start = line.text, *end = start + line.length;
    for (const char *at = start; (at = memchr(at, ':', (size_t)(end - at))); at++) {
        span process = at > start && is_gap(at[-1]) ? word_before(start, at) : (span){at, 0};
        if (!is_process(process))
            continue;
        span after = {at, (size_t)(end - at)}, type = next_word(&after);
        if (spelling_of_type(type, false) >= 0 &&
            may_follow(word_before(start, process.text), after))
            return process.text;
    }
    return NULL;
}

/* A line that starts with a process, and has a keyword close by, is to be read or reported. */
static bool is_damaged_operation(span line) {
    span process = next_word(&line), type = next_word(&line);
    return is_process(process) && (span_starts_with(type, ":") || span_starts_with(line, ":"));
}

/* Without the sequences that end a console's colours. */
static span trim_colours(span text) {
    const char *escape = memchr(text.text, '\033', text.length);
    size_t tail = escape ? (size_t)(text.text + text.length - escape) : 0;
    for (size_t i = 0; i < tail; i++)
        if (!strchr("\033[0123456789;m", escape[i]))
            return text;
    return span_trim((span){text.text, text.length - tail});
}

/* Empty if the line has none. */
static span operation_in(span line) {
    line = span_trim(line);
    const char *start = find_operation(line);
    start = start ? start : line.text + (is_damaged_operation(line) ? 0 : line.length);
    return trim_colours((span){start, (size_t)(line.text + line.length - start)});
}

static bool parse_operation(span operation, pool *memory, record *out, kav_error *error) {
    static const field order[] = {FIELD_PROCESS, FIELD_TYPE, FIELD_F, FIELD_VALUE};
    syntax text = syntax_of(operation, memory, error);
    *out = (record){0};
    const char *value = NULL;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        edn_skip_space(&text);
        value = text.at;
        /* A nemesis may print any Java object as its value. */
        if (!(out->fields[order[i]] = edn_parse(&text)))
            return out->fields[FIELD_F] && out->fields[FIELD_PROCESS]->kind == DATUM_KEYWORD;
    }
    /* Text without quotes runs to the next tab, unless what follows looks like an error. */
    const char *tab = memchr(text.at, '\t', (size_t)(text.end - text.at));
    span more = span_trim((span){text.at, (size_t)((tab ? tab : text.end) - text.at)});
    if (more.length > 0 && !strchr(":\"[{(#", *value) && !strchr(":\"[{(#", *more.text) &&
        strncasecmp(value, "nil ", 4) != 0) {
        text.at = more.text + more.length;
        out->fields[FIELD_VALUE] =
            datum_new(memory, DATUM_SCALAR, scalar_string(value, (size_t)(text.at - value)));
    }
    span rest = span_trim((span){text.at, (size_t)(text.end - text.at)});
    if (rest.length > 0)
        out->fields[FIELD_ERROR] =
            datum_new(memory, DATUM_SCALAR, scalar_string(rest.text, rest.length));
    return true;
}

static bool parse_line(const void *context, span line, conventions *agreed, pool *memory,
                       record *out) {
    (void)context, (void)agreed;
    kav_error ignored;
    return parse_operation(operation_in(line), memory, out, &ignored);
}

const line_method text_lines = {DIALECT_TEXT, find_operation, parse_line, NULL};

/* Each test starts from an empty store, so two of them are not one history. */
static bool check_one_test(reader *in, span line) {
    static const char start[] = "Relative time begins now";
    if (!(in->traits & TRAIT(OPERATION)) || !memmem(line.text, line.length, start, strlen(start)))
        return true;
    return error_set(in->error, "a second test starts here; check each test's part of the log, or "
                                "its store folder, by itself") ||
           reader_fail(in, in->line);
}

static bool read_text(reader *in) {
    in->lines = text_lines;
    for (span line; reader_line(in, &line); reader_consume(in, line.length)) {
        pool_clear(&in->memory);
        bool last = line.text[line.length - 1] != '\n';
        span operation = operation_in(line);
        record fields;
        bool ok =
            operation.length == 0 ? check_one_test(in, line)
            : parse_operation(reader_repair(in, operation), &in->memory, &fields, in->error)
                ? (last ? reader_emit_last(in, &fields, FIELD_VALUE) : reader_emit(in, &fields))
                : (last ? reader_drop_torn(in, in->line) : reader_fail(in, in->line));
        if (!ok)
            return false;
    }
    return !in->broken;
}

static bool recognise_text(span start, const mapping *given) {
    (void)given;
    for (span line; span_next_line(&start, &line);)
        if (find_operation(span_trim(line)))
            return true;
    return false;
}

const history_format text_format = {"text", recognise_text, read_text};
