/* What each fault did, and the nodes that exited, on the terminal. */
#include "harness/reports/reports.h"

#include "harness/base/files.h"
#include "harness/base/text.h"
#include "harness/reports/grid.h"
#include "harness/reports/phrases.h"

#include <string.h>
#include <sys/param.h>

enum { MOST_FAULTS = 16, WORST_FAULTS = 8, MOST_EXITS = 3, MOST_LOG_LINES = 8 };

/* A result from a release that did not measure faults has no count of errors. */
static bool never_recovered(const fault_row *fault) {
    return fault->errors >= 0 && fault->recovery < 0 && fault->end != KAV_NEVER;
}

static int compare_by_start(const void *left, const void *right) {
    const fault_row *a = *(const fault_row *const *)left, *b = *(const fault_row *const *)right;
    return (a > b) - (a < b);
}

static int compare_worst_first(const void *left, const void *right) {
    const fault_row *a = *(const fault_row *const *)left, *b = *(const fault_row *const *)right;
    if (a->stale_reads != b->stale_reads)
        return a->stale_reads > b->stale_reads ? -1 : 1;
    if (never_recovered(a) != never_recovered(b))
        return never_recovered(a) ? -1 : 1;
    if (a->errors != b->errors)
        return a->errors > b->errors ? -1 : 1;
    return compare_by_start(left, right);
}

static void add_fault(grid *rows, const result *found, const fault_row *fault) {
    bool over = fault->end != KAV_NEVER;
    grid_row(rows);
    grid_cell(rows, "%td", fault - found->faults.items + 1);
    bool is_own = !fault->kind || strcmp(fault->kind, "command") == 0;
    grid_cell(rows, "%.40s%s%.40s", is_own ? fault->name : fault->kind, fault->detail ? " " : "",
              fault->detail ? fault->detail : "");
    grid_cell(rows, fault->role ? "%.40s (%.20s)" : "%.40s%s", fault->node ? fault->node : "-",
              fault->role ? fault->role : "");
    grid_cell(rows, "%s",
              phrase_duration(found->timed ? fault->start - found->start : UNMEASURED).text);
    grid_cell(rows, "%s",
              over ? phrase_duration(found->timed ? fault->end - fault->start : UNMEASURED).text
                   : "the rest");
    grid_cell(rows, "%s", phrase_count(fault->errors).text);
    grid_cell(rows, "%s", phrase_count(fault->stale_reads).text);
    grid_cell(rows, "%s", phrase_duration(found->timed ? fault->slowest : UNMEASURED).text);
    grid_cell(rows, "%s",
              fault->unnoticed ? "no visible effect"
              : never_recovered(fault)
                  ? "not by the end"
                  : phrase_duration(found->timed ? fault->recovery : UNMEASURED).text);
}

void faults_table(buffer *out, const result *found) {
    LIST(const fault_row *) shown = {0};
    int64_t unnoticed = 0;
    LIST_EACH (fault, found->faults) {
        *LIST_ADD(shown) = fault;
        unnoticed += fault->unnoticed;
    }
    if (shown.count == 0)
        return;
    buffer_printf(out, "\nFaults: %s", phrase_count((int64_t)shown.count).text);
    if (shown.count > MOST_FAULTS) {
        if (unnoticed > 0)
            buffer_printf(out, ", and %s had no visible effect", phrase_count(unnoticed).text);
        buffer_printf(out, ". The %d that did most:", WORST_FAULTS);
        LIST_SORT(shown, compare_worst_first);
        shown.count = WORST_FAULTS;
        LIST_SORT(shown, compare_by_start);
    }
    buffer_add_char(out, '\n');
    grid rows = {0};
    grid_cells(&rows, "", "fault", "target", "at", "for", "errors", "stale reads", "slowest",
               "recovered in", NULL);
    LIST_EACH (fault, shown)
        add_fault(&rows, found, *fault);
    grid_flush(&rows, out);
    free(shown.items);
}

static void add_last_lines(buffer *out, const char *text) {
    size_t left = 1;
    for (const char *at = text; (at = strchr(at, '\n')) && *++at;)
        left++;
    for (size_t length; *text; text += length + (text[length] != '\0'), left--) {
        length = strcspn(text, "\n");
        if (left > MOST_LOG_LINES)
            continue;
        buffer_add_text(out, "  | ");
        text_add_printable(out, text, length, 200);
        buffer_add_char(out, '\n');
    }
}

void exits_report(buffer *out, const result *found, const char *folder) {
    for (size_t i = 0; i < MIN(found->exits.count, MOST_EXITS); i++) {
        const node_exit *gone = &found->exits.items[i];
        int how = (int)strcspn(gone->log, "\n");
        phrase title =
            phrase_of("Node %.40s exited by itself, %s into the run: %.*s", gone->node,
                      phrase_duration(MAX(gone->time - found->start, 0)).text, how, gone->log);
        buffer_add_char(out, '\n');
        paragraph_add(out, "", title.text);
        add_last_lines(out, gone->log + how + (gone->log[how] != '\0'));
        phrase log = phrase_of("logs/%s.log", gone->node);
        if (folder && found->run && text_list_has(&found->run->logs, log.text))
            paragraph_add(out, "  ", path_join(folder, log.text).text);
    }
    if (found->exits.count > MOST_EXITS)
        buffer_printf(out, "\nThe report has %zu more exits.\n", found->exits.count - MOST_EXITS);
}
