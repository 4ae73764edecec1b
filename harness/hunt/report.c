#include "harness/hunt/report.h"

#include "harness/reports/grid.h"
#include "harness/reports/html.h"
#include "harness/reports/phrases.h"
#include "harness/reports/reports.h"

static const char *commonest_doubt(const hunt_state *state) {
    const doubt_row *commonest = state->doubts.items;
    LIST_EACH (doubt, state->doubts)
        if (doubt->trials > commonest->trials)
            commonest = doubt;
    return state->doubts.count > 0 ? commonest->cause : NULL;
}

char *hunt_headline(const hunt_state *state, const char *trouble) {
    if (state->found)
        return string_format("%s %s.", state->found->isolated ? "It takes" : "A trial failed under",
                             state->found->takes);
    if (*trouble)
        return string_format("The hunt stopped: %s.", trouble);
    if (state->trials > 0)
        return string_format("No fail in %s, with %s and %s.",
                             phrase_counted(state->trials, "trial").text,
                             phrase_counted(state->episodes, "episode").text,
                             phrase_counted(state->reads, "read").text);
    if (commonest_doubt(state))
        return string_format("No trial had evidence: %s.", commonest_doubt(state));
    return string_copy("The hunt ended before any trial with faults did.");
}

static void add_finding(buffer *out, const found_summary *found) {
    buffer_add_char(out, '\n');
    paragraph_add(out, "  ", found->shows);
    buffer_add_char(out, '\n');
    grid rows = {0};
    if (found->steps.count > 0)
        grid_cells(&rows, "at", "for", "fault", "target", "", NULL);
    LIST_EACH (step, found->steps) {
        grid_cells(&rows, units_duration(step->start).text,
                   units_duration(step->end - step->start).text, step->kind, step->target,
                   step->detail, NULL);
    }
    grid_flush(&rows, out);
    buffer_add_text(out, found->steps.count > 0 ? "\n" : "");
    paragraph_add(out, "  ",
                  phrase_of("With %s on %s. %s%s", phrase_counted(found->clients, "client").text,
                            phrase_counted(found->keys, "key").text, found->rate,
                            found->shrunk ? "" : " Less may do: it is not fully shrunk.")
                      .text);
}

static int64_t steps_of(const hunt_state *state, const char *kind, const char *target) {
    LIST_EACH (row, state->coverage)
        if (strcmp(row->kind, kind) == 0 && strcmp(row->target, target) == 0)
            return row->steps;
    return 0;
}

static int compare_texts(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static void add_coverage(buffer *out, const hunt_state *state) {
    text_list kinds = {0}, targets = {0};
    LIST_EACH (row, state->coverage) {
        text_list_say(&kinds, "%s", row->kind);
        text_list_say(&targets, "%s", row->target);
    }
    LIST_SORT(kinds, compare_texts);
    LIST_SORT(targets, compare_texts);
    grid rows = {0};
    grid_cells(&rows, "faults", NULL);
    LIST_EACH (target, targets)
        grid_cell(&rows, "%s", *target);
    LIST_EACH (kind, kinds) {
        grid_cells(&rows, *kind, NULL);
        LIST_EACH (target, targets)
            grid_cell(&rows, "%s", units_count(steps_of(state, *kind, *target)).text);
    }
    buffer_add_char(out, '\n');
    grid_flush(&rows, out);
    text_list_free(&kinds);
    text_list_free(&targets);
}

static void add_doubts(buffer *out, const hunt_state *state) {
    buffer_printf(out, "\n  %s had no evidence, and did not count:\n",
                  phrase_counted(state->without_evidence, "trial").text);
    LIST_EACH (doubt, state->doubts) {
        char *line =
            string_format("%s: %s%s%s", units_count(doubt->trials).text, doubt->cause,
                          doubt->folder ? "; see " : "", doubt->folder ? doubt->folder : "");
        paragraph_add(out, "    ", line);
        free(line);
    }
}

void hunt_report(buffer *out, const hunt_state *state, const char *folder, bool colour) {
    terminal_verdict(out, state->verdict, colour);
    buffer_add_char(out, '\n');
    paragraph_add(out, "  ", state->headline);
    if (state->found)
        add_finding(out, state->found);
    else if (state->coverage.count > 0)
        add_coverage(out, state);
    if (state->without_evidence > 0 && !state->found)
        add_doubts(out, state);
    buffer_add_char(out, '\n');
    grid rows = {0};
    grid_cells(&rows, "hunt", NULL);
    grid_cell(&rows, "seed %lld, %s in %s%s", (long long)state->seed,
              phrase_counted(state->trials, "trial").text,
              units_duration(state->found ? state->found->after : state->elapsed).text,
              state->interrupted ? ", interrupted" : "");
    if (state->found) {
        grid_cells(&rows, "run", state->run, NULL);
        grid_cells(&rows, "again", NULL);
        grid_cell(&rows, "kav run %s", state->found->file);
    }
    grid_cells(&rows, "report", path_join(folder, "report.html").text, NULL);
    grid_flush(&rows, out);
}

bool hunt_save_page(const hunt_state *state, const char *folder, kav_error *error) {
    json_t *data = hunt_state_summary(state), *signs_seen = json_array();
    put_text(data, "kind", "hunt");
    LIST_EACH (one, state->progress.promising)
        json_array_append_new(signs_seen, schema_save(&sign_schema, &one->seen));
    put(data, "signs", signs_seen);
    char *title = string_format("kav: hunt. %s", state->headline);
    bool ok = html_save(path_join(folder, "report.html").text, title, data, error);
    free(title);
    return ok;
}

bool hunt_rebuild_page(const char *folder, kav_error *error) {
    hunt_state state;
    bool ok = hunt_state_load(&state, folder, error) && hunt_save_page(&state, folder, error);
    hunt_state_free(&state);
    return ok;
}
