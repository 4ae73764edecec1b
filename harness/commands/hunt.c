#include "harness/hunt/hunt.h"
#include "harness/base/signals.h"
#include "harness/commands/command.h"
#include "harness/hunt/report.h"
#include "harness/run/run.h"

#define DEFAULT_BUDGET (600 * SECOND)
#define DEFAULT_LONGEST (20 * SECOND)
#define DEFAULT_RECOVER_WITHIN (120 * SECOND)

static const option_spec options[] = {
    {"for", OPTION_DURATION, "DURATION",
     "the whole hunt, with shrinking, ends after this long (default 10m)", 1, LIMIT_HUNT_TIME},
    {"jobs", OPTION_INTEGER, "N",
     "local clusters to run side by side (default: as many as the cores can take)", 1, LIMIT_JOBS},
    {"longest", OPTION_DURATION, "DURATION", "no fault stays on for longer (default 20s)",
     4 * SHORTEST_STEP, LIMIT_STEP_TIME},
    {"recover-within", OPTION_DURATION, "DURATION",
     "on staging, stop if the cluster is not well this long after a trial (default 2m)", 1,
     LIMIT_HUNT_TIME},
    {"no-shrink", OPTION_FLAG, NULL, "stop at the first fail"},
    {"blind", OPTION_FLAG, NULL,
     "draw each trial from the seed alone, whatever earlier ones showed"},
    {"json", OPTION_FLAG, NULL, "print the hunt as JSON"},
    {"out", OPTION_TEXT, "DIR", "the hunt's folder; if it holds the same hunt, that resumes"},
    {0},
};

static hunt_options options_from(const arguments *args, const menu *choices) {
    return (hunt_options){.out = argument_text(args, "out", NULL),
                          .budget = argument_integer(args, "for", DEFAULT_BUDGET),
                          .recover_within =
                              argument_integer(args, "recover-within", DEFAULT_RECOVER_WITHIN),
                          .seed = choices->seed,
                          .jobs = (size_t)argument_integer(args, "jobs", 0),
                          .guided = !argument_given(args, "blind"),
                          .shrinks = !argument_given(args, "no-shrink")};
}

static void gather_warnings(hunt *self) {
    hunt_state *state = &self->state;
    text_list_free(&state->warnings);
    state->warnings = (text_list){0};
    if (state->interrupted)
        text_list_say(&state->warnings,
                      "the hunt was interrupted; to resume it, give the same command with --out %s",
                      self->folder.text);
    if (state->found && self->pool.trouble.text[0])
        text_list_say(&state->warnings, "shrinking stopped: %s", self->pool.trouble.text);
    if (!state->found && state->trials > 0 && state->without_evidence > state->trials)
        text_list_say(
            &state->warnings,
            "most trials had no evidence, so the hunt covered less than its time suggests");
    LIST_EACH (warning, self->choices->warnings)
        text_list_say(&state->warnings, "%s", *warning);
}

static int conclude(hunt *self, bool as_json, kav_error *error) {
    hunt_state *state = &self->state;
    state->interrupted = signals_caught();
    gather_warnings(self);
    hunt_save(self);
    if (console_is_terminal(stderr))
        fputs("\r\033[K", stderr);
    bool saved = hunt_save_page(state, self->folder.text, error);
    if (!state->found && self->pool.trouble.text[0] && !self->pool.unrecovered)
        return trouble(error, "%s", self->pool.trouble.text);
    LIST_EACH (warning, state->warnings)
        console_warn("%s", *warning);
    json_t *summary = hunt_state_summary(state);
    buffer text = {0};
    hunt_report(&text, state, self->folder.text, console_has_colour(stdout));
    if (as_json)
        json_print(summary);
    else
        fputs(text.data, stdout);
    buffer_free(&text);
    json_decref(summary);
    return saved ? (int)state->verdict : EXIT_TROUBLE;
}

static bool print_plan(const menu *choices, const origin *from, kav_error *error) {
    rng random = rng_seeded((uint64_t)MAX(choices->seed, 0), 0);
    trial_plan plan =
        draw_trial(&random, choices, NULL, (pace){.recovery = SECOND}, LIMIT_HUNT_TIME);
    json_t *example = trial_plan_workload(&plan, choices);
    buffer kinds = {0};
    LIST_EACH (one, choices->kinds)
        buffer_printf(&kinds, "%s%s", kinds.length ? ", " : "", one->name);
    console_note("The hunt draws from: %s. A trial might be:", buffer_text(&kinds));
    bool ok = run_print_plan(example, from, error);
    buffer_free(&kinds);
    json_decref(example);
    return ok;
}

static int run_hunt(menu *choices, const arguments *args, kav_error *error) {
    hunt self;
    int code = EXIT_TROUBLE;
    signals_catch();
    if (hunt_open(&self, choices, options_from(args, choices), error)) {
        hunt_search(&self);
        hunt_shrink(&self);
        code = conclude(&self, argument_given(args, "json"), error);
    }
    hunt_close(&self);
    return code;
}

static int hunt_for_bugs(const arguments *args, kav_error *error) {
    if (argument_given(args, "duration") || argument_given(args, "ops"))
        return trouble(error, "a hunt chooses the length of each trial; --for bounds the whole");
    origin from = {0};
    json_t *document = workload_gather(args, &from, error);
    bool dry = argument_given(args, "dry-run");
    menu choices = {0};
    int code = EXIT_TROUBLE;
    if (document && menu_build(&choices, document, &from,
                               argument_integer(args, "longest", DEFAULT_LONGEST), error)) {
        if (choices.staging && argument_integer(args, "jobs", 1) > 1)
            console_warn(
                "trials on one cluster would disturb each other, so they run one at a time");
        if (!dry)
            code = run_hunt(&choices, args, error);
        else if (print_plan(&choices, &from, error))
            code = 0;
    }
    menu_free(&choices);
    json_decref(document);
    return code;
}

const command hunt_command = {
    .name = "hunt",
    .summary = "search for faults that make a store fail, and shrink them",
    .operands = "[WORKLOAD.json]",
    .description =
        "Runs seeded trials of overlapping faults until one fails or time is up. A fail is\n"
        "shrunk, and saved as the workload found.json. The workload's faults, or --fault,\n"
        "list the kinds to use; a local cluster needs no list. What the workload or a flag\n"
        "says of the load stays so, and the hunt varies the rest.\n",
    .examples = "kav hunt --cluster etcd --for 30m\n"
                "kav hunt staging.json --fault pause --fault partition --for 2h --longest 5s\n"
                "kav hunt --cluster redis --require monotonic-reads --for 2m\n",
    .most_operands = 1,
    .options = {options, target_option_specs, load_shape_option_specs, bounds_option_specs},
    .run = hunt_for_bugs,
};
