/* JSON and EDN as a stream of records: one after another, or inside one array, vector or list. A
 * record is a map, or a vector of its fields. */
#include "harness/formats/read/records.h"

#include "harness/formats/meaning/shape.h"

#include <ctype.h>

typedef struct {
    reader *in;
    bool edn;
    char closer;   /* of the enclosing array; 0 outside it */
    size_t column; /* of the text not yet consumed */
} stream;

/* ---- A line to itself ---- */

span records_trim(span line) {
    line = span_trim(line);
    line.length -= line.length > 1 && line.text[line.length - 1] == ',';
    return line;
}

static bool parse_line(span line, bool edn, conventions *agreed, pool *memory, record *out) {
    line = records_trim(line);
    if (line.length < 2 || !strchr("{[", line.text[0]) || !strchr("}]", line.text[line.length - 1]))
        return false;
    kav_error ignored;
    syntax text = syntax_of(line, memory, &ignored);
    const datum *whole = edn ? edn_parse(&text) : json_syntax_parse(&text);
    return whole && text.at == text.end &&
           (whole->kind == DATUM_MAP || (whole->first && whole->first->kind <= DATUM_KEYWORD)) &&
           shape_to_record(whole, agreed, out, &ignored);
}

static bool parse_json_line(const void *context, span line, conventions *agreed, pool *memory,
                            record *out) {
    (void)context;
    return parse_line(line, false, agreed, memory, out);
}

static bool parse_edn_line(const void *context, span line, conventions *agreed, pool *memory,
                           record *out) {
    (void)context;
    return parse_line(line, true, agreed, memory, out);
}

const line_method json_lines = {.written = DIALECT_JSON, .parse = parse_json_line};
const line_method edn_lines = {.written = DIALECT_EDN, .parse = parse_edn_line};

/* ---- Any layout ---- */

static syntax text_of(reader *in, span text) {
    return syntax_of(text, &in->memory, in->error);
}

static void consume(stream *self, size_t length) {
    const char *text = self->in->rest.text, *feed = memrchr(text, '\n', length);
    self->column = feed ? (size_t)(text + length - feed - 1) : self->column + length;
    reader_consume(self->in, length);
}

