#include "harness/formats/read/reader.h"

#include "harness/base/limits.h"
#include "harness/base/text.h"
#include "harness/base/words.h"
#include "harness/formats/meaning/timescale.h"
#include "harness/history/torn.h"

#include <assert.h>
#include <iconv.h>
#include <inttypes.h>

bool reader_too_long(kav_error *error) {
    return error_set(error, "a line or record is longer than the limit of %ld MiB",
                     LIMIT_LINE_BYTES >> 20);
}

bool reader_fail(reader *self, uint64_t line) {
    self->broken = true;
    return error_wrap(self->error, "%s:%" PRIu64, self->path, line);
}

/* ---- The window ---- */

static void move_rest_to_window(reader *self) {
    span rest = self->rest;
    self->window.length = 0;
    /* If the text is in the window already, that is large enough, and so stays where it is. */
    memmove(buffer_reserve(&self->window, rest.length), rest.text, rest.length);
    self->window.length = rest.length;
    self->rest.text = self->window.data;
}

/* A block is copied only to join it to a record that began in the one before. */
static bool add_block(reader *self) {
    self->next_stretch = 0;
    if (!(self->current = lookahead_next(self->ahead, &self->agreed, self->error)))
        return false;
    self->rest = (span){self->current->text.data, self->current->text.length};
    if (self->window.length > 0) {
        buffer_add(&self->window, self->rest.text, self->rest.length);
        self->rest = (span){self->window.data, self->window.length};
    }
    return true;
}

bool reader_more(reader *self) {
    size_t had = self->rest.length;
    if (self->ended || self->broken)
        return false;
    if (had > LIMIT_LINE_BYTES)
        return reader_too_long(self->error) || reader_fail(self, self->line);
    move_rest_to_window(self);
    /* Doubling keeps it linear to parse a long record again and again. */
    size_t wanted = MAX(MIN(had, LIMIT_LINE_BYTES - had), 1);
    if (!self->ahead) {
        self->broken = !source_read(self->from, &self->window, MAX(wanted, 1 << 14), self->error);
        self->rest = (span){self->window.data, self->window.length};
    } else {
        do
            self->broken = !add_block(self);
        while (!self->broken && self->current->text.length > 0 &&
               self->rest.length < had + wanted && !source_is_followed(self->from));
    }
    self->ended = !self->broken && self->rest.length == had;
    return !self->ended && !self->broken;
}

void reader_consume(reader *self, size_t length) {
    assert(length <= self->rest.length);
    self->line += span_count_lines((span){self->rest.text, length});
    self->rest = (span){self->rest.text + length, self->rest.length - length};
}

/* ---- Handing on events ---- */

static void note_lines(reader *self, unsigned traits) {
    for (trait t = 0; t < TRAIT_COUNT && (traits & ~self->traits); t++)
        if ((traits & ~self->traits) >> t & 1)
            self->first_line[t] = self->line;
    self->traits |= traits;
    self->agreed.has_values = self->traits & (TRAIT(READ_VALUE) | TRAIT(WRITE_VALUE));
}

/* The events start on the current line. */
static bool hand_on(reader *self, const event *events, size_t count, unsigned traits) {
    assembler *to = self->to;
    note_lines(self, traits);
    if (to->unit == 0)
        to->unit = self->agreed.unit;
    if ((traits & TRAIT(FRACTION)) && to->unit == 0 && !to->is_run &&
        !timescale_take_seconds(to, self->error))
        return reader_fail(self, self->line);
    self->broken = !assembler_add(to, events, count, self->line, self->error);
    return !self->broken;
}

/* The stretch that starts here, but for any spaces that have been consumed; or NULL. */
static const stretch *stretch_here(reader *self) {
    const block *from = self->current;
    if (!from || from->agreed.lessons != self->agreed.lessons ||
        self->rest.length > from->text.length)
        return NULL;
    size_t at = from->text.length - self->rest.length;
    while (self->next_stretch < from->stretch_count &&
           from->stretches[self->next_stretch].end <= at)
        self->next_stretch++;
    if (self->next_stretch == from->stretch_count)
        return NULL;
    const stretch *next = &from->stretches[self->next_stretch];
    const char *start = from->text.data + next->start;
    bool here = at >= next->start && at - next->start <= strspn(start, " \t");
    return here ? next : NULL;
}

bool reader_skim(reader *self) {
    bool moved = false;
    /* The first record settles what the others can be. */
    if (!self->ahead && self->lines.parse && self->to->events > 0 && !self->broken) {
        self->ahead = lookahead_start(self->from, self->rest, &self->lines, self->threads);
        self->rest.length = 0;
        self->ended = false;
        reader_more(self);
        moved = true;
    }
    for (const stretch *next; !self->broken && (next = stretch_here(self)); moved = true) {
        hand_on(self, self->current->events + next->first, next->count, next->traits);
        size_t left = self->current->text.length - next->end;
        self->rest = (span){self->rest.text + self->rest.length - left, left};
        self->line += next->count;
    }
    return moved;
}

bool reader_line(reader *self, span *line) {
    do
        reader_skim(self);
    while (!memchr(self->rest.text, '\n', self->rest.length) && reader_more(self));
    span rest = self->rest;
    return !self->broken && span_next_line(&rest, line);
}

