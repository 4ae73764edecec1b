#include "harness/formats/write/export.h"

#include "checkers/support/sort.h"
#include "harness/base/memory.h"
#include "harness/base/table.h"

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
 * such operations borrow a spare one. */
typedef struct {
    table busy;
    int64_t *borrowed; /* by each operation, or -1 */
    int64_t *spare, next_spare;
    size_t spare_count;
} cast;

static cast cast_new(const history *from, const keyed_op *ops, size_t count) {
    cast self = {.borrowed = memory_new(count, sizeof(int64_t)),
                 .spare = memory_new(count, sizeof(int64_t))};
    for (size_t i = 0; i < count; i++) {
        scalar name = event_of(from, &ops[i], false).process;
        if (name.kind == SCALAR_INTEGER)
            self.next_spare = MAX(self.next_spare, name.integer + 1);
    }
    return self;
}

static void cast_assign(cast *self, const kav_op *op, size_t position, event *e) {
    int64_t *borrowed = &self->borrowed[position];
    if (e->type == EVENT_INVOKE) {
        bool own = e->process.kind != SCALAR_ABSENT && table_get(&self->busy, op->process) != 1;
        *borrowed = own                 ? -1
                    : self->spare_count ? self->spare[--self->spare_count]
                                        : self->next_spare++;
    }
    if (*borrowed < 0)
        table_set(&self->busy, op->process, e->type == EVENT_INVOKE);
    else if (e->type == EVENT_OK || e->type == EVENT_FAIL)
        self->spare[self->spare_count++] = *borrowed;
    e->process = *borrowed < 0 ? e->process : scalar_integer(*borrowed);
}

static void export_events(exporter *self, const history *from, const keyed_op *ops, size_t count) {
    size_t mark_count = 0;
    const mark *marks = from && !self->excerpt ? history_marks(from, &mark_count) : NULL;
    /* Items 2i and 2i + 1 are operation i's events. The sort is stable, so at one instant a
     * process completes one operation before it invokes the next. */
    size_t most = 2 * count + mark_count, length = 0;
    timed *order = memory_new(most + most / 2, sizeof *order);
    for (size_t i = 0; i < most; i++) {
        int64_t time = i >= 2 * count ? marks[i - 2 * count].time
                       : i % 2        ? ops[i / 2].op.finish
                                      : ops[i / 2].op.start;
        if (time != KAV_NEVER)
            order[length++] = (timed){time, (uint32_t)i};
    }
    sort_timed(order, length, order + length);

    cast players = cast_new(from, ops, count);
    for (size_t at = 0; at < length; at++) {
        size_t i = order[at].item;
        event e = {.time = moment_at(order[at].time), .index = -1, .type = EVENT_NEMESIS};
        if (i >= 2 * count) {
            const mark *m = &marks[i - 2 * count];
            e.expected = scalar_text(m->f);
            e.value = scalar_text(m->value);
            e.node = scalar_text(*m->node ? m->node : NULL);
        } else {
            e = event_of(from, &ops[i / 2], i % 2);
            cast_assign(&players, &ops[i / 2].op, i / 2, &e);
        }
        e.index = !self->excerpt ? (int64_t)at : i % 2 ? -1 : ops[i / 2].op.index;
        e.time.kind = from && !history_is_timed(from) ? TIME_ABSENT : TIME_NUMBER;
        emit(self, &e);
    }
    table_free(&players.busy);
    free(players.borrowed);
    free(players.spare);
    free(order);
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
    for (size_t i = 0; self->rows && i < count; i++) {
        event e = event_of(from, &ops[i], true);
        e.index = ops[i].op.index;
        e.finish = ops[i].op.finish == KAV_NEVER ? (moment){0} : e.time;
        e.time = moment_at(ops[i].op.start);
        emit(self, &e);
    }
    if (!self->rows)
        export_events(self, from, ops, count);
    if (self->stream) {
        fputs(buffer_text(&self->text), self->stream);
        buffer_free(&self->text);
    }
}
