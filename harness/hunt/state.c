#include "harness/hunt/state.h"

#include "harness/base/document.h"
#include "harness/base/limits.h"

// clang-format off
static const schema coverage_schema = SCHEMA_STRUCT(coverage_row,
    MEMBER(coverage_row, kind, "kind", schema_label),
    MEMBER(coverage_row, target, "target", schema_label),
    MEMBER(coverage_row, steps, "steps", schema_integer));
static const schema coverage_list = SCHEMA_LIST(coverage_schema);

static const schema doubt_schema = SCHEMA_STRUCT(doubt_row,
    MEMBER(doubt_row, cause, "cause", schema_label),
    MEMBER(doubt_row, trials, "trials", schema_integer),
    MEMBER(doubt_row, folder, "folder", schema_text));
static const schema doubt_list = SCHEMA_LIST(doubt_schema);

const schema found_summary_schema = SCHEMA_STRUCT(found_summary,
    MEMBER(found_summary, takes, "takes", schema_label),
    MEMBER(found_summary, shows, "shows", schema_label),
    MEMBER(found_summary, rate, "rate", schema_label),
    MEMBER(found_summary, file, "file", schema_label),
    MEMBER(found_summary, after, "after_ns", schema_integer),
    MEMBER(found_summary, tries, "tries", schema_integer),
    MEMBER(found_summary, fails, "fails", schema_integer),
    MEMBER(found_summary, clients, "clients", schema_integer),
    MEMBER(found_summary, keys, "keys", schema_integer),
    MEMBER(found_summary, isolated, "isolated", schema_bool),
    MEMBER(found_summary, shrunk, "shrunk", schema_bool),
    MEMBER(found_summary, steps, "steps", step_rows_schema));
static const schema found_pointer = SCHEMA_POINTER(found_summary_schema);

static const schema finding_pointer = SCHEMA_POINTER(finding_schema);
static const schema progress_schema = SCHEMA_STRUCT(hunt_progress,
    MEMBER(hunt_progress, document, "workload", schema_json),
    MEMBER(hunt_progress, last_number, "last_trial", schema_integer),
    MEMBER(hunt_progress, draws, "draws", schema_integer),
    MEMBER(hunt_progress, budget_from, "for_from_ns", schema_integer),
    MEMBER(hunt_progress, cpu, "cpu_ns", schema_integer),
    MEMBER(hunt_progress, wall, "wall_ns", schema_integer),
    MEMBER(hunt_progress, learnt.recovery, "recovery_ns", schema_integer),
    MEMBER(hunt_progress, learnt.overhead, "overhead_ns", schema_integer),
    MEMBER(hunt_progress, learnt.latency, "latency_ns", schema_integer),
    MEMBER(hunt_progress, promising, "leads", leads_schema),
    MEMBER(hunt_progress, shrinking, "finding", finding_pointer));

static const schema state_schema = SCHEMA_STRUCT(hunt_state,
    MEMBER(hunt_state, format, "format", schema_integer),
    MEMBER(hunt_state, verdict, "verdict", verdict_schema),
    MEMBER(hunt_state, headline, "headline", schema_label),
    MEMBER(hunt_state, workload, "workload", schema_label),
    MEMBER(hunt_state, target, "target", schema_label),
    MEMBER(hunt_state, started, "started", schema_label),
    MEMBER(hunt_state, seed, "seed", schema_integer),
    MEMBER(hunt_state, guided, "guided", schema_bool),
    MEMBER(hunt_state, budget, "for_ns", schema_integer),
    MEMBER(hunt_state, elapsed, "elapsed_ns", schema_integer),
    MEMBER(hunt_state, interrupted, "interrupted", schema_bool),
    MEMBER(hunt_state, trials, "trials", schema_integer),
    MEMBER(hunt_state, without_evidence, "trials_without_evidence", schema_integer),
    MEMBER(hunt_state, episodes, "episodes", schema_integer),
    MEMBER(hunt_state, reads, "reads", schema_integer),
    MEMBER(hunt_state, writes, "writes", schema_integer),
    MEMBER(hunt_state, coverage, "coverage", coverage_list),
    MEMBER(hunt_state, doubts, "without_evidence", doubt_list),
    MEMBER(hunt_state, warnings, "warnings", schema_texts),
    MEMBER(hunt_state, run, "run", schema_text),
    MEMBER(hunt_state, found, "found", found_pointer),
    MEMBER(hunt_state, progress, "progress", progress_schema));
// clang-format on

json_t *hunt_state_summary(const hunt_state *self) {
    json_t *summary = schema_save(&state_schema, self);
    json_object_del(summary, "progress");
    return summary;
}

bool hunt_state_save(const hunt_state *self, const char *folder, kav_error *error) {
    json_t *saved = schema_save(&state_schema, self);
    buffer text = {0};
    json_add_text(&text, saved, JSON_COMPACT);
    buffer_add_char(&text, '\n');
    bool ok = file_write(path_join(folder, "hunt.json").text, text.data, text.length, error);
    buffer_free(&text);
    json_decref(saved);
    return ok;
}

bool hunt_state_load(hunt_state *self, const char *folder, kav_error *error) {
    path_text path = path_join(folder, "hunt.json");
    json_t *saved = document_load(path.text, LIMIT_RESULT_BYTES, error);
    schema_load(&state_schema, self, saved);
    json_decref(saved);
    if (!saved)
        return false;
    if (self->format > HUNT_FORMAT)
        return error_set(error, "%s: its format is newer than this kav reads", path.text);
    bool whole = self->format > 0 && self->progress.document &&
                 !self->found == !self->progress.shrinking && !self->found == !self->run;
    return whole || error_set(error, "%s: not the state of a hunt", path.text);
}

void hunt_state_free(hunt_state *self) {
    schema_release(&state_schema, self);
}
