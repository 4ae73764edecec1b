#include "harness/history/backlog.h"

#include "harness/base/memory.h"

typedef struct completion {
    int64_t start, finish;
    uint32_t error;
    uint16_t node;
    uint8_t f, type;
} completion;

void backlog_add(backlog *self, uint16_t node, const event *row, int64_t start, int64_t finish) {
    scalar error = row->error.kind == SCALAR_STRING ? row->error : scalar_text("");
    self->all = memory_reserve(self->all, &self->capacity, self->count + 1, sizeof *self->all);
    self->all[self->count++] = (completion){
        start, finish, names_add(&self->errors, error.text, error.length), node, row->f, row->type};
}

static int compare_completions(const void *left, const void *right) {
    const completion *a = left, *b = right;
    if (a->finish != b->finish)
        return a->finish < b->finish ? -1 : 1;
    return (a->start > b->start) - (a->start < b->start);
}

void backlog_note(backlog *self, vitals *into) {
    if (self->count == 0)
        return;
    qsort(self->all, self->count, sizeof *self->all, compare_completions);
    for (const completion *c = self->all; c < self->all + self->count; c++) {
        size_t length;
        const char *error = names_text(&self->errors, c->error, &length);
        event e = {.error = scalar_string(error, length), .type = c->type, .f = c->f};
        vitals_note(into, c->node, &e, c->start, c->finish);
    }
}

void backlog_free(backlog *self) {
    free(self->all);
    names_free(&self->errors);
    *self = (backlog){0};
}
