/* A sweep on the terminal. */
#include "harness/reports/reports.h"

#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/judge/result.h"
#include "harness/reports/grid.h"
#include "harness/reports/phrases.h"

/* The median, and half the range as a share of it. */
static void add_varying(grid *rows, const json_t *row, const char *field,
                        phrase (*show)(const json_t *, const char *)) {
    const json_t *range = get(get(row, "spread"), field);
    double width =
        json_number_value(json_array_get(range, 1)) - json_number_value(json_array_get(range, 0));
    if (json_array_size(get(row, "runs")) > 1 && get_real(row, field) > 0)
        grid_cell(rows, "%s ~%.0f%%", show(row, field).text, 50 * width / get_real(row, field));
    else
        grid_cell(rows, "%s", show(row, field).text);
}

static void add_row(grid *rows, const json_t *row) {
    grid_cells(rows, get_bool(row, "pareto") ? "*" : "", phrase_parameters(get(row, "params")).text,
               NULL);
    if (has_value(row, "rejected")) {
        grid_cell(rows, "rejected: %s", get_text(row, "rejected"));
        return;
    }
    grid_cell(rows, "%s", get_text(row, "verdict"));
    int64_t mildest = json_integer_value(json_array_get(get(get(row, "spread"), "min_k"), 0));
    if (mildest < get_int(row, "min_k"))
        grid_cell(rows, "%lld-%s", (long long)mildest, phrase_min_k(row).text);
    else
        grid_cell(rows, "%s", phrase_min_k(row).text);
    grid_cell(rows, "%s", phrase_duration(row, "gamma_ns").text);
    grid_cell(rows, "%s", phrase_share(row, "stale_share").text);
    static const char *const latencies[] = {"read_p50_ns", "read_p99_ns", "write_p50_ns",
                                            "write_p99_ns"};
    for (size_t i = 0; i < 4; i++)
        add_varying(rows, row, latencies[i], phrase_duration);
    add_varying(rows, row, "throughput", phrase_count);
    grid_cell(rows, "%s", phrase_share(row, "availability").text);
}

void sweep_report(buffer *out, const json_t *sweep, const char *folder, bool colour) {
    grid rows = {0};
    grid_cells(&rows, "", "setting", "verdict", "k", "gamma", "stale", "read p50", "read p99",
               "write p50", "write p99", "ok/s", "avail", NULL);
    for (size_t i = 0; i < json_array_size(get(sweep, "settings")); i++)
        add_row(&rows, json_array_get(get(sweep, "settings"), i));
    grid_flush(&rows, out);
    buffer_printf(out, "  * on the Pareto front of %s and least k.\n", get_text(sweep, "by"));
    if (get_int(sweep, "rounds") > 1)
        buffer_printf(out,
                      "  Over %lld rounds: the worst gamma and stale share; otherwise the median, "
                      "~ half the range.\n",
                      (long long)get_int(sweep, "rounds"));
    buffer_add_char(out, '\n');
    terminal_verdict(out, verdict_in(sweep), colour);
    buffer_add_char(out, '\n');
    for (size_t i = 0; i < json_array_size(get(sweep, "notes")); i++)
        paragraph_add(out, "  ", json_text(json_array_get(get(sweep, "notes"), i)));
    buffer_add_char(out, '\n');
    grid_cells(&rows, "report", path_join(folder, "report.html").text, NULL);
    grid_flush(&rows, out);
}