void reader_stop(reader *self) {
    lookahead_stop(self->ahead);
    self->ahead = NULL;
    self->current = NULL;
    self->lines = (line_method){0};
    self->rest = (span){"", 0};
    self->ended = true;
}

/* ---- One record at a time ---- */

span span_repair(pool *memory, span text) {
    if (text_is_utf8(text.text, text.length))
        return text;
    iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");
    size_t room = 3 * text.length;
    char *start = pool_take(memory, room), *out = start;
    for (size_t at = 0; at < text.length;) {
        uint32_t code;
        size_t size = text_decode(text.text + at, text.length - at, &code), one = 1;
        char stray = text.text[at], *in = &stray;
        if (size > 0) {
            out = mempcpy(out, text.text + at, size);
        } else if ((intptr_t)converter == -1 || iconv(converter, &in, &one, &out, &room) != 0) {
            *out++ = (char)(0xc0 | (unsigned char)stray >> 6); /* as Latin-1, which has no gaps */
            *out++ = (char)(0x80 | (stray & 0x3f));
        }
        at += MAX(size, 1);
    }
    if ((intptr_t)converter != -1)
        iconv_close(converter);
    return (span){start, (size_t)(out - start)};
}

span reader_repair(reader *self, span text) {
    span clean = span_repair(&self->memory, text);
    note_lines(self, clean.text != text.text ? TRAIT(NOT_UTF8) : 0);
    return clean;
}

void reader_check_name(const reader *self, span name, field absent) {
    static const char *const effects[] = {[FIELD_TIME] = "the order of the lines is the clock",
                                          [FIELD_TYPE] = "finished operations count as ok",
                                          [FIELD_KEY] = "all operations are on one register"};
    if (absent == FIELD_UNKNOWN || spelling_hinted(name) != absent)
        return;
    int colon = span_starts_with(name, ":"), length = (int)MIN(name.length, 60);
    const char *own = mapping_name(absent, absent == FIELD_TYPE);
    history_warn(self->to->out,
                 "%s: \"%.*s\" is ignored, so %s; if it is the %s, give --field %s=%.*s",
                 self->path, length, name.text, effects[absent], own, own, length - colon,
                 name.text + colon);
}

static void check_names(const reader *self, const record *fields, const datum *map) {
    for (const datum *name = map->first; map->kind == DATUM_MAP && name; name = name->next->next) {
        field hinted = datum_is_text(name) ? spelling_hinted(datum_span(name)) : FIELD_UNKNOWN;
        if (!fields->fields[hinted])
            reader_check_name(self, datum_span(name), hinted);
        if (fields->nested && map == fields->whole)
            check_names(self, fields, name->next);
    }
}

static bool hand_on_record(reader *self, const record *fields, const event *e) {
    if (self->to->events == 0 && fields->whole)
        check_names(self, fields, fields->whole);
    return hand_on(self, e, 1, fields->traits);
}

/* What a record shows of how times are written may explain why it is refused. */
static bool refuse(reader *self, const record *fields) {
    note_lines(self, fields->traits);
    return reader_fail(self, self->line);
}

bool reader_emit(reader *self, record *fields) {
    event e;
    return record_to_event(fields, &self->agreed, &self->memory, &e, self->error)
               ? hand_on_record(self, fields, &e)
               : refuse(self, fields);
}

/* Whether a cut in the last field could have gone unnoticed, and changed the verdict. */
static bool may_mislead(const record *fields, const event *e, field ending) {
    if (ending == FIELD_TYPE || ending == FIELD_ERROR)
        return e->type == EVENT_OK && !fields->fields[FIELD_TYPE];
    if (ending != FIELD_VALUE)
        return ending == FIELD_KEY || ending == FIELD_TIME || ending == FIELD_FINISH;
    if (e->f != KAV_READ)
        return e->is_row || e->type == EVENT_INVOKE;
    bool starts_none =
        e->value.kind == SCALAR_STRING &&
        word_is_among(word_fold(e->value.text, e->value.length, false).text, "n ni nu nul");
    return e->type == EVENT_OK && (e->value.kind <= SCALAR_NULL || starts_none);
}

bool reader_emit_last(reader *self, record *fields, field ending) {
    event e;
    if (!record_to_event(fields, &self->agreed, &self->memory, &e, self->error))
        return self->to->events > 0 ? reader_drop_torn(self, self->line) : refuse(self, fields);
    if (ending == FIELD_OUTPUT || ending == FIELD_NEW)
        ending = fields->fields[ending] == fields->fields[FIELD_TYPE] ? FIELD_TYPE : FIELD_VALUE;
    if (may_mislead(fields, &e, ending))
        history_warn(self->to->out,
                     "%s:%" PRIu64 ": the last line has no line end, and is taken as whole; "
                     "if it was cut, remove it",
                     self->path, self->line);
    if (ending != FIELD_VALUE || !torn_value_is_possible(self->to, &e))
        return hand_on_record(self, fields, &e);
    history_warn(self->to->out,
                 "%s:%" PRIu64 ": the last line has no line end, and its value may be a longer one "
                 "that was cut, so it is ignored; if it is whole, end the line",
                 self->path, self->line);
    return true;
}

bool reader_drop_torn(reader *self, uint64_t line) {
    history_warn(self->to->out, "%s:%" PRIu64 ": the last line is torn, and is ignored", self->path,
                 line);
    return true;
}
