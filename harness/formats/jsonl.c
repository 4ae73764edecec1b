/* One JSON event a line, on all cores. Threads take blocks of whole lines from the file and scan
 * them at once. The first thread also assembles them, in order, so that the tables for that stay
 * in one core's cache. */
#include "harness/formats/jsonl.h"

#include "checkers/support/parallel.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/formats/scanner.h"
#include "harness/formats/syntax.h"

#include <pthread.h>

/* A block and its events fit in one core's cache. Beyond a few threads, assembly is the limit. */
enum { BLOCK_BYTES = 128 << 10, MOST_THREADS = 8 };

typedef struct {
    buffer text;
    bool unterminated; /* it ends the file, and the line feed was added here */
    event *events;
    size_t count, capacity;
    pool memory;
    uint64_t lines, legacy_line;
    line_kind trouble; /* with the last of the lines; LINE_EVENT if there is none */
    bool trouble_at_end, unreadable;
    kav_error error;
    size_t number; /* in the order of the file */
    bool in_use;
} block;

typedef struct {
    reader *in;
    line_scanner *scan;
    size_t block_bytes;
    pthread_mutex_t reading, lock; /* `reading` guards the window and `taken`; `lock` the rest */
    pthread_cond_t changed;
    block *blocks, **ready; /* the scanned ones, in a ring by number */
    size_t depth, taken, assembled, unassembled;
    bool stopped, failed;
    uint64_t lines, torn_line;
    kav_error torn;
} pipeline;

line_kind jsonl_parse_line(span line, independence independent, pool *memory, event *out,
                           kav_error *error) {
    if (line.length > LIMIT_LINE_BYTES && !reader_too_long(error))
        return LINE_INVALID;
    line = span_trim(line);
    if (line.length == 0)
        return LINE_BLANK;
    syntax text = {line.text, line.text + line.length, memory, error, false, 0};
    const datum *map = json_syntax_parse(&text);
    if (!map)
        return text.ran_out ? LINE_UNFINISHED : LINE_MALFORMED;
    record fields;
    bool valid = record_from_map(&fields, map, false, error) &&
                 record_to_event(&fields, independent, memory, out, error);
    return valid ? LINE_EVENT : LINE_INVALID;
}

static line_kind scan_slowly(const pipeline *self, block *b, span line) {
    bool repaired = false;
    pool parsing = {0};
    event *e = &b->events[b->count];
    line = span_repair(&parsing, line, &repaired);
    line_kind kind = jsonl_parse_line(line, self->in->independent, &parsing, e, &b->error);
    if (repaired && !b->legacy_line && kind == LINE_EVENT)
        b->legacy_line = b->lines;
    /* Keep only the text that the event needs: the whole parse is many times as large. */
    scalar *parts[] = {&e->process, &e->key, &e->node, &e->error, &e->value, &e->expected};
    for (size_t i = 0; i < COUNT_OF(parts) && kind == LINE_EVENT; i++)
        if (parts[i]->kind >= SCALAR_STRING)
            *parts[i] = pool_copy(&b->memory, parts[i]->text, parts[i]->length, parts[i]->kind);
    pool_free(&parsing);
    return kind;
}

static void scan_block(const pipeline *self, block *b) {
    for (const char *at = b->text.data, *end = at + b->text.length, *next; at < end; at = next) {
        if (b->count == b->capacity)
            b->events = memory_reserve(b->events, &b->capacity, b->count + 256, sizeof(event));
        b->lines++;
        next = self->scan ? self->scan(at, &b->events[b->count]) : NULL;
        if (!next) {
            span rest = {at, (size_t)(end - at)}, line;
            span_next_line(&rest, &line);
            next = rest.text;
            line_kind kind = scan_slowly(self, b, line);
            if (kind == LINE_BLANK)
                continue;
            if (kind != LINE_EVENT) {
                b->trouble = kind;
                b->trouble_at_end = span_trim(rest).length == 0;
                return;
            }
        }
        b->events[b->count++].line = b->lines;
    }
}

/* Reads whole lines into the block, and leaves a partial one in the window. */
static void fill_block(reader *in, block *b, size_t bytes) {
    span rest = reader_rest(in);
    buffer_clear(&b->text);
    buffer_add(&b->text, rest.text, rest.length);
    buffer_clear(&in->window);
    in->start = 0;
    const char *feed = NULL;
    for (size_t searched = 0; !feed && !in->ended && searched <= LIMIT_LINE_BYTES;) {
        size_t before = b->text.length;
        b->unreadable = !source_read(in->from, &b->text, bytes, &b->error);
        in->ended = b->unreadable || b->text.length == before;
        feed = memrchr(b->text.data + searched, '\n', b->text.length - searched);
        searched = b->text.length;
    }
    size_t whole = feed ? (size_t)(feed - b->text.data) + 1 : 0;
    if (!in->ended && feed) {
        buffer_add(&in->window, feed + 1, b->text.length - whole);
        b->text.length = whole;
    } else if (b->text.length > 0 && b->text.data[b->text.length - 1] != '\n') {
        b->unterminated = in->ended = true;
        buffer_add_char(&b->text, '\n');
    }
    memset(buffer_reserve(&b->text, SCANNER_PADDING), 0, SCANNER_PADDING);
}

