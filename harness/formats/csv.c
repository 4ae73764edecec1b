/* One operation a row, under a header, with commas, semicolons, tabs or bars between the cells. */
#include "harness/formats/cells.h"

#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/formats/syntax.h"

#include <ctype.h>
#include <inttypes.h>

enum { NO_COLUMN = -1, MOST_TITLE_LINES = 100 };

/* Where a time was first written in each way. "1,250" may hold a decimal mark or a thousands
 * separator, and only the rest of the file can tell. */
typedef struct {
    uint64_t whole, doubtful, decimal[2], rounded;
} number_habits;

typedef struct {
    char delimiter;
    int column[FIELD_UNKNOWN];
    int twin; /* a field that has two columns, or NO_COLUMN */
    size_t width;
    bool rows; /* or else events, with Jepsen's field names */
    int64_t unit;
    number_habits habits;
    bool has_commas; /* in a time */
    row cells;
} sheet;

static int count_fields(const sheet *self) {
    int count = 0;
    for (int f = 0; f < FIELD_UNKNOWN; f++)
        count += self->column[f] != NO_COLUMN;
    return count;
}

static void map_columns(sheet *self, bool rows) {
    self->rows = rows;
    self->unit = 0;
    self->twin = NO_COLUMN;
    self->width = self->cells.count;
    for (int f = 0; f < FIELD_UNKNOWN; f++)
        self->column[f] = NO_COLUMN;
    int jepsen_type = NO_COLUMN;
    for (int i = 0; i < (int)self->cells.count; i++) {
        span name = self->cells.cells[i];
        field as_event = field_of_event(name.text, name.length);
        field f = rows ? field_of_row(name.text, name.length, &self->unit) : as_event;
        if (rows && as_event == FIELD_TYPE)
            jepsen_type = i;
        else if (f != FIELD_UNKNOWN && self->column[f] == NO_COLUMN)
            self->column[f] = i;
        else if (f != FIELD_UNKNOWN && f != FIELD_PROCESS && f != FIELD_NODE)
            self->twin = i;
    }
    /* "type" is read or write, unless another column is; then it is the outcome, as in Jepsen. */
    field meaning = self->column[FIELD_F] == NO_COLUMN ? FIELD_F : FIELD_TYPE;
    if (rows && self->column[meaning] == NO_COLUMN)
        self->column[meaning] = jepsen_type;
}

static bool has(const sheet *self, field f) {
    return self->column[f] != NO_COLUMN;
}

/* Whether the line is a header, or so like one that it deserves a message about what it lacks. */
static bool read_header(sheet *self, span line, pool *memory) {
    for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
        self->delimiter = *delimiter;
        if (row_split(&self->cells, line, *delimiter, true, memory) != ROW_WHOLE)
            continue;
        map_columns(self, true);
        if (count_fields(self) >= 3 && has(self, FIELD_TIME))
            return true;
        bool nearly = count_fields(self) >= 3;
        map_columns(self, false);
        if (has(self, FIELD_PROCESS) && has(self, FIELD_TYPE) && has(self, FIELD_F))
            return true;
        if (nearly) {
            map_columns(self, true);
            return true;
        }
    }
    return false;
}

static bool check_header(const sheet *self, kav_error *error) {
    if (self->twin != NO_COLUMN) {
        span name = self->cells.cells[self->twin];
        return error_set(error, "the column \"%.*s\" means the same as an earlier one; rename one",
                         (int)name.length, name.text);
    }
    const char *missing = !has(self, FIELD_VALUE)    ? "value"
                          : !self->rows              ? NULL
                          : !has(self, FIELD_TIME)   ? "start"
                          : !has(self, FIELD_FINISH) ? "finish"
                          : !has(self, FIELD_F)      ? "type"
                                                     : NULL;
    return !missing || error_set(error,
                                 "the header has no \"%s\" column; start, finish, type and "
                                 "value are needed",
                                 missing);
}

/* If the keys are in a column by another name, they would all be taken for one register. */
static void warn_of_unused_column(const sheet *self, reader *in) {
    for (size_t i = 0; i < self->cells.count; i++) {
        field needed = self->rows ? FIELD_TYPE : FIELD_TIME;
        reader_check_name(in, self->cells.cells[i], has(self, needed) ? FIELD_UNKNOWN : needed);
    }
    int64_t unit = 0;
    for (size_t i = 0; i < self->cells.count && !has(self, FIELD_KEY); i++) {
        span name = self->cells.cells[i];
        if (name.length > 0 && field_of_row(name.text, name.length, &unit) == FIELD_UNKNOWN &&
            field_of_event(name.text, name.length) == FIELD_UNKNOWN) {
            history_warn(in->to->out,
                         "%s: there is no \"key\" column, so all rows are one register; "
                         "columns such as \"%.*s\" are ignored",
                         in->path, (int)MIN(name.length, 60), name.text);
            return;
        }
    }
}

