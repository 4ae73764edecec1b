/* WatCA's logs: tab-separated time, INV or RES, client, R or W, key and value. */
#include "harness/base/words.h"
#include "harness/formats/read/reader.h"
#include "harness/formats/syntax/cells.h"
#include "harness/formats/syntax/moment.h"

enum { TIME, EVENT, CLIENT, FUNCTION, KEY, VALUE };

static const char *type_of(const row *cells) {
    if (cells->count <= KEY)
        return NULL;
    word name = word_fold(cells->cells[EVENT].text, cells->cells[EVENT].length, false);
    return !strcmp(name.text, "inv") ? "invoke" : !strcmp(name.text, "res") ? "ok" : NULL;
}

static bool read_line(reader *in, span line, row *cells) {
    pool *memory = &in->memory;
    pool_clear(memory);
    row_status status = row_split(cells, reader_repair(in, line), '\t', false, memory);
    const char *type = status == ROW_WHOLE ? type_of(cells) : NULL;
    if (cells->blank || (!type && (remarks_take(&in->around, line) || in->to->events == 0)))
        return true; /* a title or a header */
    bool last = line.text[line.length - 1] != '\n';
    if (!type)
        return last ? reader_drop_torn(in, in->line)
                    : error_set(in->error, "expected time, INV or RES, client, R or W, key and "
                                           "value, separated by tabs") ||
                          reader_fail(in, in->line);
    /* A value is the rest of the line, as it stands: these logs hold any bytes there. */
    span value = {"", 0};
    if (cells->count > VALUE) {
        const span *final = &cells->cells[cells->count - 1];
        const char *start = cells->cells[VALUE].text;
        value = span_trim((span){start, (size_t)(final->text + final->length - start)});
    }
    record fields = {.fields = {
                         [FIELD_TIME] = cell_text(memory, cells->cells[TIME]),
                         [FIELD_TYPE] = datum_new(memory, DATUM_SCALAR, scalar_text(type)),
                         [FIELD_PROCESS] = cell_value(memory, cells->cells[CLIENT]),
                         [FIELD_F] = cell_text(memory, cells->cells[FUNCTION]),
                         [FIELD_KEY] = cell_text(memory, cells->cells[KEY]),
                         [FIELD_VALUE] = cell_value(memory, value),
                     }};
    if (last && type[0] == 'o' && cells->count <= VALUE &&
        word_fold(cells->cells[FUNCTION].text, cells->cells[FUNCTION].length, false).text[0] == 'r')
        return reader_drop_torn(in, in->line);
    return last ? reader_emit_last(in, &fields, FIELD_VALUE) : reader_emit(in, &fields);
}

static bool read_watca(reader *in) {
    row cells = {0};
    in->to->may_abandon = true; /* a client logs nothing for an operation that timed out */
    for (span line; reader_line(in, &line) && read_line(in, line, &cells);)
        reader_consume(in, line.length);
    return !in->broken;
}

/* Jepsen's logs have tabs too, and splitting each of their lines would be slow. */
static bool may_be_event(span line) {
    const char *tab = memchr(line.text, '\t', line.length);
    return tab && tab + 1 < line.text + line.length && tab[1] != ':';
}

static bool recognise_watca(span start, const mapping *given) {
    (void)given;
    pool memory = {0};
    row cells;
    bool found = false;
    moment time;
    for (span line; !found && span_next_line(&start, &line); pool_clear(&memory))
        found = may_be_event(line) && row_split(&cells, line, '\t', false, &memory) == ROW_WHOLE &&
                type_of(&cells) &&
                moment_parse(cells.cells[TIME].text, cells.cells[TIME].length, &time);
    pool_free(&memory);
    return found;
}

const history_format watca_format = {"watca", recognise_watca, read_watca};
