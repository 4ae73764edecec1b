#include "harness/history/history.h"

#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/history/contents.h"
#include "harness/history/scalar.h"

#include <assert.h>
#include <stdarg.h>

const char *const event_type_names[4] = {"ok", "fail", "info", "invoke"};
const char *const function_names[4] = {"read", "write", "cas", "delete"};

history *history_new(bool forgets) {
    history *self = memory_new(1, sizeof *self);
    *self = (history){
        .values.forgets = forgets, .process_count = 1, .warnings = json_array(), .timed = true};
    names_add(&self->nodes, "", 0);
    return self;
}

void history_free(history *self) {
    if (!self)
        return;
    names *tables[] = {&self->keys, &self->nodes, &self->errors, &self->versions};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        names_free(tables[i]);
    catalog_free(&self->values);
    shelves_free(&self->store);
    table_free(&self->error_of);
    for (size_t i = 0; i < self->mark_count; i++) {
        free(self->marks[i].f);
        free(self->marks[i].value);
        free(self->marks[i].node);
    }
    for (size_t i = 0; i < self->file_count; i++) {
        free(self->files[i].path);
        vitals_free(&self->files[i].pulses);
    }
    free(self->marks);
    free(self->files);
    json_decref(self->warnings);
    free(self->chains);
    free(self->processes);
    free(self);
}

size_t history_bytes(const history *self) {
    return self->store.used * sizeof(kav_op) + self->store.list_capacity * sizeof(shelf) +
           self->chains_capacity * sizeof(shelf_chain) + names_bytes(&self->keys) +
           names_bytes(&self->values.strings) + names_bytes(&self->values.literals) +
           names_bytes(&self->versions) + names_bytes(&self->errors) +
           self->error_of.mask * sizeof(table_place);
}

history_file *history_add_file(history *self, const char *path, int64_t first_index) {
    assert(self->file_count == 0 || first_index >= self->files[self->file_count - 1].first_index);
    self->files = memory_reserve(self->files, &self->files_capacity, self->file_count + 1,
                                 sizeof *self->files);
    self->files[self->file_count] = (history_file){.path = string_copy(path),
                                                   .start = KAV_MAX_TIME,
                                                   .end = -KAV_MAX_TIME,
                                                   .first_index = first_index};
    return &self->files[self->file_count++];
}

uint32_t history_add_process(history *self, scalar name) {
    if (self->values.forgets && name.kind == SCALAR_INTEGER &&
        (uint64_t)name.integer < NUMBERED_PROCESSES)
        return NUMBERED_PROCESSES + (uint32_t)name.integer;
    if (!self->values.forgets) {
        buffer text = {0};
        if (self->file_count > 1) { /* keep the processes of separate files apart */
            buffer_printf(&text, "%zu:", self->file_count);
            scalar_add_plain(&text, name);
            name = scalar_string(text.data, text.length);
        }
        self->processes = memory_reserve(self->processes, &self->processes_capacity,
                                         self->process_count + 1, sizeof *self->processes);
        self->processes[self->process_count] = catalog_add(&self->values, name);
        buffer_free(&text);
    }
    return (uint32_t)self->process_count++;
}

static char *mark_text(scalar value) {
    buffer text = {0};
    buffer_add_text(&text, "");
    if (value.kind > SCALAR_NULL)
        scalar_add_plain(&text, value);
    return text.data;
}

const mark *history_add_mark(history *self, int64_t time, scalar f, scalar value, scalar node) {
    assert(self->file_count > 0);
    self->marks =
        memory_reserve(self->marks, &self->marks_capacity, self->mark_count + 1, sizeof(mark));
    self->marks[self->mark_count] = (mark){time, mark_text(f), mark_text(value), mark_text(node),
                                           (uint32_t)self->file_count - 1};
    return &self->marks[self->mark_count++];
}

void history_warn(history *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    append_message_from(self->warnings, format, arguments);
    va_end(arguments);
}

size_t history_key_count(const history *self) {
    return self->keys.count;
}

const char *history_key_name(const history *self, size_t key, size_t *length) {
    return names_text(&self->keys, (uint32_t)key, length);
}

size_t history_key_size(const history *self, size_t key) {
    assert(key < self->keys.count);
    return self->chains[key].count;
}