static bool find_header(sheet *self, reader *in) {
    for (span line; in->line <= MOST_TITLE_LINES && reader_line(in, &line);) {
        pool_clear(&in->memory);
        bool found = read_header(self, reader_repair(in, line), &in->memory);
        if (found && !check_header(self, in->error))
            return reader_fail(in, in->line);
        if (found)
            warn_of_unused_column(self, in);
        reader_consume(in, line.length);
        if (found)
            return true;
    }
    return !in->broken && error_set(in->error,
                                    "%s: no header with the columns start, finish, type "
                                    "and value",
                                    in->path);
}

static void note_habit(number_habits *habits, span time, uint64_t line) {
    if (!habits->rounded && time.length <= sizeof "1.71456E+12" &&
        memmem(time.text, time.length, "E+", 2))
        habits->rounded = line;
    size_t sign = 0;
    while (sign < time.length && isdigit((unsigned char)time.text[sign]))
        sign++;
    uint64_t *first = &habits->whole;
    if (sign < time.length && (time.text[sign] == '.' || time.text[sign] == ','))
        first = sign >= 1 && sign <= 3 && time.text[0] != '0' && time.length == sign + 4
                    ? &habits->doubtful
                    : &habits->decimal[time.text[sign] == ','];
    else if (sign < time.length || sign == 0 || sign > 3)
        return; /* a date, or too long for a file that groups its digits */
    *first = *first ? *first : line;
}

static void warn_of_habits(const sheet *self, const reader *in) {
    const number_habits *h = &self->habits;
    if (h->rounded)
        history_warn(in->to->out,
                     "%s:%" PRIu64 ": a spreadsheet seems to have rounded the times, "
                     "which hides staleness; save them with all their digits",
                     in->path, h->rounded);
    if (h->doubtful && self->has_commas && !h->decimal[1])
        history_warn(in->to->out,
                     "%s:%" PRIu64 ": commas in times are taken as decimal marks; "
                     "if they separate thousands, remove them",
                     in->path, h->doubtful);
}

static bool check_habits(const sheet *self, reader *in) {
    const number_habits *h = &self->habits;
    bool points_are_plain = self->delimiter == ',' && !self->has_commas;
    if (h->decimal[0] && h->decimal[1])
        kav_error_format(in->error, "times have both decimal points and decimal commas; use one");
    else if (h->doubtful && h->whole && !h->decimal[0] && !h->decimal[1] && !points_are_plain)
        kav_error_format(
            in->error, "it is ambiguous whether this time has a decimal mark or a "
                       "thousands separator; save times without separators, or all with decimals");
    else
        return true;
    return reader_fail(in, h->decimal[0] ? MAX(h->decimal[0], h->decimal[1]) : h->doubtful);
}

/* "[1 2]" and "[1,2]" are a CAS's pair. For a read or write they are just text. */
static const datum *cas_pair(pool *memory, span cell) {
    kav_error ignored;
    syntax text = {cell.text, cell.text + cell.length, memory, &ignored, false, 0};
    const datum *pair = cell.length > 0 && cell.text[0] == '[' ? json_syntax_parse(&text) : NULL;
    text.at = cell.text;
    return pair || cell.length == 0 || cell.text[0] != '[' ? pair : edn_parse(&text);
}

static record to_record(sheet *self, reader *in) {
    record out = {.is_row = self->rows, .unit = self->unit};
    span cells[FIELD_UNKNOWN];
    for (field f = 0; f < FIELD_UNKNOWN; f++) {
        bool there = has(self, f) && (size_t)self->column[f] < self->cells.count;
        cells[f] = there ? self->cells.cells[self->column[f]] : (span){"", 0};
        bool typed = f == FIELD_VALUE || f == FIELD_EXPECTED || f == FIELD_PROCESS ||
                     f == FIELD_INDEX || f == FIELD_WEIGHT;
        if (has(self, f))
            out.fields[f] = (typed ? cell_value : cell_text)(&in->memory, cells[f]);
        if (f == FIELD_TIME || f == FIELD_FINISH) {
            note_habit(&self->habits, cells[f], in->line);
            self->has_commas |= memchr(cells[f].text, ',', cells[f].length) != NULL;
        }
    }
    bool cas = cells[FIELD_F].length > 0 && tolower((unsigned char)cells[FIELD_F].text[0]) == 'c';
    const datum *pair = cas ? cas_pair(&in->memory, cells[FIELD_VALUE]) : NULL;
    out.fields[FIELD_VALUE] = pair ? pair : out.fields[FIELD_VALUE];
    return out;
}