static bool assemble_block(pipeline *self, block *b) {
    reader *in = self->in;
    if (self->torn_line && (b->count > 0 || b->trouble != LINE_EVENT)) {
        *in->error = self->torn; /* it was not the last line after all */
        return reader_fail(in, self->torn_line);
    }
    for (size_t i = 0; i < b->count; i++)
        b->events[i].line += self->lines;
    if (!assembler_add(in->to, b->events, b->count, in->error))
        return false;
    if (b->legacy_line && !in->legacy_line)
        in->legacy_line = self->lines + b->legacy_line;
    self->lines += b->lines;
    if (b->unreadable || b->trouble != LINE_EVENT)
        *in->error = self->torn = b->error;
    if (b->unreadable || b->trouble == LINE_EVENT)
        return !b->unreadable;
    bool torn = b->trouble == LINE_UNFINISHED || (b->trouble == LINE_MALFORMED && b->unterminated);
    if (!torn || !b->trouble_at_end || in->to->events == 0)
        return reader_fail(in, self->lines);
    self->torn_line = self->lines;
    return true;
}

enum { BLOCKS_PER_THREAD = 3 };

/* These three are entered and left with `lock` held. Each thread has blocks of its own. */
static block *free_block(pipeline *self, unsigned worker) {
    for (size_t i = 0; i < BLOCKS_PER_THREAD && !self->stopped; i++)
        if (!self->blocks[(size_t)worker * BLOCKS_PER_THREAD + i].in_use)
            return &self->blocks[(size_t)worker * BLOCKS_PER_THREAD + i];
    return NULL;
}

static void read_and_scan(pipeline *self, block *b) {
    *b = (block){.text = b->text,
                 .events = b->events,
                 .capacity = b->capacity,
                 .memory = b->memory,
                 .in_use = true};
    self->unassembled++;
    pthread_mutex_unlock(&self->lock);
    pool_clear(&b->memory);

    pthread_mutex_lock(&self->reading);
    b->number = self->taken++;
    fill_block(self->in, b, self->block_bytes);
    bool last = self->in->ended;
    pthread_mutex_unlock(&self->reading);

    scan_block(self, b);
    pthread_mutex_lock(&self->lock);
    self->stopped |= last;
    self->ready[b->number % self->depth] = b;
}

static void assemble_next(pipeline *self) {
    block *b = self->ready[self->assembled % self->depth];
    self->ready[self->assembled++ % self->depth] = NULL;
    pthread_mutex_unlock(&self->lock);
    self->failed = self->failed || !assemble_block(self, b);
    pthread_mutex_lock(&self->lock);
    b->in_use = false;
    self->unassembled--;
    self->stopped |= self->failed;
}

static void work(void *context, size_t item, unsigned thread) {
    (void)thread;
    pipeline *self = context;
    bool assembles = item == 0;
    pthread_mutex_lock(&self->lock);
    while (!self->stopped || (assembles && self->unassembled > 0)) {
        block *b = free_block(self, (unsigned)item);
        if (assembles && self->ready[self->assembled % self->depth]) {
            assemble_next(self);
        } else if (b) {
            read_and_scan(self, b);
        } else {
            pthread_cond_wait(&self->changed, &self->lock);
            continue;
        }
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->lock);
}

static const datum *parse_first_line(span start, pool *memory) {
    span line;
    start = span_trim(start);
    if (!span_next_line(&start, &line) || line.text[0] != '{')
        return NULL;
    kav_error ignored;
    bool repaired;
    line = span_repair(memory, line, &repaired);
    syntax text = {line.text, line.text + line.length, memory, &ignored, false, 0};
    return json_syntax_parse(&text);
}

static bool read_jsonl(reader *in) {
    const datum *first = parse_first_line(reader_rest(in), &in->memory);
    record fields;
    if (first && record_from_map(&fields, first, false, in->error))
        reader_check_names(in, &fields);
    pool_clear(&in->memory);

    /* Below a few megabytes, touching fresh memory for more blocks costs more than it saves. */
    uint64_t size = source_size(in->from);
    bool small = size > 0 && size < 4 << 20;
    unsigned threads = small ? 1 : MIN(in->threads, MOST_THREADS);
    block blocks[MOST_THREADS * BLOCKS_PER_THREAD] = {0}, *ready[COUNT_OF(blocks)] = {0};
    pipeline self = {.in = in,
                     .scan = in->independent == INDEPENDENT_YES ? NULL : scanner_choose(),
                     .block_bytes = small ? BLOCK_BYTES / 4 : BLOCK_BYTES,
                     .reading = PTHREAD_MUTEX_INITIALIZER,
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .changed = PTHREAD_COND_INITIALIZER,
                     .blocks = blocks,
                     .ready = ready,
                     .depth = (size_t)threads * BLOCKS_PER_THREAD,
                     .lines = in->line - 1};
    kav_parallel(threads, threads, work, &self);
    for (size_t i = 0; i < self.depth; i++) {
        buffer_free(&blocks[i].text);
        pool_free(&blocks[i].memory);
        free(blocks[i].events);
    }
    return !self.failed && (!self.torn_line || reader_drop_torn(in, self.torn_line));
}

/* The first line is a whole object, and not a row. */
static bool recognise_jsonl(span start) {
    pool memory = {0};
    const datum *map = parse_first_line(start, &memory);
    bool events = map && !record_looks_like_row(map);
    pool_free(&memory);
    return events;
}

const history_format jsonl_format = {"jsonl", recognise_jsonl, read_jsonl};
