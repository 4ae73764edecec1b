#include "harness/reports/sweep_reports.h"

#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/reports/grid.h"
#include "harness/reports/html.h"
#include "harness/reports/phrases.h"
#include "harness/reports/reports.h"

enum { MOST_FAULT_COLUMNS = 4 };

static void add_figure(grid *rows, const setting_row *row, measure m) {
    grid_cell(rows, "%s", phrase_figure(row->figures[m].value, measure_kinds[m].unit).text);
}

/* The median, and half the range as a share of it. */
static void add_varying(grid *rows, const setting_row *row, measure m) {
    varying figure = row->figures[m];
    if (row->runs.count > 1 && figure.value > 0)
        grid_cell(rows, "%s ~%.0f%%", phrase_figure(figure.value, measure_kinds[m].unit).text,
                  50 * (figure.most - figure.least) / figure.value);
    else
        add_figure(rows, row, m);
}

static bool any_shows(const sweep_summary *summary, kav_guarantee guarantee) {
    LIST_EACH (row, summary->settings)
        if (row->stale.guarantees[guarantee] != NOT_SHOWN)
            return true;
    return false;
}

static void add_consistency(buffer *out, const sweep_summary *summary) {
    static const char *const words[] = {
        [HOLDS] = "yes", [BROKEN] = "no", [UNDECIDED] = "?", [NOT_SHOWN] = "-"};
    bool shown[KAV_GUARANTEE_COUNT];
    grid rows = {0};
    grid_cells(&rows, "setting", "verdict", "k", "oldest read", "gamma", "stale", NULL);
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        if ((shown[g] = any_shows(summary, g)))
            grid_cell(&rows, "%s", kav_guarantee_name(g));
    LIST_EACH (row, summary->settings) {
        grid_cells(&rows, phrase_parameters(row->params).text, NULL);
        if (row->rejected) {
            grid_cell(&rows, "rejected: %s", row->rejected);
            continue;
        }
        grid_cell(&rows, "%s", kav_verdict_name(row->verdict));
        varying k = row->figures[MEASURE_LEAST_K];
        if (k.least < k.value)
            grid_cell(&rows, "%.0f-%s", k.least, phrase_least_k(row->stale.k).text);
        else
            grid_cell(&rows, "%s", row->stale.reads > 0 ? phrase_least_k(row->stale.k).text : "-");
        add_figure(&rows, row, MEASURE_AGE);
        add_figure(&rows, row, MEASURE_GAMMA);
        add_figure(&rows, row, MEASURE_STALE_SHARE);
        for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
            if (shown[g])
                grid_cell(&rows, "%s", words[row->stale.guarantees[g]]);
    }
    grid_flush(&rows, out);
    paragraph_add(out, "  ",
                  "Each is of the setting's worst round, but k has its range over the rounds. "
                  "Guarantees are by key.");
}

static double availability_under(const setting_row *row, const char *fault) {
    LIST_EACH (exposure, row->under_faults)
        if (strcmp(exposure->fault, fault) == 0)
            return exposure->availability;
    return UNMEASURED;
}

static void add_speed(buffer *out, const sweep_summary *summary) {
    text_list faults = {0};
    LIST_EACH (row, summary->settings)
        LIST_EACH (exposure, row->under_faults)
            if (faults.count < MOST_FAULT_COLUMNS)
                text_list_say(&faults, "%s", exposure->fault);
    grid rows = {0};
    grid_cells(&rows, "setting", "rounds", "read p50", "read p99", "write p50", "write p99", "ok/s",
               "available", NULL);
    LIST_EACH (fault, faults)
        grid_cell(&rows, "under %.24s", *fault);
    grid_cell(&rows, "%s", "");
    LIST_EACH (row, summary->settings) {
        if (row->rejected)
            continue;
        grid_cells(&rows, phrase_parameters(row->params).text,
                   phrase_count((int64_t)row->runs.count).text, NULL);
        for (measure m = MEASURE_READ_P50; m <= MEASURE_THROUGHPUT; m++)
            add_varying(&rows, row, m);
        add_figure(&rows, row, MEASURE_AVAILABILITY);
        LIST_EACH (fault, faults)
            grid_cell(&rows, "%s", phrase_share(availability_under(row, *fault)).text);
        grid_cell(&rows, "%s", row->refuses ? "refuses" : row->pareto ? "*" : "");
    }
    text_list_free(&faults);
    grid_flush(&rows, out);
    paragraph_add(out, "  ",
                  phrase_of("%s* marks the Pareto front of %s and least k.",
                            summary->rounds > 1 ? "Medians, ~ half the range. Only a setting that "
                                                  "could still win gets another round. "
                                                : "",
                            summary->by)
                      .text);
}

static phrase describe_sweep(const sweep_summary *summary) {
    const char *target = summary->cluster ? summary->cluster : summary->target;
    return phrase_of("Sweep of %.80s%s%s%.80s%s%s", summary->workload, target ? " on " : "",
                     summary->cluster ? "a local cluster of " : "", target ? target : "",
                     summary->goals.count ? ", to hold " : "", phrase_list(&summary->goals).text);
}

void sweep_report(buffer *out, const sweep_summary *summary, const char *folder, bool colour) {
    paragraph_add(out, "", describe_sweep(summary).text);
    buffer_add_char(out, '\n');
    add_consistency(out, summary);
    buffer_add_char(out, '\n');
    add_speed(out, summary);
    buffer_add_char(out, '\n');
    terminal_verdict(out, summary->verdict, colour);
    buffer_add_char(out, '\n');
    LIST_EACH (note, summary->notes)
        paragraph_add(out, "  ", *note);
    grid rows = {0};
    LIST_EACH (row, summary->settings)
        if (row->verdict == KAV_UNKNOWN && row->doubt) {
            grid_cells(&rows, "in doubt", NULL);
            grid_cell(&rows, "%s: %s", phrase_parameters(row->params).text, row->doubt);
        }
    buffer_add_char(out, '\n');
    grid_cells(&rows, "report", path_join(folder, "report.html").text, NULL);
    grid_flush(&rows, out);
}

bool html_save_sweep(const char *folder, const sweep_summary *summary, kav_error *error) {
    json_t *data = json_object();
    put_text(data, "kind", "sweep");
    put_text(data, "subject", describe_sweep(summary).text);
    put(data, "sweep", schema_save(&sweep_summary_schema, summary));
    return html_save(path_join(folder, "report.html").text, "kav: sweep", data, error);
}