/* Trailing cells may be left out, but not one that the operation needs. */
static bool check_width(const sheet *self, kav_error *error) {
    size_t count = self->cells.count;
    while (count > self->width && self->cells.cells[count - 1].length == 0)
        count--;
    if (count > self->width)
        return error_set(error, "the header has %zu cells, but this row has %zu%s", self->width,
                         count,
                         self->delimiter == ',' ? "; a number with a comma must be in quotes" : "");
    static const field needed[] = {FIELD_TIME, FIELD_FINISH, FIELD_F, FIELD_KEY, FIELD_VALUE};
    for (size_t i = 0; i < COUNT_OF(needed); i++)
        if (self->column[needed[i]] >= (int)count ||
            (!self->cells.terminated && count < self->width))
            return error_set(error, "the header has %zu cells, but this row has %zu", self->width,
                             count);
    return true;
}

/* Splits the next row, widening the window until it holds all of it. */
static row_status next_row(sheet *self, reader *in, size_t *length) {
    row_status status;
    do {
        pool_clear(&in->memory);
        status = row_split(&self->cells, reader_rest(in), self->delimiter, true, &in->memory);
    } while ((status == ROW_OPEN_QUOTE || (status == ROW_WHOLE && !self->cells.terminated)) &&
             reader_more(in));
    *length = status == ROW_WHOLE ? self->cells.length : reader_rest(in).length;
    if (status != ROW_WHOLE || in->broken)
        return status;
    span raw = {reader_rest(in).text, *length}, clean = reader_repair(in, raw);
    return clean.text == raw.text && self->cells.terminated
               ? status
               : row_split(&self->cells, clean, self->delimiter, true, &in->memory);
}

static field last_field(const sheet *self) {
    field f = 0;
    while (f < FIELD_UNKNOWN && self->column[f] != (int)self->cells.count - 1)
        f++;
    return f;
}

static bool read_row(sheet *self, reader *in) {
    static const char *const problems[] = {[ROW_OPEN_QUOTE] = "a quote is never closed",
                                           [ROW_STRAY_QUOTE] = "text follows a closing quote",
                                           [ROW_TOO_WIDE] =
                                               "the row has more cells than the limit"};
    size_t length;
    row_status status = next_row(self, in, &length);
    if (in->broken)
        return false;
    bool last = span_count_lines((span){reader_rest(in).text, length}) == 0, ok = true;
    if (status != ROW_WHOLE ? !error_set(in->error, "%s", problems[status])
                            : !self->cells.blank && !check_width(self, in->error)) {
        ok = last && in->to->events > 0 && status != ROW_TOO_WIDE ? reader_drop_torn(in, in->line)
                                                                  : reader_fail(in, in->line);
    } else if (!self->cells.blank) {
        record fields = to_record(self, in);
        ok = last ? reader_emit_last(in, &fields, last_field(self)) : reader_emit(in, &fields);
    }
    reader_consume(in, length);
    return ok;
}

static bool read_csv(reader *in) {
    sheet self = {0};
    bool ok = find_header(&self, in);
    while (ok && (reader_rest(in).length > 0 || reader_more(in)))
        ok = read_row(&self, in);
    free(self.cells.cells);
    warn_of_habits(&self, in);
    /* A misread number may be what made a row look wrong, so that message comes first. */
    return check_habits(&self, in) && ok && !in->broken;
}

static bool recognise_csv(span start) {
    sheet self = {0};
    pool memory = {0};
    bool found = false;
    span line;
    for (int i = 0; !found && i < MOST_TITLE_LINES && span_next_line(&start, &line); i++)
        found = read_header(&self, line, &memory);
    pool_free(&memory);
    free(self.cells.cells);
    return found;
}

const history_format csv_format = {"csv", recognise_csv, read_csv};
