/* A hunt's folder: opening, resuming and saving it. */
#include "harness/hunt/hunt.h"

#include "checkers/support/numbers.h"
#include "checkers/support/parallel.h"
#include "harness/base/console.h"
#include "harness/hunt/report.h"
#include "harness/reports/phrases.h"
#include "harness/run/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

#define CPU_SHARE 0.9 /* of the machine, which trials may fill unless --jobs says otherwise */
enum { MOST_JOBS_A_CORE = 4 };

static bool lock_folder(hunt *self, kav_error *error) {
    self->lock = open(self->folder.text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (self->lock < 0)
        return error_set(error, "%s: %s", self->folder.text, strerror(errno));
    return flock(self->lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK ||
           error_set(error, "--out: another hunt is running in %s; give each its own folder",
                     self->folder.text);
}

static void begin(hunt *self) {
    char started[32];
    time_t now = time(NULL);
    struct tm utc;
    strftime(started, sizeof started, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &utc));
    int64_t any_seed = (int64_t)(scramble((uint64_t)(kav_now() + getpid())) % 1000000000);
    self->state = (hunt_state){.format = HUNT_FORMAT,
                               .workload = string_copy(self->choices->name),
                               .target = string_copy(self->choices->subject),
                               .started = string_copy(started),
                               .seed = self->options.seed < 0 ? any_seed : self->options.seed,
                               .progress.document = json_incref(self->choices->identity)};
}

static bool is_kept(const hunt *self, const char *name) {
    const finding *found = self->state.progress.shrinking;
    LIST_EACH (doubt, self->state.doubts)
        if (doubt->folder && strcmp(doubt->folder, name) == 0)
            return true;
    return found && (strcmp(trial_name(found->trial).text, name) == 0 ||
                     strcmp(trial_name(found->first_trial).text, name) == 0);
}

/* A killed hunt leaves the trials that were running. One of them may have failed, and stays. */
static void clear_leftovers(hunt *self) {
    DIR *listing = opendir(self->folder.text);
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        int64_t number;
        if (strncmp(entry->d_name, "trial-", 6) != 0 ||
            !units_parse_integer(entry->d_name + 6, &number, &(kav_error){{0}}))
            continue;
        self->state.progress.last_number = MAX(self->state.progress.last_number, number);
        result *left = result_read(trials_folder(&self->pool, number).text, &(kav_error){{0}});
        if (left && left->verdict == KAV_FAIL && !self->state.found)
            kav_error_format(&self->pool.trouble,
                             "%s failed just as the hunt was killed: see its report, and move it "
                             "away to hunt on",
                             trials_folder(&self->pool, number).text);
        else if (!is_kept(self, entry->d_name))
            trials_remove(&self->pool, number);
        result_free(left);
    }
    if (listing)
        closedir(listing);
}

static bool plans_are_valid(const hunt *self) {
    const hunt_progress *saved = &self->state.progress;
    LIST_EACH (one, saved->promising)
        if (!trial_plan_is_valid(&one->plan, self->choices) || one->plan.episode_count != 1 ||
            one->tries < 0 || one->pairs_left > draw_pair_count(self->choices) ||
            one->seen.interest < 1)
            return false;
    return !saved->shrinking || trial_plan_is_valid(&saved->shrinking->plan, self->choices);
}

static bool resume(hunt *self, kav_error *error) {
    hunt_state *state = &self->state;
    if (!hunt_state_load(state, self->folder.text, error))
        return false;
    if (!json_equal(state->progress.document, self->choices->identity))
        return error_set(error, "--out: %s holds a hunt with another workload", self->folder.text);
    if (self->options.seed >= 0 && self->options.seed != state->seed)
        return error_set(error,
                         "--out: %s holds the hunt of seed %lld; give each seed its own folder",
                         self->folder.text, (long long)state->seed);
    if (!plans_are_valid(self))
        return error_set(error, "%s: not the state of a hunt",
                         path_join(self->folder.text, "hunt.json").text);
    console_note("Resuming after %s and %s.", units_duration(state->elapsed).text,
                 phrase_counted(state->trials, "trial").text);
    /* The same command goes on for the time that was left. Any other time counts from now. */
    if (!state->interrupted || state->budget != self->options.budget)
        state->progress.budget_from = state->elapsed;
    return true;
}

static bool open_folder(hunt *self, bool *resumed, kav_error *error) {
    const char *out = self->options.out;
    *resumed = out && file_exists(path_join(out, "hunt.json").text);
    snprintf(self->folder.text, sizeof self->folder.text, "%s", out ? out : "");
    char *parent = string_format("%s-hunt", self->choices->name);
    bool ok = *resumed || folder_create_for_run(out, parent, &self->folder, error);
    free(parent);
    return ok && lock_folder(self, error);
}

void hunt_fit_jobs(hunt *self) {
    const hunt_progress *spent = &self->state.progress;
    double cores = kav_cores();
    double fitting = CPU_SHARE * cores * (double)spent->wall / (double)MAX(spent->cpu, 1);
    fitting = MAX(MIN(fitting, MIN(MOST_JOBS_A_CORE * cores, LIMIT_JOBS)), 1);
    self->pool.jobs = self->choices->staging ? 1
                      : self->options.jobs   ? self->options.jobs
                                             : (size_t)fitting;
}

bool hunt_open(hunt *self, menu *choices, hunt_options options, kav_error *error) {
    *self = (hunt){.options = options, .choices = choices, .lock = -1};
    hunt_state *state = &self->state;
    bool resumed;
    if (!open_folder(self, &resumed, error) || (resumed && !resume(self, error)))
        return false;
    if (!resumed)
        begin(self);
    state->budget = options.budget;
    state->guided = options.guided;
    state->interrupted = true; /* until it is known not to be */
    self->last_shown = kav_now();
    self->began = self->last_shown - state->elapsed;
    self->pool =
        (trial_pool){.choices = choices,
                     .folder = self->folder.text,
                     .seed = (uint64_t)state->seed,
                     .deadline = self->began + state->progress.budget_from + options.budget,
                     .recover_within = options.recover_within,
                     .needs_check = resumed && choices->staging,
                     .last_number = &state->progress.last_number};
    hunt_fit_jobs(self);
    if (resumed)
        clear_leftovers(self);
    if (self->pool.trouble.text[0])
        return error_set(error, "%s", self->pool.trouble.text);
    hunt_save(self);
    return !self->pool.trouble.text[0] || error_set(error, "%s", self->pool.trouble.text);
}

void hunt_save(hunt *self) {
    hunt_state *state = &self->state;
    state->elapsed = kav_now() - self->began;
    state->verdict = state->found                                       ? KAV_FAIL
                     : state->trials > 0 && !self->pool.trouble.text[0] ? KAV_PASS
                                                                        : KAV_UNKNOWN;
    free(state->headline);
    state->headline = hunt_headline(state, self->pool.trouble.text);
    kav_error cause;
    if (!hunt_state_save(state, self->folder.text, &cause) && !self->pool.trouble.text[0])
        self->pool.trouble = cause;
}

void hunt_close(hunt *self) {
    if (self->lock >= 0)
        close(self->lock);
    free(self->pool.running.items);
    hunt_state_free(&self->state);
}
