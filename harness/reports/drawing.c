/* A witness as a timeline in text. Only the order of its events matters, so they are evenly
 * spaced: the shortest gap stays visible beside the longest. */
#include "harness/reports/reports.h"

#include "harness/base/json.h"
#include "harness/reports/grid.h"
#include "harness/reports/phrases.h"

#include <sys/param.h>

enum { AT_EACH_END = 5, MOST_ROWS = 2 * AT_EACH_END + 2, WIDTH = 2 * MOST_ROWS + 12 };

typedef struct {
    const json_t *ops[MOST_ROWS];
    size_t count;
    int64_t times[2 * MOST_ROWS]; /* distinct */
    size_t time_count;
} drawing;

static bool never_finishes(const json_t *op) {
    return text_is(op, "outcome", "info") || !has_value(op, "finish");
}

static void add_time(drawing *self, int64_t time) {
    for (size_t i = 0; i < self->time_count; i++)
        if (self->times[i] == time)
            return;
    self->times[self->time_count++] = time;
}

static drawing choose_rows(const json_t *ops) {
    drawing self = {0};
    size_t total = json_array_size(ops), spare[2] = {1, 1};
    for (size_t i = 0; i < total && self.count < MOST_ROWS; i++) {
        const json_t *op = json_array_get(ops, i);
        bool culprit = text_is(op, "role", "culprit"),
             main = culprit || text_is(op, "role", "source");
        if (total > MOST_ROWS && MIN(i, total - 1 - i) >= AT_EACH_END) {
            if (!main || !spare[culprit])
                continue;
            spare[culprit]--;
        }
        self.ops[self.count++] = op;
        add_time(&self, get_int(op, "start"));
        if (!never_finishes(op))
            add_time(&self, get_int(op, "finish"));
    }
    return self;
}

static size_t column_of(const drawing *self, int64_t time, size_t step) {
    size_t earlier = 0;
    for (size_t i = 0; i < self->time_count; i++)
        earlier += self->times[i] < time;
    return earlier * step;
}

static void add_bar(grid *rows, const drawing *self, const json_t *op) {
    size_t step = MIN(4, WIDTH / (self->time_count + 1));
    size_t from = column_of(self, get_int(op, "start"), step);
    size_t to =
        never_finishes(op) ? self->time_count * step : column_of(self, get_int(op, "finish"), step);
    char bar[WIDTH + 1] = {0};
    for (size_t i = 0; i <= to; i++)
        bar[i] = (char)(i < from                   ? ' '
                        : i == from || i == to     ? '|'
                        : text_is(op, "f", "read") ? '-'
                                                   : '=');
    bar[to] = never_finishes(op) ? '?' : '|';
    grid_cell(rows, "%s", bar);
}

static void add_row(grid *rows, const drawing *self, const json_t *op, bool timed) {
    grid_row(rows);
    grid_cell(rows, "#%lld", (long long)get_int(op, "index"));
    grid_cell(rows, "%s%.12s", *get_text(op, "process") ? "p" : "", get_text(op, "process"));
    grid_cell(rows, "%.20s", get_text(op, "node"));
    if (has_value(op, "expected"))
        grid_cell(rows, "cas %.16s to %.16s", get_text(op, "expected"), get_text(op, "value"));
    else
        grid_cell(rows, "%s %.24s", get_text(op, "f"), get_text(op, "value"));
    int64_t since = get_int(op, "start") - get_int(self->ops[0], "start");
    grid_cell(rows, "%s%s", timed ? "+" : "", timed ? units_duration(since).text : "");
    add_bar(rows, self, op);
    grid_cell(rows, "%s",
              text_is(op, "role", "culprit")   ? "<- this one"
              : text_is(op, "outcome", "fail") ? "(failed)"
                                               : "");
}

void witness_drawing(buffer *out, const json_t *witness, bool timed) {
    drawing self = choose_rows(get(witness, "operations"));
    int64_t size = get_int(witness, "size");
    buffer_printf(out, "Smallest witness: %s operation%s on %s", units_count(size).text,
                  size == 1 ? "" : "s", phrase_key(witness).text);
    if (size > (int64_t)self.count)
        buffer_printf(out, ", of which %zu are shown", self.count);
    buffer_add_text(
        out, get_bool(witness, "minimal") ? "\n" : " (perhaps not minimal: the budget ran out)\n");
    grid rows = {0};
    for (size_t i = 0; i < self.count; i++)
        add_row(&rows, &self, self.ops[i], timed);
    grid_flush(&rows, out);
    paragraph_add(out, "  ", get_text(witness, "explanation"));
}
