/* The completions of a run that is written as rows. Rows come in any order, and vitals must be
 * noted in the order of time. Start from {0}. */
#ifndef HISTORY_BACKLOG_H
#define HISTORY_BACKLOG_H

#include "harness/base/names.h"
#include "harness/history/vitals.h"

typedef struct {
    struct completion *all;
    size_t count, capacity;
    names errors;
} backlog;

void backlog_add(backlog *self, uint16_t node, const event *row, int64_t start, int64_t finish);
void backlog_note(backlog *self, vitals *into);
void backlog_free(backlog *self);

#endif
