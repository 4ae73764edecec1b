/* One operation a row, under a header, with commas, semicolons, tabs or bars between the cells. */
#include "harness/formats/read/header.h"
#include "harness/formats/syntax/syntax.h"

#include <inttypes.h>

/* ---- How times are written ---- */

/* "1,250" may hold a decimal mark or a thousands separator, and only the rest of the file can tell.
 */
static unsigned traits_of_time(span time) {
    size_t digits = 0;
    while (digits < time.length && time.text[digits] >= '0' && time.text[digits] <= '9')
        digits++;
    if (digits == time.length) /* more digits show nothing, since a file might group them */
        return digits >= 1 && digits <= 3 ? TRAIT(SHORT) : 0;
    unsigned traits = memchr(time.text, ',', time.length) ? TRAIT(ANY_COMMA) : 0;
    if (time.length <= sizeof "1.71456E+12" && memmem(time.text, time.length, "E+", 2) &&
        !span_starts_with(time, "9.22"))
        traits |= TRAIT(ROUNDED);
    char sign = time.text[digits];
    if (sign != '.' && sign != ',')
        return traits;
    if (digits >= 1 && digits <= 3 && time.text[0] != '0' && time.length == digits + 4)
        return traits | TRAIT(DOUBTFUL);
    return traits | (sign == '.' ? TRAIT(DECIMAL_POINT) : TRAIT(DECIMAL_COMMA));
}

static void warn_of_times(const reader *in) {
    const uint64_t *line = in->first_line;
    if (line[TRAIT_ROUNDED])
        history_warn(in->to->out,
                     "%s:%" PRIu64 ": a spreadsheet seems to have rounded the times, "
                     "which hides staleness; save them with all their digits",
                     in->path, line[TRAIT_ROUNDED]);
    if (line[TRAIT_DOUBTFUL] && line[TRAIT_ANY_COMMA] && !line[TRAIT_DECIMAL_COMMA])
        history_warn(in->to->out,
                     "%s:%" PRIu64 ": commas in times are taken as decimal marks; "
                     "if they separate thousands, remove them",
                     in->path, line[TRAIT_DOUBTFUL]);
}

static bool check_times(const header *columns, reader *in) {
    const uint64_t *line = in->first_line;
    uint64_t point = line[TRAIT_DECIMAL_POINT], comma = line[TRAIT_DECIMAL_COMMA];
    bool points_are_plain = columns->delimiter == ',' && !line[TRAIT_ANY_COMMA];
    if (point && comma)
        kav_error_format(in->error, "times have both decimal points and decimal commas; use one");
    else if (line[TRAIT_DOUBTFUL] && line[TRAIT_SHORT] && !point && !comma && !points_are_plain)
        kav_error_format(
            in->error, "it is ambiguous whether this time has a decimal mark or a "
                       "thousands separator; save times without separators, or all with decimals");
    else
        return true;
    return reader_fail(in, point ? MAX(point, comma) : line[TRAIT_DOUBTFUL]);
}

/* ---- Rows ---- */

/* "[1 2]" and "[1,2]" are a CAS's pair. For a read or write they are just text. Without escapes or
 * null, JSON's pairs are EDN too, which is the quicker to parse. */
static const datum *cas_pair(pool *memory, span cell) {
    kav_error ignored;
    syntax text = syntax_of(cell, memory, &ignored);
    bool same = !memchr(cell.text, '\\', cell.length) &&
                !memmem(cell.text, cell.length, "null", 4) && !memchr(cell.text, '{', cell.length);
    const datum *pair = same ? NULL : json_syntax_parse(&text);
    text = syntax_of(cell, memory, &ignored);
    return pair ? pair : edn_parse(&text);
}

static const datum *read_cell(field f, span cell, pool *memory, unsigned *traits) {
    static const unsigned typed = 1 << FIELD_VALUE | 1 << FIELD_EXPECTED | 1 << FIELD_NEW |
                                  1 << FIELD_OUTPUT | 1 << FIELD_PROCESS | 1 << FIELD_INDEX |
                                  1 << FIELD_WEIGHT;
    if (f != FIELD_TIME && f != FIELD_FINISH)
        return typed >> f & 1 ? cell_value(memory, cell) : cell_text(memory, cell);
    const datum *natural = cell_natural(memory, cell);
    *traits |= natural && cell.length > 3 ? 0 : traits_of_time(cell);
    return natural ? natural : cell_text(memory, cell);
}

static void to_record(const header *columns, const row *from, const mapping *given, pool *memory,
                      record *out) {
    *out = (record){.output_is_value = mapping_paths(given, FIELD_OUTPUT, columns->rows) != NULL};
    for (field f = 0; f < FIELD_UNKNOWN; f++) {
        if (!header_has(columns, f))
            continue;
        size_t column = (size_t)columns->column[f];
        span cell = column < from->count ? from->cells[column] : (span){"", 0};
        out->fields[f] = read_cell(f, cell, memory, &out->traits);
    }
    const datum *function = out->fields[FIELD_F], *value = out->fields[FIELD_VALUE];
    bool is_pair = datum_is_text(value) && span_starts_with(datum_span(value), "[") &&
                   datum_is_text(function) &&
                   mapping_function(given, datum_span(function)) == KAV_CAS;
    const datum *pair = is_pair ? cas_pair(memory, datum_span(value)) : NULL;
    out->fields[FIELD_VALUE] = pair ? pair : value;
}