/* Moves to the next thing that matters. False at the end. */
static bool skip_space(stream *self) {
    for (bool comment = false;;) {
        span rest = self->in->rest;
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

/* The length of the JSON object or array at the start, or of all the text if it does not end there.
 */
static size_t json_extent(span text) {
    bool quoted = false;
    for (size_t at = 0, depth = 0; at < text.length; at++) {
        char c = text.text[at];
        if (quoted && c == '\n')
            return at + 1;
        if (quoted ? c == '\\' : depth == 0 && c != '{' && c != '[')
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
        if (indent <= column && indent < line.length && strchr("{[#])", line.text[indent]))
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
    if (!text->ran_out || in->to->events == 0 || whole.length < in->rest.length)
        return reader_fail(in, in->line + (text->ran_out ? 0 : span_count_lines(parsed)));
    self->closer = 0;
    reader_drop_torn(in, in->line);
    consume(self, in->rest.length);
    return true;
}

static bool read_record(stream *self) {
    reader *in = self->in;
    span whole;
    syntax text;
    datum *map;
    do { /* until the window holds the whole record */
        pool_clear(&in->memory);
        whole = in->rest;
        whole.length = self->edn ? whole.length : json_extent(whole);
        text = text_of(in, whole);
        map = parse(self, &text);
    } while (!map && text.ran_out && whole.length == in->rest.length && reader_more(in));
    if (in->broken)
        return false;
    whole.text = in->rest.text; /* reader_more() may have moved it */

    span raw = {whole.text, map && self->edn ? (size_t)(text.at - whole.text) : whole.length};
    span clean = map || !self->edn ? reader_repair(in, raw) : raw;
    if (!map || clean.text != raw.text) {
        text = text_of(in, clean);
        if (!(map = parse(self, &text)))
            return reject(self, clean, &text);
    }
    record fields;
    if (!shape_to_record(map, &in->agreed, &fields, in->error))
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
        span rest = in->rest;
        bool discard = rest.length > 1 && rest.text[1] == '_';
        syntax text = text_of(in, (span){rest.text + 1 + discard, rest.length - 1 - discard});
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

/* What comes first inside the bracket at the start, or 0 if the text ends before that. */
static char first_inside(span text) {
    syntax inside = {.at = text.text + 1, .end = text.text + text.length};
    edn_skip_space(&inside);
    return (char)(inside.at < inside.end ? *inside.at : '\0');
}

/* A vector that starts with a plain value is a record. Any other holds records. */
static bool opens_array(reader *in) {
    while (!first_inside(in->rest) && reader_more(in))
        continue;
    return strchr("{[(#])/`", first_inside(in->rest)) != NULL;
}

static bool skip_remark(stream *self) {
    reader *in = self->in;
    while (!memchr(in->rest.text, '\n', in->rest.length) && in->rest.length < 1 << 16 &&
           reader_more(in))
        continue;
    span rest = in->rest, line;
    span_next_line(&rest, &line);
    if (!remarks_take(&in->around, line))
        return false;
    consume(self, line.length);
    return true;
}

static bool read_next(stream *self) {
    reader *in = self->in;
    char c = in->rest.text[0];
    bool opens = c == '[' || (self->edn && c == '(');
    if (self->closer ? c == self->closer : opens && opens_array(in)) {
        self->closer = (char)(self->closer ? 0 : c == '[' ? ']' : ')');
        consume(self, 1);
        return true;
    }
    if (c == '{' || opens)
        return read_record(self);
    if (skip_remark(self))
        return true;
    if (self->edn && c == '#')
        return skip_prefix(self);
    kav_error_format(in->error, "invalid %s: expected an operation, in { }",
                     self->edn ? "EDN" : "JSON");
    return reader_fail(in, in->line);
}

static bool read_stream(reader *in, bool edn) {
    stream self = {.in = in, .edn = edn};
    in->lines = edn ? edn_lines : json_lines;
    while (!in->broken && skip_space(&self)) {
        uint64_t line = in->line;
        if (reader_skim(in))
            self.column = line == in->line ? self.column : 0;
        else if (!read_next(&self))
            return false;
    }
    if (self.closer && !in->broken)
        history_warn(in->to->out, "%s: the closing %c is missing, so the file may be torn",
                     in->path, self.closer);
    return !in->broken;
}

/* ---- Recognising them ---- */

typedef enum { SEEMS_NEITHER, SEEMS_JSON, SEEMS_EDN } appearance;

/* A log's lines may start with a bracket too, but have more after it. */
static appearance vector_seems(span start) {
    pool memory = {0};
    kav_error ignored;
    syntax text = syntax_of(start, &memory, &ignored);
    const datum *vector = edn_parse(&text);
    bool keywords = false, strings = false;
    for (const datum *item = vector ? vector->first : NULL; item; item = item->next) {
        keywords |= item->kind == DATUM_KEYWORD && item->value.length > 1;
        strings |= item->kind == DATUM_SCALAR && item->value.kind == SCALAR_STRING &&
                   memchr(start.text, '"', (size_t)(text.at - start.text));
    }
    bool enough = vector && vector->count >= 3;
    pool_free(&memory);
    edn_skip_space(&text);
    if (!enough || (text.at < text.end && !strchr("[])#/`", *text.at)))
        return SEEMS_NEITHER;
    return keywords ? SEEMS_EDN : strings ? SEEMS_JSON : SEEMS_NEITHER;
}

/* By the first name of the first map, or by the first vector. */
static appearance records_seem(span start) {
    const char *vector = NULL, *end = start.text + start.length;
    syntax text = {.at = remarks_skip(start).text, .end = end};
    for (int depth = 0; depth <= 2; depth++) {
        edn_skip_space(&text);
        text.at = depth ? remarks_skip((span){text.at, (size_t)(end - text.at)}).text : text.at;
        edn_skip_space(&text);
        span rest = {text.at, (size_t)(end - text.at)};
        if (rest.length < 2 && !(vector && span_starts_with(rest, "]")))
            return SEEMS_NEITHER;
        char c = *text.at++;
        if (c == '{' && first_inside(rest))
            return strchr(":#", first_inside(rest)) ? SEEMS_EDN : SEEMS_JSON;
        if (c == '#' && (isalpha((unsigned char)*text.at) || *text.at == '_'))
            return memchr(rest.text, '{', rest.length) ? SEEMS_EDN : SEEMS_NEITHER;
        if (c == ']' || c == ')')
            return SEEMS_EDN; /* an empty history */
        if (c != '[' && c != '(')
            break;
        vector = rest.text;
    }
    return vector ? vector_seems((span){vector, (size_t)(end - vector)}) : SEEMS_NEITHER;
}

static bool recognise_edn(span start, const mapping *given) {
    (void)given;
    return records_seem(start) == SEEMS_EDN;
}

static bool recognise_json(span start, const mapping *given) {
    (void)given;
    return records_seem(start) == SEEMS_JSON;
}

static bool read_edn(reader *in) {
    return read_stream(in, true);
}

static bool read_json(reader *in) {
    return read_stream(in, false);
}

const history_format edn_format = {"edn", recognise_edn, read_edn};
const history_format json_format = {"json", recognise_json, read_json};
