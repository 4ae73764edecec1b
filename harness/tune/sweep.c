#include "harness/tune/sweep.h"

#include "checkers/support/numbers.h"
#include "harness/base/assets.h"
#include "harness/base/console.h"
#include "harness/base/document.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/reports/phrases.h"
#include "harness/run/folder.h"

#include <ctype.h>

json_t *sweep_document(const sweep *self, size_t setting, int64_t round) {
    json_t *document = json_deep_copy(self->document);
    if (!has_value(document, "set"))
        put(document, "set", json_object());
    json_object_update_new(get(document, "set"), settings_at(self->grid, setting));
    put_int(document, "seed",
            (int64_t)(((uint64_t)get_int(document, "seed") + (uint64_t)round) & INT64_MAX));
    return document;
}

static void add_goal(text_list *goals, const gate *asked) {
    gate_question asks = asked->kind->asks;
    phrase limit = phrase_figure(asked->limit, asked->kind->unit);
    if (asks == ASKS_K)
        text_list_say(goals, "k=%s", limit.text);
    else if (asks == ASKS_GUARANTEE)
        text_list_say(goals, "%s", asked->kind->name);
    else if (asks == ASKS_AT_MOST || asks == ASKS_AT_LEAST)
        text_list_say(goals, "%c%s at %s %s", tolower(*asked->kind->subject),
                      asked->kind->subject + 1, asks == ASKS_AT_MOST ? "most" : "least",
                      limit.text);
}

static char *name_of(const json_t *object) {
    return has_value(object, "name") ? string_copy(get_text(object, "name")) : NULL;
}

sweep_summary sweep_summarise(const sweep *self) {
    sweep_summary summary = {.format = RESULT_FORMAT,
                             .vary = json_incref(self->grid),
                             .rounds = self->rounds,
                             .by = string_copy(measure_kinds[self->cost].by),
                             .cost = self->cost,
                             .workload = string_copy(get_text(self->document, "name")),
                             .target = name_of(get(self->document, "target")),
                             .cluster = name_of(get(self->document, "cluster"))};
    for (size_t i = 0, count = settings_count(self->grid); i < count; i++)
        *LIST_ADD(summary.settings) = setting_row_of(&self->runs, i, settings_at(self->grid, i));
    LIST_EACH (run, self->runs) {
        summary.k = MAX(summary.k, run->k);
        LIST_EACH (asked, run->gates)
            add_goal(&summary.goals, asked);
    }
    summary_advise(&summary, has_value(self->document, "min_availability"));
    return summary;
}

static bool save(const sweep *self, kav_error *error) {
    sweep_summary summary = sweep_summarise(self);
    json_t *state = schema_save(&sweep_summary_schema, &summary);
    put(state, "plan", json_incref(self->document));
    put(state, "runs", schema_save(&sweep_runs_schema, &self->runs));
    bool ok = file_write_json(path_join(self->folder.text, "sweep.json").text, state, error);
    json_decref(state);
    schema_release(&sweep_summary_schema, &summary);
    return ok;
}

static bool same_text(const json_t *a, const json_t *b, size_t flags) {
    buffer left = {0}, right = {0};
    json_add_text(&left, a, flags);
    json_add_text(&right, b, flags);
    bool same = strcmp(left.data, right.data) == 0;
    buffer_free(&left);
    buffer_free(&right);
    return same;
}

/* A shipped profile gains requests from release to release, and is still the one that was named. */
static void renew_shipped_profile(json_t *saved, json_t *document) {
    json_t *stated = get(document, "target");
    const char *name = get_text(stated, "name");
    const asset *file = asset_find(phrase_of("workloads/targets/%s.json", name).text);
    json_t *shipped = file ? json_loadb(file->data, file->length, 0, NULL) : NULL;
    if (json_equal(shipped, stated) && text_is(get(saved, "target"), "name", name))
        put_from(saved, "target", document);
    json_decref(shipped);
}

/* What kept a run from beginning may have been mended since. */
static void forget_unbegun(sweep_runs *runs) {
    size_t kept = 0;
    LIST_EACH (run, *runs)
        if (run->folder)
            runs->items[kept++] = *run;
        else
            schema_release(sweep_runs_schema.detail, run);
    runs->count = kept;
}

/* Only the finished runs are taken from the folder. Commands come from the user's workload. */
static bool resume(sweep *self, const char *path, bool own_seed, kav_error *error) {
    json_t *saved = document_load(path, LIMIT_RESULT_BYTES, error), *plan = get(saved, "plan");
    if (!saved)
        return false;
    if (!own_seed)
        put_from(self->document, "seed", plan);
    renew_shipped_profile(plan, self->document);
    json_object_del(plan, "description");
    if (plan)
        put_from(plan, "description", self->document);
    bool same = plan && same_text(self->document, plan, JSON_SORT_KEYS) &&
                same_text(self->grid, get(saved, "vary"), 0);
    if (same) {
        schema_load(&sweep_runs_schema, &self->runs, get(saved, "runs"));
        forget_unbegun(&self->runs);
        console_note("Resuming the sweep in %s, where %zu runs are done.", self->folder.text,
                     self->runs.count);
    }
    json_decref(saved);
    return same || error_set(error, "--out: %s holds a sweep with another workload or --vary",
                             self->folder.text);
}