const kav_op *history_key_ops(const history *self, size_t key, op_scratch *scratch) {
    return shelves_gather(&self->store, &self->chains[key], scratch);
}

static void each_op(history *self, void (*visit)(kav_op *, void *), void *context) {
    for (size_t key = 0; key < self->keys.count; key++)
        shelves_each(&self->store, &self->chains[key], visit, context);
}

static void forget_if_late(kav_op *op, void *time) {
    if (op->f == KAV_READ && op->outcome == KAV_OK && op->finish > *(int64_t *)time)
        op->outcome = KAV_INFO;
}

void history_forget_reads_after(history *self, int64_t time) {
    each_op(self, forget_if_late, &time);
}

typedef struct {
    int64_t first_index, end_index, factor;
} scaling;

static void scale_op(kav_op *op, void *context) {
    const scaling *by = context;
    if (op->index < by->first_index || op->index >= by->end_index)
        return;
    op->start *= by->factor;
    op->finish *= op->finish == KAV_NEVER ? 1 : by->factor;
}

bool history_scale_file(history *self, size_t file, int64_t factor) {
    history_file *own = &self->files[file];
    if (own->start > own->end)
        return true;
    if (own->start < -KAV_MAX_TIME / factor || own->end > KAV_MAX_TIME / factor)
        return false;
    own->start *= factor;
    own->end *= factor;
    int64_t end_index = file + 1 < self->file_count ? own[1].first_index : INT64_MAX;
    each_op(self, scale_op, &(scaling){own->first_index, end_index, factor});
    for (size_t i = 0; i < self->mark_count; i++)
        if (self->marks[i].file == file)
            self->marks[i].time *= factor;
    return true;
}

kav_value history_value_add(history *self, scalar value) {
    kav_value token = catalog_add(&self->values, value);
    recent_keep(&self->values.latest, token);
    return token;
}

scalar history_value(const history *self, kav_value value) {
    return catalog_value(&self->values, value);
}

scalar history_process(const history *self, uint32_t process) {
    if (self->values.forgets && process >= NUMBERED_PROCESSES)
        return scalar_integer(process - NUMBERED_PROCESSES);
    if (self->values.forgets)
        return recent_find(&self->values.latest, note_of_process(process));
    assert(process < self->process_count);
    return process == 0 ? (scalar){0} : history_value(self, self->processes[process]);
}

void history_keep(history *self, const kav_op *op) {
    uint64_t notes[] = {op->value, op->f == KAV_CAS ? op->expected : KAV_NONE,
                        note_of_process(op->process), note_of_error(op)};
    for (size_t i = 0; i < COUNT_OF(notes); i++)
        recent_keep(&self->values.latest, notes[i]);
}

size_t history_node_count(const history *self) {
    return self->nodes.count;
}

const char *history_node_name(const history *self, uint16_t node) {
    return names_text(&self->nodes, node, NULL);
}

const char *history_error(const history *self, const kav_op *op) {
    if (self->values.forgets)
        return recent_find(&self->values.latest, note_of_error(op)).text;
    uint32_t number = table_get(&self->error_of, (uint64_t)op->index);
    return number == TABLE_MISSING ? NULL : names_text(&self->errors, number, NULL);
}

bool history_unit_is_assumed(const history *self) {
    return self->unit_assumed;
}

bool history_is_timed(const history *self) {
    return self->timed;
}

void history_span(const history *self, int64_t *first, int64_t *last) {
    *first = KAV_MAX_TIME;
    *last = -KAV_MAX_TIME;
    for (size_t i = 0; i < self->file_count; i++) {
        *first = MIN(*first, self->files[i].start);
        *last = MAX(*last, self->files[i].end);
    }
    if (*first > *last)
        *first = *last = 0;
}

const mark *history_marks(const history *self, size_t *count) {
    *count = self->mark_count;
    static const mark none[1]; /* callers add the count, which C does not allow for NULL */
    return self->marks ? self->marks : none;
}

const history_file *history_files(const history *self, size_t *count) {
    *count = self->file_count;
    return self->files;
}

const json_t *history_warnings(const history *self) {
    return self->warnings;
}

uint64_t history_fingerprint(const history *self) {
    return self->fingerprint;
}
