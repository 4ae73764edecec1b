#include "harness/history/contents.h"

#include "harness/base/json.h"
#include "harness/base/memory.h"

#include <inttypes.h>
#include <stdarg.h>

const char *const event_type_names[4] = {"ok", "fail", "info", "invoke"};
const char *const function_names[4] = {"read", "write", "cas", "delete"};

history *history_new(void) {
    history *self = memory_new(1, sizeof *self);
    *self = (history){.warnings = json_array(), .first_time = INT64_MAX, .last_time = INT64_MIN};
    names_add(&self->nodes, "", 0);
    history_add_process(self, KAV_NONE);
    return self;
}

void history_free(history *self) {
    if (!self)
        return;
    names *tables[] = {&self->keys, &self->nodes, &self->errors, &self->strings, &self->literals};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        names_free(tables[i]);
    shelves_free(&self->store);
    table_free(&self->error_of);
    for (mark *m = self->marks; m < self->marks + self->mark_count; m++) {
        free(m->f);
        free(m->value);
        free(m->node);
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
           names_bytes(&self->strings) + names_bytes(&self->literals) + names_bytes(&self->errors) +
           self->error_of.mask * sizeof(table_place);
}

uint32_t history_add_process(history *self, kav_value name) {
    self->processes = memory_reserve(self->processes, &self->processes_capacity,
                                     self->process_count + 1, sizeof name);
    self->processes[self->process_count] = name;
    return (uint32_t)self->process_count++;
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
    return self->chains[key].count;
}

const kav_op *history_key_ops(const history *self, size_t key, op_scratch *scratch) {
    return shelves_gather(&self->store, &self->chains[key], scratch);
}

void history_each_op(history *self, void (*visit)(kav_op *, void *), void *context) {
    for (size_t key = 0; key < self->keys.count; key++)
        shelves_each(&self->store, &self->chains[key], visit, context);
}

static void forget_if_late(kav_op *op, void *time) {
    if (op->f == KAV_READ && op->outcome == KAV_OK && op->finish > *(int64_t *)time)
        op->outcome = KAV_INFO;
}

void history_forget_reads_after(history *self, int64_t time) {
    history_each_op(self, forget_if_late, &time);
}

kav_value history_value_add(history *self, scalar value) {
    char digits[24];
    if (value.kind == SCALAR_STRING)
        return value_tagged(TAG_STRING, names_add(&self->strings, value.text, value.length));
    if (value.kind == SCALAR_LITERAL)
        return value_tagged(TAG_LITERAL, names_add(&self->literals, value.text, value.length));
    if (value_fits_token(value))
        return history_value_of(self, value);
    int length = snprintf(digits, sizeof digits, "%" PRId64, value.integer);
    return value_tagged(TAG_LITERAL, names_add(&self->literals, digits, (size_t)length));
}

scalar history_value(const history *self, kav_value value) {
    if (value == KAV_NONE)
        return (scalar){.kind = SCALAR_NULL};
    if (value >> TAG_SHIFT == TAG_INTEGER)
        return scalar_integer((int64_t)(value << 2) >> 2);
    bool string = value >> TAG_SHIFT == TAG_STRING;
    size_t length;
    const char *text =
        names_text(string ? &self->strings : &self->literals, (uint32_t)value, &length);
    return (scalar){
        .text = text, .length = (uint32_t)length, .kind = string ? SCALAR_STRING : SCALAR_LITERAL};
}

scalar history_process(const history *self, uint32_t process) {
    return process == 0 ? (scalar){0} : history_value(self, self->processes[process]);
}

size_t history_node_count(const history *self) {
    return self->nodes.count;
}

const char *history_node_name(const history *self, uint16_t node) {
    return names_text(&self->nodes, node, NULL);
}

const char *history_error(const history *self, const kav_op *op) {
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
    bool any = self->first_time <= self->last_time;
    *first = any ? self->first_time : 0;
    *last = any ? self->last_time : 0;
}

const mark *history_marks(const history *self, size_t *count) {
    *count = self->mark_count;
    return self->marks;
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
