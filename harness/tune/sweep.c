#include "harness/tune/sweep.h"

#include "harness/base/console.h"
#include "harness/base/document.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/reports/phrases.h"
#include "harness/run/folder.h"

json_t *sweep_document(const sweep *self, size_t setting, int64_t round) {
    json_t *document = json_deep_copy(self->document);
    if (!has_value(document, "set"))
        put(document, "set", json_object());
    json_object_update_new(get(document, "set"), settings_at(self->grid, setting));
    put_int(document, "seed",
            (int64_t)(((uint64_t)get_int(document, "seed") + (uint64_t)round) & INT64_MAX));
    return document;
}

static bool save(const sweep *self, kav_error *error) {
    json_t *summary = sweep_summarise(self);
    put(summary, "plan", json_incref(self->document));
    put(summary, "runs", json_incref(self->runs));
    bool ok = file_write_json(path_join(self->folder.text, "sweep.json").text, summary, error);
    json_decref(summary);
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

/* Only the list of finished runs is taken from the folder. Commands come from the user's workload.
 */
static bool resume(sweep *self, const char *path, bool own_seed, kav_error *error) {
    json_t *saved = document_load(path, LIMIT_RESULT_BYTES, error);
    if (!saved)
        return false;
    if (!own_seed)
        put_from(self->document, "seed", get(saved, "plan"));
    bool same = same_text(self->document, get(saved, "plan"), JSON_SORT_KEYS) &&
                same_text(self->grid, get(saved, "vary"), 0);
    if (same) {
        json_array_extend(self->runs, get(saved, "runs"));
        console_note("Resuming the sweep in %s, where %zu runs are done.", self->folder.text,
                     json_array_size(self->runs));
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

/* A setting that was rejected once is not tried again. */
static bool is_settled(const sweep *self, size_t setting, int64_t round) {
    for (size_t i = 0; i < json_array_size(self->runs); i++) {
        const json_t *run = json_array_get(self->runs, i);
        if (get_int(run, "setting") == (int64_t)setting &&
            (get_int(run, "round") == round || has_value(run, "rejected")))
            return true;
    }
    return false;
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

static void note_result(json_t *run, const json_t *result, const char *name) {
    static const char *const figures[] = {"verdict",     "k",        "min_k",      "min_k_lower",
                                          "min_k_upper", "gamma_ns", "reads",      "stale_reads",
                                          "stale_share", "latency",  "throughput", "availability"};
    put_text(run, "folder", name);
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        put_from(run, figures[i], result);
    /* An error status for every read or every write is the store's way of rejecting a parameter. */
    const char *commonest = get_text(json_array_get(get(result, "errors"), 0), "error");
    bool refused = get_int(result, "reads") == 0 || get_int(result, "writes") == 0;
    if (refused && text_is(result, "verdict", "unknown") && strncmp(commonest, "HTTP ", 5) == 0)
        put_text(run, "rejected", commonest);
}

static bool run_one(sweep *self, size_t setting, int64_t round, kav_error *error) {
    json_t *document = sweep_document(self, setting, round),
           *parameters = settings_at(self->grid, setting);
    phrase shown = phrase_parameters(parameters);
    buffer name = {0};
    name_run(self, shown.text, round, &name);
    char *label =
        string_format("round %lld of %lld  ", (long long)round + 1, (long long)self->rounds);
    run_outcome done = run_perform(document, &self->from,
                                   path_join(self->folder.text, name.data).text, label, error);
    bool ok = !signals_caught() && done.status != RUN_FAILED;
    if (ok) {
        json_t *run =
            json_pack("{sIsI}", "setting", (json_int_t)setting, "round", (json_int_t)round);
        if (done.status == RUN_JUDGED)
            note_result(run, done.result, name.data);
        else
            put_text(run, "rejected", error->text);
        json_array_append_new(self->runs, run);
        console_note("%s%s: %s", label, shown.text,
                     has_value(run, "rejected") ? "rejected" : get_text(run, "verdict"));
        ok = save(self, error);
    } else if (signals_caught() && done.status != RUN_FAILED) {
        kav_error_format(error, "interrupted");
    }
    free(label);
    buffer_free(&name);
    json_decref(done.result);
    json_decref(parameters);
    json_decref(document);
    return ok;
}

/* Each round starts further along the settings, so that none is always first or last. */
bool sweep_run(sweep *self, kav_error *error) {
    size_t count = settings_count(self->grid);
    for (int64_t round = 0; round < self->rounds; round++)
        for (size_t turn = 0; turn < count; turn++) {
            size_t setting = (turn + (size_t)round * MAX(count / (size_t)self->rounds, 1)) % count;
            if (!is_settled(self, setting, round) && !run_one(self, setting, round, error))
                return error_set(error,
                                 "%s; to resume the sweep, give the same command with --out %s",
                                 error->text, self->folder.text);
        }
    return save(self, error);
}