bool sweep_open(sweep *self, const char *requested, kav_error *error) {
    bool own_seed = has_value(self->document, "seed");
    fields top = fields_of(self->document, NULL, error);
    const char *name = field_text(&top, "name", "default");
    field_integer(&top, "seed", (int64_t)(scramble((uint64_t)kav_now()) % 1000000000), 0,
                  INT64_MAX);
    snprintf(self->folder.text, sizeof self->folder.text, "%s", requested ? requested : "");
    path_text state = path_join(self->folder.text, "sweep.json");
    if (requested && file_exists(state.text))
        return resume(self, state.text, own_seed, error);
    char *parent = string_format("%s-sweep", name);
    bool ok = folder_create_for_run(requested, parent, &self->folder, error);
    free(parent);
    return ok && save(self, error);
}

/* An interrupted run keeps its folder, so the next attempt takes another name. */
static void name_run(const sweep *self, const char *parameters, int64_t round, buffer *name) {
    buffer_printf(name, "round%lld-", (long long)round + 1);
    folder_add_safe_name(name, parameters);
    size_t length = name->length;
    for (int twin = 2; folder_exists(path_join(self->folder.text, name->data).text); twin++) {
        name->length = length;
        buffer_printf(name, "-%d", twin);
    }
}

static bool run_one(sweep *self, size_t setting, int64_t round, kav_error *error) {
    json_t *document = sweep_document(self, setting, round),
           *parameters = settings_at(self->grid, setting);
    phrase shown = phrase_parameters(parameters),
           label = phrase_of("round %lld of %lld  ", (long long)round + 1, (long long)self->rounds);
    buffer name = {0};
    name_run(self, shown.text, round, &name);
    put_text(document, "variant", name.data); /* its metrics must hide no other run's */
    run_outcome done = run_perform(document, &self->from,
                                   path_join(self->folder.text, name.data).text, label.text, error);
    bool ok = !signals_caught() && done.status != RUN_FAILED;
    if (ok) {
        sweep_run_figures *run = LIST_ADD(self->runs);
        schema_load(sweep_runs_schema.detail, run, NULL); /* nothing is known yet */
        run->setting = (int64_t)setting;
        run->round = round;
        if (done.status == RUN_JUDGED) {
            run->folder = string_copy(name.data);
            sweep_run_note(run, done.found);
        } else {
            run->rejected = string_copy(error->text);
        }
        console_note("%s%s: %s", label.text, shown.text,
                     run->rejected ? "rejected" : kav_verdict_name(run->verdict));
        ok = save(self, error);
    } else if (signals_caught() && done.status != RUN_FAILED) {
        kav_error_format(error, "interrupted");
    }
    buffer_free(&name);
    result_free(done.found);
    json_decref(parameters);
    json_decref(document);
    return ok;
}

static bool is_done(const sweep *self, size_t setting, int64_t round) {
    LIST_EACH (run, self->runs)
        if (run->setting == (int64_t)setting && run->round == round)
            return true;
    return false;
}

/* The earliest run that is missing and could matter. It is chosen afresh each time, so a setting
 * that was dropped gets its rounds after all if the one that beat it fails later. Each round starts
 * further along the settings, so that none is always first or last. */
static bool choose_next(const sweep *self, size_t *setting, int64_t *round) {
    sweep_summary standings = sweep_summarise(self);
    size_t count = standings.settings.count, stride = MAX(count / (size_t)self->rounds, 1);
    bool found = false;
    for (size_t place = 0; !found && place < count * (size_t)self->rounds; place++) {
        *round = (int64_t)(place / count);
        *setting = (place + place / count * stride) % count;
        found = (*round == 0 || setting_could_win(&standings.settings.items[*setting])) &&
                !is_done(self, *setting, *round);
    }
    schema_release(&sweep_summary_schema, &standings);
    return found;
}

bool sweep_run(sweep *self, kav_error *error) {
    size_t setting;
    int64_t round;
    while (choose_next(self, &setting, &round))
        if (!run_one(self, setting, round, error))
            return error_set(error, "%s; to resume the sweep, give the same command with --out %s",
                             error->text, self->folder.text);
    /* One setting that is refused is a row of the table. If all are, it is not for their values. */
    const char *refusal = NULL;
    LIST_EACH (run, self->runs) {
        if (run->folder)
            return save(self, error);
        refusal = run->rejected;
    }
    return error_set(error, "no setting could be run: %s", refusal ? refusal : "");
}
