#include "harness/formats/lines/block.h"

#include "harness/base/memory.h"
#include "harness/base/text.h"

enum { SHORT_LINE = 32 }; /* room that is never touched costs nothing */

/* Keeps only the text that the event needs: the whole parse is many times as large. */
static void keep_text(block *self, span line, event *e) {
    scalar *parts[] = {&e->process, &e->key, &e->node, &e->error, &e->value, &e->expected};
    for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++)
        if (parts[i]->kind >= SCALAR_STRING &&
            (uintptr_t)parts[i]->text - (uintptr_t)line.text > line.length)
            *parts[i] = pool_copy(&self->memory, parts[i]->text, parts[i]->length, parts[i]->kind);
}

/* `trial` is a copy of the block's conventions, and is one again afterwards. */
static bool parse_line(block *self, const line_method *how, conventions *trial, span line,
                       event *out, unsigned *traits) {
    record fields;
    kav_error ignored;
    pool_clear(&self->scratch);
    bool valid = text_is_utf8(line.text, line.length) &&
                 how->parse(how->context, line, trial, &self->scratch, &fields) &&
                 record_to_event(&fields, trial, &self->scratch, out, &ignored);
    if (trial->lessons != self->agreed.lessons) {
        *trial = self->agreed;
        return false;
    }
    if (valid) {
        keep_text(self, line, out);
        *traits = fields.traits;
    }
    return valid;
}

static stretch *open_stretch(block *self, const char *at, size_t first) {
    self->stretches = memory_reserve(self->stretches, &self->stretch_capacity,
                                     self->stretch_count + 1, sizeof(stretch));
    stretch *opened = &self->stretches[self->stretch_count++];
    *opened = (stretch){.start = (size_t)(at - self->text.data), .first = first};
    return opened;
}

static void close_stretch(const block *self, stretch *open, const char *at, size_t count,
                          unsigned traits) {
    if (open)
        *open = (stretch){open->start, (size_t)(at - self->text.data), open->first,
                          count - open->first, traits};
}

static span line_at(const char *at, const char *end) {
    return (span){at, (size_t)((const char *)memchr(at, '\n', (size_t)(end - at)) + 1 - at)};
}

void block_scan(block *self, const line_method *how) {
    memset(buffer_reserve(&self->text, SCANNER_PADDING), 0, SCANNER_PADDING);
    pool_clear(&self->memory);
    self->stretch_count = 0;
    const char *at = self->text.data, *feed = memrchr(at, '\n', self->text.length);
    const char *end = feed ? feed + 1 : at;
    line_scanner *scan = scanner_choose(how->written, &self->agreed);
    conventions trial = self->agreed;
    stretch *open = NULL;
    size_t count = 0;
    unsigned shown = 0, traits = 0;
    for (const char *next; at < end; at = next) {
        if (count == self->capacity)
            self->events =
                memory_reserve(self->events, &self->capacity,
                               count + 1 + (size_t)(end - at) / SHORT_LINE, sizeof(event));
        event *e = &self->events[count];
        const char *start = how->find_start ? how->find_start(line_at(at, end)) : at;
        next = scan && start ? scan(start, &self->agreed, e, &traits) : NULL;
        if (!next) {
            span line = line_at(at, end);
            next = at + line.length;
            if (!start || !parse_line(self, how, &trial, line, e, &traits)) {
                close_stretch(self, open, at, count, shown);
                open = NULL;
                shown = 0;
                continue;
            }
        }
        if (!open || (traits & ~shown)) {
            close_stretch(self, open, at, count, shown);
            open = open_stretch(self, at, count);
            shown |= traits;
        }
        count++;
    }
    close_stretch(self, open, at, count, shown);
}

void block_free(block *self) {
    buffer_free(&self->text);
    free(self->events);
    free(self->stretches);
    pool_free(&self->memory);
    pool_free(&self->scratch);
}
