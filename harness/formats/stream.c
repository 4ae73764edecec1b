/* JSON and EDN as a stream of maps: one after another, or inside one array, vector or list. */
#include "harness/formats/reader.h"
#include "harness/formats/syntax.h"

#include <ctype.h>

typedef struct {
    reader *in;
    bool edn;
    char closer;   /* of the enclosing array; 0 outside it */
    size_t column; /* of the text not yet consumed */
    bool any, rows;
} stream;

static syntax syntax_of(reader *in, span text) {
    return (syntax){text.text, text.text + text.length, &in->memory, in->error, false, 0};
}

static void consume(stream *self, size_t length) {
    const char *text = reader_rest(self->in).text, *feed = memrchr(text, '\n', length);
    self->column = feed ? (size_t)(text + length - feed - 1) : self->column + length;
    reader_consume(self->in, length);
}

/* Moves to the next thing that matters. False at the end. */
static bool skip_space(stream *self) {
    for (bool comment = false;;) {
        span rest = reader_rest(self->in);
        size_t at = 0;
        for (; at < rest.length; at++) {
            char c = rest.text[at];
            comment = (self->edn && c == ';') || (comment && c != '\n');
            if (!comment && c != ',' && c != '\x1a' && !isspace((unsigned char)c))
                break;
        }
        consume(self, at);
        if (at < rest.length)
            return true;
        if (!reader_more(self->in))
            return false;
    }
}

/* The length of the JSON object at the start, or of all the text if it does not end there. */
static size_t json_extent(span text) {
    bool quoted = false;
    for (size_t at = 0, depth = 0; at < text.length; at++) {
        char c = text.text[at];
        if (quoted && c == '\n')
            return at + 1;
        if (quoted ? c == '\\' : depth == 0 && c != '{')
            at++;
        else if (c == '"')
            quoted = !quoted;
        else if (!quoted && (c == '{' || c == '['))
            depth++;
        else if (!quoted && (c == '}' || c == ']') && --depth == 0)
            return at + 1;
    }
    return text.length;
}

/* An unfinished record is only torn if it did not swallow others, which would start their lines
 * no further in than it does. */
static bool swallows_records(span text, size_t column) {
    span line;
    for (span_next_line(&text, &line); span_next_line(&text, &line);) {
        size_t indent = 0;
        while (indent < line.length && (line.text[indent] == ' ' || line.text[indent] == '\t'))
            indent++;
        if (indent <= column && indent < line.length && strchr("{#])", line.text[indent]))
            return true;
    }
    return false;
}

static datum *parse(const stream *self, syntax *text) {
    return self->edn ? edn_parse(text) : json_syntax_parse(text);
}

static bool reject(stream *self, span whole, const syntax *text) {
    reader *in = self->in;
    span parsed = {whole.text, text->ran_out ? whole.length : (size_t)(text->at - whole.text)};
    if (swallows_records(parsed, self->column))
        return error_set(in->error, "the record is not closed before the next one begins") ||
               reader_fail(in, in->line);
    if (!text->ran_out || !self->any || whole.length < reader_rest(in).length)
        return reader_fail(in, in->line + (text->ran_out ? 0 : span_count_lines(parsed)));
    self->closer = 0;
    reader_drop_torn(in, in->line);
    consume(self, reader_rest(in).length);
    return true;
}

static bool read_record(stream *self) {
    reader *in = self->in;
    span whole;
    syntax text;
    datum *map;
    do { /* until the window holds the whole record */
        pool_clear(&in->memory);
        whole = reader_rest(in);
        whole.length = self->edn ? whole.length : json_extent(whole);
        text = syntax_of(in, whole);
        map = parse(self, &text);
    } while (!map && text.ran_out && whole.length == reader_rest(in).length && reader_more(in));
    if (in->broken)
        return false;
    whole.text = reader_rest(in).text; /* reader_more() may have moved it */

    span raw = {whole.text, map && self->edn ? (size_t)(text.at - whole.text) : whole.length};
    span clean = map || !self->edn ? reader_repair(in, raw) : raw;
    if (!map || clean.text != raw.text) {
        text = syntax_of(in, clean);
        if (!(map = parse(self, &text)))
            return reject(self, clean, &text);
    }
    self->rows = self->any ? self->rows : record_looks_like_row(map);
    self->any = true;
    record fields;
    if (!record_from_map(&fields, map, self->rows, in->error))
        return reader_fail(in, in->line);
    if (!reader_emit(in, &fields))
        return false;
    consume(self, raw.length);
    return true;
}

/* Drops a form that #_ comments out, or the tag of a tagged record. */
static bool skip_prefix(stream *self) {
    reader *in = self->in;
    for (;;) {
        span rest = reader_rest(in);
        bool discard = rest.length > 1 && rest.text[1] == '_';
        syntax text = syntax_of(in, (span){rest.text + 1 + discard, rest.length - 1 - discard});
        bool parsed = edn_parse(&text);
        pool_clear(&in->memory);
        size_t length = (size_t)(text.at - rest.text);
        if (length == rest.length && reader_more(in))
            continue;
        if (in->broken || (!parsed && !text.ran_out))
            return !in->broken && reader_fail(in, in->line);
        if (!discard && length == rest.length)
            reader_drop_torn(in, in->line);
        size_t column = self->column;
        consume(self, length);
        self->column = discard ? self->column : column;
        return true;
    }
}

static bool read_stream(reader *in, bool edn) {
    stream self = {.in = in, .edn = edn};
    while (skip_space(&self)) {
        char c = reader_rest(in).text[0];
        if (self.closer ? c == self.closer : c == '[' || (edn && c == '(')) {
            self.closer = (char)(self.closer ? 0 : c == '[' ? ']' : ')');
            consume(&self, 1);
        } else if (c != '{' && !(edn && c == '#')) {
            kav_error_format(in->error, "invalid %s: expected an operation, in { }",
                             edn ? "EDN" : "JSON");
            return reader_fail(in, in->line);
        } else if (!(c == '#' ? skip_prefix(&self) : read_record(&self))) {
            return false;
        }
    }
    if (self.closer && !in->broken)
        history_warn(in->to->out, "%s: the closing %c is missing, so the file may be torn",
                     in->path, self.closer);
    return !in->broken;
}

/* The first character of the first map's first name; '#' for a tag; or 0. */
static char first_name_start(span start) {
    syntax text = {.at = start.text, .end = start.text + start.length};
    for (const char *expected = "[({";;) {
        edn_skip_space(&text);
        if (text.at == text.end || !*text.at)
            return 0;
        char c = *text.at++;
        if (!expected)
            return c;
        if (c == '#' && text.at < text.end && (isalpha((unsigned char)*text.at) || *text.at == '_'))
            return memchr(text.at, '{', (size_t)(text.end - text.at)) ? '#' : 0;
        if (c == ']' || c == ')')
            return ':'; /* an empty history */
        if (!strchr(expected, c))
            return 0;
        expected = c == '{' ? NULL : "{";
    }
}

static bool recognise_edn(span start) {
    char c = first_name_start(start);
    return c == ':' || c == '#';
}

static bool recognise_json(span start) {
    return first_name_start(start) != 0;
}

static bool read_edn(reader *in) {
    return read_stream(in, true);
}

static bool read_json(reader *in) {
    return read_stream(in, false);
}

const history_format edn_format = {"edn", recognise_edn, read_edn};
const history_format json_format = {"json", recognise_json, read_json};
