#include "harness/formats/write/export.h"

#include "checkers/support/sort.h"
#include "harness/base/memory.h"
#include "harness/base/table.h"

#include <assert.h>

static scalar number_or_none(kav_value value) {
    return value == KAV_NONE ? (scalar){.kind = SCALAR_NULL} : scalar_integer((int64_t)value);
}

event event_of_numbers(const kav_op *op, bool completed) {
    bool has_value = op->f != KAV_READ || (completed && op->outcome == KAV_OK);
    return (event){.time = moment_at(completed ? op->finish : op->start),
                   .index = -1,
                   .process = scalar_integer(op->process),
                   .value = number_or_none(has_value ? op->value : KAV_NONE),
                   .expected = op->f == KAV_CAS ? number_or_none(op->expected)
                                                : (scalar){.kind = SCALAR_ABSENT},
                   .weight = op->f == KAV_WRITE ? (uint32_t)op->weight : 0,
                   .type = completed ? op->outcome : EVENT_INVOKE,
                   .f = event_function_of(op)};
}

static event event_of(const history *from, const keyed_op *entry, bool completed) {
    const kav_op *op = &entry->op;
    event e = event_of_numbers(op, completed);
    if (!from)
        return e;
    size_t length;
    const char *key = history_key_name(from, entry->key, &length);
    if (length > 0 || history_key_count(from) > 1)
        e.key = scalar_string(key, length);
    if (e.value.kind != SCALAR_NULL)
        e.value = history_value(from, op->value);
    if (op->f == KAV_CAS)
        e.expected = history_value(from, op->expected);
    e.process = history_process(from, op->process);
    e.node = scalar_text(op->node ? history_node_name(from, op->node) : NULL);
    e.error = scalar_text(completed && op->outcome != KAV_OK ? history_error(from, op) : NULL);
    return e;
}

static void emit(exporter *self, const event *e) {
    self->write(&self->text, e);
    if (self->stream && self->text.length > 1 << 16) {
        fwrite(self->text.data, 1, self->text.length, self->stream);
        buffer_clear(&self->text);
    }
}

/* A process has one operation at a time. Rows need not keep to that, or name a process at all, so
 * such an operation gets a process of its own. To use one twice would make up a session. */
typedef struct {
    table busy;
    int64_t *stand_ins; /* for each operation, or -1 */
    int64_t next;
} cast;

static cast cast_new(const history *from, const keyed_op *ops, size_t count) {
    cast self = {.stand_ins = memory_new(count, sizeof(int64_t))};
    for (size_t i = 0; i < count; i++) {
        scalar name =
            from ? history_process(from, ops[i].op.process) : scalar_integer(ops[i].op.process);
        if (name.kind == SCALAR_INTEGER)
            self.next = MAX(self.next, name.integer + 1);
    }
    return self;
}

static void cast_assign(cast *self, const kav_op *op, size_t position, event *e) {
    int64_t *stand_in = &self->stand_ins[position];
    if (e->type == EVENT_INVOKE) {
        bool own = e->process.kind != SCALAR_ABSENT && table_get(&self->busy, op->process) != 1;
        *stand_in = own ? -1 : self->next++;
    }
    if (*stand_in < 0)
        table_set(&self->busy, op->process, e->type == EVENT_INVOKE);
    else
        e->process = scalar_integer(*stand_in);
}

static event event_of_mark(const mark *m) {
    assert(m);
    return (event){.time = moment_at(m->time),
                   .index = -1,
                   .type = EVENT_NEMESIS,
                   .expected = scalar_text(m->f),
                   .value = scalar_text(m->value),
                   .node = scalar_text(*m->node ? m->node : NULL)};
}

static event row_of(const history *from, const keyed_op *entry) {
    event e = event_of(from, entry, true);
    e.index = entry->op.index;
    e.finish = entry->op.finish == KAV_NEVER ? (moment){0} : e.time;
    e.time = moment_at(entry->op.start);
    return e;
}

/* The lines to write. Items 2i and 2i + 1 are operation i's events, and the marks follow them. */
typedef struct {
    timed *lines;
    size_t count;
} agenda;

/* A file's marks keep their order, even where their times do not. */
static void add_marks(agenda *self, const mark *marks, size_t count, size_t first_item,
                      bool starts) {
    int64_t time = 0;
    for (size_t i = 0; i < count; i++) {
        bool first = i == 0 || marks[i].file != marks[i - 1].file;
        time = first ? marks[i].time : MAX(time, marks[i].time);
        if ((first && strcmp(marks[i].f, MARK_RUN) == 0) == starts)
            self->lines[self->count++] = (timed){time, (uint32_t)(first_item + i)};
    }
}

/* The sort is stable. So at one instant a run starts before its operations and ends after them,
 * and a process completes one operation before it invokes the next. */
static agenda agenda_new(const keyed_op *ops, size_t count, bool rows, const mark *marks,
                         size_t mark_count) {
    size_t most = 2 * count + mark_count;
    agenda self = {memory_new(most + most / 2, sizeof(timed)), 0};
    add_marks(&self, marks, mark_count, 2 * count, true);
    for (size_t i = 0; i < count; i++) {
        self.lines[self.count++] = (timed){ops[i].op.start, (uint32_t)(2 * i)};
        if (!rows && ops[i].op.finish != KAV_NEVER)
            self.lines[self.count++] = (timed){ops[i].op.finish, (uint32_t)(2 * i + 1)};
    }
    add_marks(&self, marks, mark_count, 2 * count, false);
    sort_timed(self.lines, self.count, self.lines + self.count);
    return self;
}

static int compare_ops(const void *left, const void *right) {
    const kav_op *a = left, *b = right;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    if (a->finish != b->finish)
        return a->finish < b->finish ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

void export_ops(exporter *self, const history *from, keyed_op *ops, size_t count) {
    qsort(ops, count, sizeof *ops, compare_ops);
    size_t mark_count = 0;
    const mark *marks =
        from && !self->excerpt && !self->without_marks ? history_marks(from, &mark_count) : NULL;
    agenda order = agenda_new(ops, count, self->rows, marks, mark_count);
    time_kind clock = self->rows || !from || history_is_timed(from) ? TIME_NUMBER : TIME_ABSENT;
    if (self->plan) {
        event e = event_of_mark(
            &(mark){order.count ? order.lines[0].time : 0, MARK_RUN, (char *)self->plan, ""});
        e.time.kind = (uint8_t)clock;
        emit(self, &e);
    }
    cast players = cast_new(from, ops, count);
    for (size_t at = 0; at < order.count; at++) {
        size_t i = order.lines[at].item;
        event e = i >= 2 * count ? event_of_mark(&marks[i - 2 * count])
                  : self->rows   ? row_of(from, &ops[i / 2])
                                 : event_of(from, &ops[i / 2], i % 2);
        if (!self->rows && i < 2 * count)
            cast_assign(&players, &ops[i / 2].op, i / 2, &e);
        if (!self->rows)
            e.index = !self->excerpt ? (int64_t)at : i % 2 ? -1 : ops[i / 2].op.index;
        e.time.kind = (uint8_t)clock;
        emit(self, &e);
    }
    table_free(&players.busy);
    free(players.stand_ins);
    free(order.lines);
    if (self->stream) {
        fputs(buffer_text(&self->text), self->stream);
        buffer_free(&self->text);
    }
}
