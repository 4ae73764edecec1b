#include "harness/hunt/trials.h"

#include "checkers/support/numbers.h"
#include "harness/base/console.h"
#include "harness/base/signals.h"
#include "harness/faults/journal.h"
#include "harness/result/gates.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* A trial with a cluster of its own has nothing to heal, so it need not be waited for. */
#define PATIENCE_WITH_LOCAL (3 * SECOND)

short_text trial_name(int64_t number) {
    short_text name;
    snprintf(name.text, sizeof name.text, "trial-%lld", (long long)number);
    return name;
}

path_text trials_folder(const trial_pool *self, int64_t number) {
    return path_join(self->folder, trial_name(number).text);
}

static path_text workload_path(const trial_pool *self, int64_t number) {
    char name[48];
    snprintf(name, sizeof name, "%s.json", trial_name(number).text);
    return path_join(self->folder, name);
}

bool trials_may_go_on(const trial_pool *self) {
    return !signals_caught() && !self->trouble.text[0] && kav_now() < self->deadline;
}

bool trials_have_room(const trial_pool *self) {
    return trials_may_go_on(self) && self->running.count < self->jobs;
}

/* By its name, which ps then shows, unless an upgrade has put another file there. */
static path_text own_program(void) {
    path_text link = {"/proc/self/exe"}, named = {{0}};
    bool known = readlink(link.text, named.text, sizeof named.text - 1) > 0;
    return known && file_is_same(named.text, link.text) ? named : link;
}

/* In a process group of its own, it gets Ctrl-C only through the hunt. If the hunt is killed, it
 * gets SIGTERM, and heals. */
static _Noreturn void become_run(pid_t hunt, int messages, const char *file, const char *out) {
    signals_release();
    path_text program = own_program();
    int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (setpgid(0, 0) == 0 && prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 && getppid() == hunt &&
        dup2(nothing, STDIN_FILENO) >= 0 && dup2(nothing, STDOUT_FILENO) >= 0 &&
        dup2(messages, STDERR_FILENO) >= 0)
        execl(program.text, "kav", "run", "--out", out, "--", file, (char *)NULL);
    dprintf(messages, "cannot start kav run: %s\n", strerror(errno));
    _exit(EXIT_TROUBLE);
}

static void launch(trial_pool *self, trial next) {
    trial_plan calm = trial_plan_without_faults(&next.plan);
    next.number = ++*self->last_number;
    json_t *document = trial_plan_workload(next.checks_health ? &calm : &next.plan, self->choices);
    put_count(document, "seed", scramble(scramble(self->seed) + (uint64_t)next.number) >> 24);
    path_text path = workload_path(self, next.number), out = trials_folder(self, next.number);
    buffer text = {0};
    json_add_text(&text, document, JSON_COMPACT);
    bool written = file_write_quickly(path.text, text.data, text.length, &self->trouble);
    buffer_free(&text);
    json_decref(document);
    if (!written)
        return;
    pid_t hunt = getpid();
    next.began = kav_now();
    next.messages = memfd_create("messages", MFD_CLOEXEC);
    next.process = next.messages < 0 ? -1 : fork();
    if (next.process == 0)
        become_run(hunt, next.messages, path.text, out.text);
    if (next.process > 0) {
        *LIST_ADD(self->running) = next;
        return;
    }
    kav_error_format(&self->trouble, "cannot start a trial: %s", strerror(errno));
    if (next.messages >= 0)
        close(next.messages);
}

void trials_start(trial_pool *self, const trial_plan *plan, size_t label) {
    self->checking_since = kav_now();
    launch(self, (trial){.plan = *plan, .label = label, .checks_health = self->needs_check});
}

/* The last thing that kav run said, which is its error if it had one. */
static void read_last_message(const trial *ended, kav_error *out) {
    char text[8192];
    off_t from = lseek(ended->messages, 0, SEEK_END) - (off_t)sizeof text + 1;
    ssize_t length = pread(ended->messages, text, sizeof text - 1, MAX(from, 0));
    text[MAX(length - 1, 0)] = '\0';
    const char *line = strrchr(text, '\n') ? strrchr(text, '\n') + 1 : text;
    if (strncmp(line, "kav: ", 5) == 0)
        line += 5;
    kav_error_format(out, "%s", *line ? line : "kav run ended without a result");
}

