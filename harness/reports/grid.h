/* A table in aligned columns. Whatever a cell holds is printed as harmless text. Start from {0}. */
#ifndef REPORTS_GRID_H
#define REPORTS_GRID_H

#include "harness/base/buffer.h"

#include <jansson.h>

typedef struct {
    json_t *rows;
} grid;

void grid_row(grid *self);
void grid_cell(grid *self, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Starts a row with these cells. The list ends with NULL. */
void grid_cells(grid *self, const char *first, ...) __attribute__((sentinel));
/* Adds the table, indented, and empties it. */
void grid_flush(grid *self, buffer *out);

/* Adds the text as an indented paragraph of lines that fit a terminal. */
void paragraph_add(buffer *out, const char *indent, const char *text);

#endif
