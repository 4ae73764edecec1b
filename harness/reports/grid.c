#include "harness/reports/grid.h"

#include "harness/base/json.h"
#include "harness/base/text.h"

#include <stdarg.h>
#include <sys/param.h>

enum { MOST_COLUMNS = 32, LINE_WIDTH = 96 };

void grid_row(grid *self) {
    self->rows = self->rows ? self->rows : json_array();
    json_array_append_new(self->rows, json_array());
}

void grid_cell(grid *self, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    buffer safe = {0};
    text_add_printable(&safe, text, strlen(text), 600);
    json_array_append_new(json_array_get(self->rows, json_array_size(self->rows) - 1),
                          json_string(safe.data));
    buffer_free(&safe);
}

void grid_cells(grid *self, const char *first, ...) {
    grid_row(self);
    va_list arguments;
    va_start(arguments, first);
    for (const char *cell = first; cell; cell = va_arg(arguments, const char *))
        grid_cell(self, "%s", cell);
    va_end(arguments);
}

static int characters(const char *text) {
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xc0) != 0x80;
    return count;
}

void grid_flush(grid *self, buffer *out) {
    int widths[MOST_COLUMNS] = {0};
    size_t r;
    const json_t *cells;
    json_array_foreach (self->rows, r, cells) {
        for (size_t c = 0; c + 1 < json_array_size(cells) && c < MOST_COLUMNS; c++)
            widths[c] = MAX(widths[c], characters(json_text(json_array_get(cells, c))));
    }
    json_array_foreach (self->rows, r, cells) {
        int gap = 2;
        for (size_t c = 0; c < json_array_size(cells) && c < MOST_COLUMNS; c++) {
            const char *text = json_text(json_array_get(cells, c));
            if (*text)
                buffer_printf(out, "%*s%s", gap, "", text);
            gap = (*text ? 0 : gap) + (widths[c] ? widths[c] - characters(text) + 2 : 0);
        }
        buffer_add_char(out, '\n');
    }
    json_decref(self->rows);
    self->rows = NULL;
}

void paragraph_add(buffer *out, const char *indent, const char *text) {
    size_t column = 0;
    for (; *text; text += strspn(text, " ")) {
        size_t length = strcspn(text, " ");
        bool breaks = column > 0 && column + 1 + length > LINE_WIDTH;
        buffer_printf(out, "%s%s", breaks ? "\n" : "", breaks || column == 0 ? indent : " ");
        column = (breaks || column == 0 ? strlen(indent) : column + 1) + length;
        text_add_printable(out, text, length, 0);
        text += length;
    }
    buffer_add_char(out, '\n');
}
