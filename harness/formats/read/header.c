#include "harness/formats/read/header.h"

#include "harness/formats/meaning/shape.h"

typedef struct {
    header found;
    row names;
    spelling spelt[FIELD_UNKNOWN];
    int twin; /* a column that means the same as another, or NO_COLUMN */
    int count;
    const mapping *given;
} candidate;

static spelling spelling_of_column(const candidate *self, span name) {
    bool rows = self->found.rows;
    spelling usual = spelling_of(name, rows);
    for (field f = 0; f < FIELD_UNKNOWN; f++)
        if (mapping_lists(mapping_paths(self->given, f, rows), name))
            return (spelling){f, 0, usual.unit};
    bool replaced =
        usual.meaning != FIELD_UNKNOWN && mapping_paths(self->given, usual.meaning, rows);
    return replaced ? (spelling){FIELD_UNKNOWN} : usual;
}

/* A field's own name wins over another. Between two others, only the user can say. */
static void offer(candidate *self, int column, spelling spelt) {
    field f = spelt.meaning;
    if (f == FIELD_UNKNOWN)
        return;
    bool taken = header_has(&self->found, f);
    if (taken && (spelt.rank == 0) == (self->spelt[f].rank == 0) && f != FIELD_PROCESS &&
        f != FIELD_NODE && f <= FIELD_FINISH)
        self->twin = column;
    if (!taken || spelt.rank < self->spelt[f].rank) {
        self->count += !taken;
        self->found.column[f] = column;
        self->spelt[f] = spelt;
    }
}

static void map_columns(candidate *self, bool rows) {
    *self = (candidate){.found = {self->found.delimiter, .width = self->names.count, .rows = rows},
                        .names = self->names,
                        .twin = NO_COLUMN,
                        .given = self->given};
    for (int f = 0; f < FIELD_UNKNOWN; f++)
        self->found.column[f] = NO_COLUMN;
    int jepsen_type = NO_COLUMN;
    for (int i = 0; i < (int)self->names.count; i++) {
        span name = self->names.cells[i];
        spelling spelt = spelling_of_column(self, name);
        bool mapped =
            spelt.meaning != FIELD_UNKNOWN && mapping_paths(self->given, spelt.meaning, rows);
        if (rows && !mapped && spelling_of_event(name).meaning == FIELD_TYPE)
            jepsen_type = i;
        else
            offer(self, i, spelt);
    }
    /* "type" is read or write, unless another column is; then it is the outcome, as in Jepsen. */
    field meaning = header_has(&self->found, FIELD_F) ? FIELD_TYPE : FIELD_F;
    if (jepsen_type != NO_COLUMN && !header_has(&self->found, meaning))
        offer(self, jepsen_type, (spelling){meaning, 0, 0});
}

static bool resembles_header(candidate *self, span line, pool *memory) {
    const header *found = &self->found;
    for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
        self->found.delimiter = *delimiter;
        if (row_split(&self->names, line, *delimiter, true, memory) != ROW_WHOLE ||
            self->names.count < 3)
            continue;
        map_columns(self, true);
        bool nearly = self->count >= 3, says_events = self->given && self->given->says_events;
        if (nearly && header_has(found, FIELD_TIME) && !says_events)
            return true;
        map_columns(self, false);
        if (header_has(found, FIELD_PROCESS) && header_has(found, FIELD_TYPE) &&
            header_has(found, FIELD_F))
            return true;
        if (nearly) {
            map_columns(self, true);
            return true;
        }
    }
    return false;
}

static const char *find_missing(const header *self) {
    bool has_value = header_has(self, FIELD_VALUE) || (self->rows && header_has(self, FIELD_NEW));
    return !has_value                        ? "value"
           : !self->rows                     ? NULL
           : !header_has(self, FIELD_TIME)   ? "start"
           : !header_has(self, FIELD_FINISH) ? "finish"
           : !header_has(self, FIELD_F)      ? "type"
                                             : NULL;
}

static bool check_columns(const candidate *self, kav_error *error) {
    if (self->twin != NO_COLUMN) {
        span name = self->names.cells[self->twin];
        const char *own = mapping_name(spelling_of_column(self, name).meaning, self->found.rows);
        return error_set(error,
                         "the column \"%.*s\" means the same as an earlier one; say which is the "
                         "%s with --field %s=COLUMN",
                         (int)MIN(name.length, 60), name.text, own, own);
    }
    const char *missing = find_missing(&self->found);
    return !missing || error_set(error,
                                 "the header has no \"%s\" column; start, finish, type and value "
                                 "are needed. If it has another name, give --field %s=COLUMN",
                                 missing, missing);
}

/* If the keys are in a column by another name, they would all be taken for one register. */
static void warn_of_unused_column(const candidate *self, reader *in) {
    const header *found = &self->found;
    field needed = found->rows ? FIELD_TYPE : FIELD_TIME;
    bool warned = header_has(found, FIELD_KEY);
    for (const span *name = self->names.cells; name < self->names.cells + self->names.count;
         name++) {
        if (name->length == 0 || spelling_of_column(self, *name).meaning != FIELD_UNKNOWN)
            continue;
        if (!header_has(found, needed))
            reader_check_name(in, *name, needed);
        if (!warned && spelling_of(*name, !found->rows).meaning != FIELD_TIME) {
            history_warn(in->to->out,
                         "%s: there is no \"key\" column, so all rows are one register; columns "
                         "such as \"%.*s\" are ignored. If one is the key, give --field key=COLUMN",
                         in->path, (int)MIN(name->length, 60), name->text);
            warned = true;
        }
    }
}

static bool adopt(const candidate *self, reader *in) {
    conventions *agreed = &in->agreed;
    if (!check_columns(self, in->error))
        return reader_fail(in, in->line);
    warn_of_unused_column(self, in);
    agreed->rows = self->found.rows;
    for (field f = 0; f < FIELD_UNKNOWN; f++)
        agreed->matched |= (unsigned)header_has(&self->found, f) << f;
    return shape_note_units(agreed, self->spelt[FIELD_TIME].unit, self->spelt[FIELD_FINISH].unit,
                            in->error) ||
           reader_fail(in, in->line + 1);
}

bool header_recognise(span start, const mapping *given) {
    candidate line_as = {.given = given};
    pool memory = {0};
    bool found = false;
    span line;
    for (int i = 0; !found && i < MOST_TITLE_LINES && span_next_line(&start, &line); i++) {
        pool_clear(&memory);
        found = resembles_header(&line_as, line, &memory);
    }
    pool_free(&memory);
    return found;
}

bool header_read(header *self, reader *in) {
    candidate line_as = {.given = in->agreed.given};
    for (span line; in->line <= MOST_TITLE_LINES && reader_line(in, &line);) {
        pool_clear(&in->memory);
        /* A comment may be the header itself, or only list the columns of the one below. */
        span below = {line.text + line.length, in->rest.length - line.length};
        bool is_title = remarks_take(&in->around, line) && header_recognise(below, line_as.given);
        bool found = !is_title && resembles_header(&line_as, reader_repair(in, line), &in->memory);
        if (found && !adopt(&line_as, in))
            return false;
        reader_consume(in, line.length);
        *self = line_as.found;
        if (found)
            return true;
    }
    return !in->broken && error_set(in->error,
                                    "%s: no header with the columns start, finish, type and value; "
                                    "for other names, give --field start=COLUMN and so on",
                                    in->path);
}
