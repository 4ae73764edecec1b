/* One JSON event a line. */
#include "harness/base/limits.h"
#include "harness/formats/meaning/shape.h"
#include "harness/formats/read/records.h"

/* Consumes the rest of the file, if it is. */
static bool rest_is_blank(reader *in) {
    do {
        if (span_trim(in->rest).length > 0)
            return false;
        reader_consume(in, in->rest.length);
    } while (reader_more(in));
    return true;
}

static bool read_line(reader *in, span line) {
    if (line.length > LIMIT_LINE_BYTES)
        return reader_too_long(in->error) || reader_fail(in, in->line);
    pool_clear(&in->memory);
    span clean = span_repair(&in->memory, line);
    syntax text = syntax_of(records_trim(clean), &in->memory, in->error);
    const datum *whole = json_syntax_parse(&text);
    uint64_t number = in->line;
    if (!whole) {
        bool torn = in->to->events > 0 && (text.ran_out || line.text[line.length - 1] != '\n');
        reader_consume(in, line.length);
        return torn && rest_is_blank(in) ? !in->broken && reader_drop_torn(in, number)
                                         : reader_fail(in, number);
    }
    record fields;
    if (!shape_to_record(whole, &in->agreed, &fields, in->error))
        return reader_fail(in, number);
    fields.traits |= clean.text != line.text ? TRAIT(NOT_UTF8) : 0;
    bool ok = reader_emit(in, &fields);
    reader_consume(in, line.length);
    return ok;
}

static bool read_jsonl(reader *in) {
    in->lines = json_lines;
    for (span line; reader_line(in, &line);)
        if (span_trim(line).length == 0 || remarks_take(&in->around, line))
            reader_consume(in, line.length);
        else if (!read_line(in, line))
            return false;
    return !in->broken;
}

/* The first line is a whole object, and not a row. */
static bool recognise_jsonl(span start, const mapping *given) {
    span line;
    start = span_trim(remarks_skip(start));
    if (!span_next_line(&start, &line) || !span_starts_with(line, "{"))
        return false;
    pool memory = {0};
    kav_error ignored;
    syntax text = syntax_of(span_repair(&memory, line), &memory, &ignored);
    const datum *map = json_syntax_parse(&text);
    bool events = map && !shape_is_row(map, given);
    pool_free(&memory);
    return events;
}

const history_format jsonl_format = {"jsonl", recognise_jsonl, read_jsonl};
