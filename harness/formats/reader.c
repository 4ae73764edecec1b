#include "harness/formats/reader.h"

#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/base/words.h"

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

bool reader_more(reader *self) {
    span rest = reader_rest(self);
    if (self->ended || self->broken)
        return false;
    if (rest.length > LIMIT_LINE_BYTES)
        return reader_too_long(self->error) || reader_fail(self, self->line);
    memmove(buffer_reserve(&self->window, 0) - self->window.length, rest.text, rest.length);
    self->window.length = rest.length;
    self->start = 0;
    /* Doubling keeps it linear to parse a long record again and again. */
    size_t wanted = MAX(MIN(rest.length, LIMIT_LINE_BYTES - rest.length), 1 << 16);
    self->broken = !source_read(self->from, &self->window, wanted, self->error);
    self->ended = self->window.length == rest.length;
    return !self->ended && !self->broken;
}

void reader_consume(reader *self, size_t length) {
    self->line += span_count_lines((span){reader_rest(self).text, length});
    self->start += length;
}

bool reader_line(reader *self, span *line) {
    while (!memchr(reader_rest(self).text, '\n', reader_rest(self).length) && reader_more(self))
        continue;
    span rest = reader_rest(self);
    return !self->broken && span_next_line(&rest, line);
}

span span_repair(pool *memory, span text, bool *repaired) {
    if (text_is_utf8(text.text, text.length))
        return text;
    *repaired = true;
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
    bool repaired = false;
    text = span_repair(&self->memory, text, &repaired);
    if (repaired && !self->legacy_line)
        self->legacy_line = self->line;
    return text;
}

void reader_check_name(const reader *self, span name, field absent) {
    static const char *const effects[][2] = {
        [FIELD_TIME] = {"time", "the order of the lines is the clock"},
        [FIELD_TYPE] = {"outcome", "finished operations count as ok"},
        [FIELD_KEY] = {"key", "all operations are on one register"}};
    if (absent != FIELD_UNKNOWN && field_hinted(name.text, name.length) == absent)
        history_warn(self->to->out, "%s: \"%.*s\" is ignored, so %s; if it is the %s, name it so",
                     self->path, (int)MIN(name.length, 60), name.text, effects[absent][1],
                     effects[absent][0]);
}

void reader_check_names(const reader *self, const record *fields) {
    for (const datum *name = fields->map ? fields->map->first : NULL; name;
         name = name->next->next) {
        span text = {name->value.text, name->value.length};
        field hinted = datum_is_text(name) ? field_hinted(text.text, text.length) : FIELD_UNKNOWN;
        if (!fields->fields[hinted])
            reader_check_name(self, text, hinted);
    }
}

static bool hand_on(reader *self, const record *fields, event *e) {
    e->line = self->line;
    if (self->to->events == 0)
        reader_check_names(self, fields);
    const datum *outcome = fields->fields[FIELD_TYPE];
    if (e->is_row && e->type == EVENT_OK)
        *(outcome && outcome->value.kind > SCALAR_NULL ? &self->ok_line : &self->blank_line) =
            e->line;
    if (self->to->unit == 0)
        self->to->unit = fields->unit;
    self->broken = !assembler_add(self->to, e, 1, self->error);
    pool_clear(&self->memory);
    return !self->broken;
}

bool reader_emit(reader *self, const record *fields) {
    event e;
    if (!record_to_event(fields, self->independent, &self->memory, &e, self->error))
        return reader_fail(self, self->line);
    return hand_on(self, fields, &e);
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

bool reader_emit_last(reader *self, const record *fields, field ending) {
    event e;
    if (!record_to_event(fields, self->independent, &self->memory, &e, self->error))
        return self->to->events > 0 ? reader_drop_torn(self, self->line)
                                    : reader_fail(self, self->line);
    if (may_mislead(fields, &e, ending))
        history_warn(self->to->out,
                     "%s:%" PRIu64 ": the last line has no line end, and is taken as whole; "
                     "if it was cut, remove it",
                     self->path, self->line);
    if (ending != FIELD_VALUE || !assembler_may_be_cut(self->to, &e))
        return hand_on(self, fields, &e);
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
