/* What a hunt does with a fail: it shrinks it, and keeps found.json up to date meanwhile. */
#include "harness/hunt/hunt.h"

#include "harness/base/console.h"
#include "harness/reports/phrases.h"

static char *describe_rate(const finding *self) {
    if (self->tries == 0)
        return string_copy(self->stage == STAGE_ISOLATE ? "It has failed only once so far."
                                                        : "How often it fails was not measured.");
    buffer text = {0};
    buffer_printf(&text, "It failed %lld of %lld runs", (long long)self->fails,
                  (long long)self->tries);
    if (self->fails > 0 && self->episodes > 0)
        buffer_printf(&text, ", about once in %.2g episodes",
                      MAX((double)self->episodes / (double)self->fails, 1));
    buffer_add_char(&text, '.');
    return text.data;
}

static char *describe_fail(const char *folder) {
    buffer text = {0};
    result *judged = result_read(folder, &(kav_error){{0}});
    buffer_add_text(&text, "");
    if (judged)
        phrase_add_headline(&text, judged);
    result_free(judged);
    return text.data;
}

static void write_workload(hunt *self, const found_summary *found) {
    trial_plan final = finding_final_plan(self->state.progress.shrinking);
    json_t *document = trial_plan_workload(&final, self->choices);
    put(document, "name", json_sprintf("%s-found", self->choices->name));
    put(document, "description",
        json_sprintf("A hunt found that this fails, under %s. %s", found->takes, found->rate));
    kav_error cause;
    if (!file_write_json(found->file, document, &cause) && !self->pool.trouble.text[0])
        self->pool.trouble = cause;
    json_decref(document);
}

void hunt_note_finding(hunt *self) {
    hunt_state *state = &self->state;
    const finding *best = state->progress.shrinking;
    int64_t after = state->found ? state->found->after : kav_now() - self->began;
    if (state->found)
        schema_release(&found_summary_schema, state->found);
    else
        state->found = memory_new(1, sizeof *state->found);
    free(state->run);
    state->run = string_copy(trials_folder(&self->pool, best->trial).text);
    trial_plan suspects = finding_suspects(best);
    bool isolated = best->trial != best->first_trial;
    const menu *choices = self->choices;
    *state->found =
        (found_summary){.takes = trial_plan_sentence(&suspects, self->choices),
                        .shows = describe_fail(state->run),
                        .rate = describe_rate(best),
                        .file = string_copy(path_join(self->folder.text, "found.json").text),
                        .after = after,
                        .tries = best->tries,
                        .fails = best->fails,
                        .clients = choices->clients ? choices->clients : best->plan.load.clients,
                        .keys = choices->keys ? choices->keys : best->plan.load.keys,
                        .isolated = isolated,
                        .shrunk = isolated && best->stage >= STAGE_MEASURE,
                        .steps = trial_plan_rows(&suspects, self->choices)};
    write_workload(self, state->found);
}

void hunt_shrink(hunt *self) {
    finding *best = self->state.progress.shrinking;
    if (!best)
        return;
    hunt_note_finding(self); /* the folder may have been moved */
    while (self->options.shrinks && best->stage != STAGE_DONE && trials_may_go_on(&self->pool)) {
        int64_t before = best->trial;
        shrink_further(best, &self->pool);
        hunt_note_finding(self);
        hunt_save(self);
        if (best->trial != before)
            console_note("It still fails with %s, and %lld clients.", self->state.found->takes,
                         (long long)self->state.found->clients);
    }
}