static void read_outcome(trial_pool *self, trial *ended, int status) {
    ended->found = result_read(trials_folder(self, ended->number).text, &ended->cause);
    if (!ended->checks_health)
        ended->played = playback_read(trials_folder(self, ended->number).text, &ended->plan,
                                      ended->found, self->choices);
    ended->refused = WIFEXITED(status) && WEXITSTATUS(status) == EXIT_TROUBLE;
    ended->verdict = ended->found ? ended->found->verdict : KAV_UNKNOWN;
    if (ended->refused && ended->verdict == KAV_PASS)
        ended->verdict = KAV_UNKNOWN;
    if (WIFSIGNALED(status))
        kav_error_format(&ended->cause, "kav run died of signal %d", WTERMSIG(status));
    else if (ended->found && ended->found->reasons.count > 0 && !ended->refused)
        kav_error_format(&ended->cause, "%s", ended->found->reasons.items[0]);
    else
        read_last_message(ended, &ended->cause);
    close(ended->messages);
    unlink(workload_path(self, ended->number).text);
}

static void ask_to_stop(const trial_pool *self, trial *running) {
    if (!running->stopped_at) {
        running->stopped_at = kav_now();
        kill(running->process, SIGTERM);
    } else if (!self->choices->staging && kav_now() - running->stopped_at > PATIENCE_WITH_LOCAL) {
        kill(running->process, SIGKILL);
    }
}

static int64_t nanoseconds_of(struct timeval time) {
    return time.tv_sec * SECOND + time.tv_usec * MICROSECOND;
}

static bool reap(trial_pool *self, trial *ended, bool stopping) {
    while (self->running.count > 0) {
        LIST_EACH (running, self->running) {
            int status = 0;
            struct rusage used = {0};
            if (stopping || !trials_may_go_on(self))
                ask_to_stop(self, running);
            if (wait4(running->process, &status, WNOHANG, &used) == 0)
                continue;
            *ended = *running;
            *running = self->running.items[--self->running.count];
            ended->took = kav_now() - ended->began;
            ended->cpu = nanoseconds_of(used.ru_utime) + nanoseconds_of(used.ru_stime);
            read_outcome(self, ended, status);
            return true;
        }
        nanosleep(&(struct timespec){.tv_nsec = 10 * MILLISECOND}, NULL);
    }
    return false;
}

/* A check that only found too few answers has found that the cluster is not back yet. */
static bool shows_a_violation(const trial *check) {
    LIST_EACH (one, check->found->gates)
        if (one->verdict == KAV_FAIL && one->kind != &gate_kinds[GATE_AVAILABILITY])
            return true;
    return false;
}

static void follow_check(trial_pool *self, trial *check) {
    self->needs_check = check->verdict != KAV_PASS;
    if (self->needs_check && trials_may_go_on(self) &&
        kav_now() - self->checking_since > self->recover_within) {
        self->unrecovered = true;
        kav_error_format(&self->trouble, "the cluster did not recover within %s of a trial: %s",
                         units_duration(self->recover_within).text, check->cause.text);
    }
    trials_release(self, check, self->unrecovered);
    if (self->needs_check && trials_may_go_on(self))
        signals_sleep(MIN(self->recover_within / 20, self->deadline - kav_now()));
    if (trials_may_go_on(self))
        launch(self, (trial){.plan = check->plan,
                             .label = check->label,
                             .checks_health = self->needs_check});
}

bool trials_wait(trial_pool *self, trial *ended) {
    while (reap(self, ended, false)) {
        if (!ended->checks_health) {
            self->needs_check = self->choices->staging && ended->plan.episode_count > 0;
            self->last_run = ended->plan;
            return true;
        }
        if (ended->verdict == KAV_FAIL && shows_a_violation(ended)) {
            ended->plan = self->last_run; /* whose faults are the likely cause */
            ended->played.episodes = ended->plan.episode_count;
            return true;
        }
        follow_check(self, ended);
    }
    return false;
}

void trials_abandon(trial_pool *self) {
    for (trial ended; reap(self, &ended, true);) {
        self->needs_check = self->choices->staging;
        trials_release(self, &ended, false);
    }
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    remove(path);
    return 0;
}

static bool is_healed(trial_pool *self, int64_t number) {
    path_text folder = trials_folder(self, number);
    if (!folder_exists(path_join(folder.text, "active").text))
        return true;
    json_t *left = journal_leftovers(folder.text, &(kav_error){{0}});
    bool healed = left && json_array_size(left) == 0;
    json_decref(left);
    return healed ||
           error_set(&self->trouble, "%s has a fault that is not healed; try: kav heal %s",
                     trial_name(number).text, folder.text);
}

void trials_remove(trial_pool *self, int64_t number) {
    unlink(workload_path(self, number).text);
    if (is_healed(self, number))
        nftw(trials_folder(self, number).text, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void trials_release(trial_pool *self, trial *ended, bool keep_folder) {
    if (keep_folder)
        is_healed(self, ended->number);
    else
        trials_remove(self, ended->number);
    playback_free(&ended->played);
    result_free(ended->found);
    ended->found = NULL;
}
