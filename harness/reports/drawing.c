/* A witness as a timeline in text. Only the order of its events matters, so they are evenly
 * spaced: the shortest gap stays visible beside the longest. */
#include "harness/reports/reports.h"

#include "harness/base/text.h"
#include "harness/reports/grid.h"
#include "harness/reports/phrases.h"

#include <ctype.h>
#include <string.h>
#include <sys/param.h>

enum { AT_EACH_END = 5, MOST_ROWS = 2 * AT_EACH_END + 2, WIDTH = 2 * MOST_ROWS + 12 };

typedef struct {
    const shown_op *ops[MOST_ROWS];
    size_t count;
    int64_t times[2 * MOST_ROWS]; /* distinct */
    size_t time_count;
} drawing;

static bool never_finishes(const shown_op *op) {
    return op->outcome == KAV_INFO || op->finish == KAV_NEVER;
}

static void add_time(drawing *self, int64_t time) {
    for (size_t i = 0; i < self->time_count; i++)
        if (self->times[i] == time)
            return;
    self->times[self->time_count++] = time;
}

static drawing choose_rows(const shown_ops *ops) {
    drawing self = {0};
    size_t total = ops->count, spare[2] = {1, 1};
    for (size_t i = 0; i < total && self.count < MOST_ROWS; i++) {
        const shown_op *op = &ops->items[i];
        bool culprit = op->role == ROLE_CULPRIT, main = culprit || op->role == ROLE_SOURCE;
        if (total > MOST_ROWS && MIN(i, total - 1 - i) >= AT_EACH_END) {
            if (!main || !spare[culprit])
                continue;
            spare[culprit]--;
        }
        self.ops[self.count++] = op;
        add_time(&self, op->start);
        if (!never_finishes(op))
            add_time(&self, op->finish);
    }
    return self;
}

static size_t column_of(const drawing *self, int64_t time, size_t step) {
    size_t earlier = 0;
    for (size_t i = 0; i < self->time_count; i++)
        earlier += self->times[i] < time;
    return earlier * step;
}

static void add_bar(grid *rows, const drawing *self, const shown_op *op) {
    size_t step = MIN(4, WIDTH / (self->time_count + 1));
    size_t from = column_of(self, op->start, step);
    size_t to = never_finishes(op) ? self->time_count * step : column_of(self, op->finish, step);
    char bar[WIDTH + 1] = {0};
    for (size_t i = 0; i <= to; i++)
        bar[i] = (char)(i < from                 ? ' '
                        : i == from || i == to   ? '|'
                        : !strcmp(op->f, "read") ? '-'
                                                 : '=');
    bar[to] = never_finishes(op) ? '?' : '|';
    grid_cell(rows, "%s", bar);
}

static void add_row(grid *rows, const drawing *self, const shown_op *op, bool timed) {
    const char *value = op->value && strcmp(op->f, "delete") != 0 ? op->value : "";
    grid_row(rows);
    grid_cell(rows, "#%lld", (long long)op->index);
    grid_cell(rows, "%s%.12s", isdigit((unsigned char)*op->process) ? "p" : "", op->process);
    grid_cell(rows, "%.20s", op->node ? op->node : "");
    if (op->expected)
        grid_cell(rows, "cas %.16s to %.16s", op->expected, value);
    else
        grid_cell(rows, "%s %.24s", op->f, value);
    int64_t since = op->start - self->ops[0]->start;
    grid_cell(rows, "%s%s", timed ? "+" : "", timed ? phrase_duration(since).text : "");
    add_bar(rows, self, op);
    grid_cell(rows, "%s",
              op->role == ROLE_CULPRIT    ? "<- this one"
              : op->outcome == KAV_FAILED ? "(failed)"
                                          : "");
}

void witness_drawing(buffer *out, const witness_story *witness, bool timed) {
    drawing self = choose_rows(&witness->operations);
    buffer title = {0};
    buffer_printf(&title, "Smallest witness%s%s: %s on %s", witness->guarantee ? " for " : "",
                  witness->guarantee ? witness->guarantee : "",
                  phrase_counted(witness->size, "operation").text, phrase_key(&witness->key).text);
    if (witness->size > (int64_t)self.count)
        buffer_printf(&title, ", of which %zu are shown", self.count);
    buffer_add_text(&title, witness->minimal ? "" : " (perhaps not minimal: the budget ran out)");
    buffer_printf(&title, "; %s", phrase_confirmation(witness->confirmed));
    text_add_printable(out, title.data, title.length, 0);
    buffer_add_char(out, '\n');
    buffer_free(&title);

    grid rows = {0};
    for (size_t i = 0; i < self.count; i++)
        add_row(&rows, &self, self.ops[i], timed);
    grid_flush(&rows, out);
    paragraph_add(out, "  ", witness->explanation);
    buffer context = {0};
    phrase_add_circumstances(&context, witness);
    if (context.length)
        paragraph_add(out, "  ", context.data);
    buffer_free(&context);
}