/* Trailing cells may be left out, but not one that the operation needs. */
static bool check_width(const header *columns, const row *from, kav_error *error) {
    size_t count = from->count;
    while (count > columns->width && from->cells[count - 1].length == 0)
        count--;
    if (count > columns->width)
        return error_set(error, "the header has %zu cells, but this row has %zu%s", columns->width,
                         count,
                         columns->delimiter == ','
                             ? "; a cell with a comma, such as 1,5 or [1,2], must be in quotes"
                             : "");
    static const field needed[] = {FIELD_TIME, FIELD_FINISH, FIELD_F, FIELD_KEY, FIELD_VALUE};
    for (size_t i = 0; i < COUNT_OF(needed) && count < columns->width; i++)
        if (columns->column[needed[i]] >= (int)count || !from->terminated)
            return error_set(error, "the header has %zu cells, but this row has %zu",
                             columns->width, count);
    return true;
}

static field field_in(const header *columns, size_t column) {
    field f = 0;
    while (f < FIELD_UNKNOWN && columns->column[f] != (int)column)
        f++;
    return f;
}

/* A name or a value may start like a comment, and a semicolon may end a blank cell. */
static bool may_be_data(const header *columns, span line, const row *cells) {
    field first = field_in(columns, 0);
    if (cells->count != columns->width || span_starts_with(line, "# ") ||
        span_starts_with(line, "// "))
        return false;
    return cells->cells[0].length == 0 || (first != FIELD_TIME && first != FIELD_FINISH &&
                                           first != FIELD_F && first != FIELD_INDEX);
}

static bool parse_line(const void *context, span line, conventions *agreed, pool *memory,
                       record *out) {
    const header *columns = context;
    row cells;
    kav_error ignored;
    if (row_split(&cells, line, columns->delimiter, true, memory) != ROW_WHOLE || cells.blank ||
        !check_width(columns, &cells, &ignored) ||
        (line.text[0] < '0' && !may_be_data(columns, line, &cells) && remark_is_comment(line)))
        return false;
    to_record(columns, &cells, agreed->given, memory, out);
    return true;
}

/* What a Markdown table has under its header. */
static bool is_rule(span line) {
    line = span_trim(line);
    for (size_t i = 0; i < line.length; i++)
        if (!line.text[i] || !strchr("|-: ", line.text[i]))
            return false;
    return memmem(line.text, line.length, "--", 2) != NULL;
}

static bool is_remark(const header *columns, reader *in, span line) {
    if (columns->delimiter == '|' && is_rule(line))
        return true;
    row cells;
    bool whole = row_split(&cells, line, columns->delimiter, true, &in->memory) == ROW_WHOLE;
    bool in_prose = in->around.in_prose && !remark_is_comment(line);
    if (!remarks_take(&in->around, line))
        return false;
    return !whole ||
           !(in_prose ? cells.count == columns->width : may_be_data(columns, line, &cells));
}

/* Splits the next row, widening the window until it holds all of it. */
static row_status next_row(const header *columns, reader *in, row *cells, size_t *length) {
    row_status status;
    do {
        pool_clear(&in->memory);
        status = row_split(cells, in->rest, columns->delimiter, true, &in->memory);
    } while ((status == ROW_OPEN_QUOTE || (status == ROW_WHOLE && !cells->terminated)) &&
             reader_more(in));
    *length = status == ROW_WHOLE ? cells->length : in->rest.length;
    if (status != ROW_WHOLE || in->broken)
        return status;
    span raw = {in->rest.text, *length}, clean = reader_repair(in, raw);
    return clean.text == raw.text && cells->terminated
               ? status
               : row_split(cells, clean, columns->delimiter, true, &in->memory);
}

static bool read_row(const header *columns, reader *in) {
    static const char *const problems[] = {[ROW_OPEN_QUOTE] = "a quote is never closed",
                                           [ROW_STRAY_QUOTE] = "text follows a closing quote",
                                           [ROW_TOO_WIDE] =
                                               "the row has more cells than the limit"};
    size_t length;
    row cells;
    row_status status = next_row(columns, in, &cells, &length);
    if (in->broken)
        return false;
    bool last = !memchr(in->rest.text, '\n', length), ok = true;
    if (status != ROW_WHOLE ? !error_set(in->error, "%s", problems[status])
                            : !cells.blank && !check_width(columns, &cells, in->error)) {
        ok = last && in->to->events > 0 && status != ROW_TOO_WIDE ? reader_drop_torn(in, in->line)
                                                                  : reader_fail(in, in->line);
    } else if (!cells.blank) {
        record fields;
        to_record(columns, &cells, in->agreed.given, &in->memory, &fields);
        ok = last ? reader_emit_last(in, &fields, field_in(columns, cells.count - 1))
                  : reader_emit(in, &fields);
    }
    reader_consume(in, length);
    return ok;
}

static bool read_csv(reader *in) {
    header columns;
    if (!header_read(&columns, in))
        return false;
    in->lines = (line_method){.parse = parse_line, .context = &columns};
    bool ok = true;
    for (span line; ok && reader_line(in, &line);) {
        pool_clear(&in->memory);
        if (is_remark(&columns, in, line))
            reader_consume(in, line.length);
        else
            ok = read_row(&columns, in);
    }
    reader_stop(in);
    warn_of_times(in);
    /* A misread number may be what made a row look wrong, so that message comes first. */
    return check_times(&columns, in) && ok && !in->broken;
}

const history_format csv_format = {"csv", header_recognise, read_csv};
