#include "harness/live/monitor.h"

#include "checkers/support/numbers.h"
#include "harness/base/console.h"
#include "harness/base/files.h"
#include "harness/base/signals.h"
#include "harness/reports/reports.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define LOOK_EVERY (250 * MILLISECOND)
#define METRICS_EVERY (2 * SECOND)
/* A file that nobody holds open has ended once it has not changed for this long. Where that cannot
 * be told, it gets the next. */
#define QUIET_FILE (5 * SECOND)
#define QUIET_FILE_UNSURE (60 * SECOND)
/* With very many keys, a chore waits so many times as long as it took. */
enum { REST_AFTER_LOOK = 2, REST_AFTER_METRICS = 50 };

struct monitor {
    const judge_options *options;
    char *path;
    bool stop_on_fail, hushed;
    int64_t progress_shown;

    pthread_mutex_t lock; /* guards the next four */
    live *judge;
    int64_t look_due, metrics_due;
    int64_t last_lines;

    atomic_bool failed;
    _Atomic int64_t least_k, stale_reads, operations;
};

monitor *monitor_new(const char *path, const judge_options *options, kav_error *error) {
    live *judge = live_new(path, options, 0, error);
    if (!judge)
        return NULL;
    if (!options->max_memory)
        memory_keep_freed();
    monitor *self = memory_new(1, sizeof *self);
    *self = (monitor){.options = options,
                      .path = string_copy(path),
                      .progress_shown = kav_now(),
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .judge = judge,
                      .look_due = kav_now() + LOOK_EVERY,
                      .metrics_due = kav_now() + METRICS_EVERY,
                      .least_k = 1};
    return self;
}

void monitor_free(monitor *self) {
    if (!self)
        return;
    live_free(self->judge);
    free(self->path);
    free(self);
}

void monitor_hush(monitor *self) {
    self->hushed = true;
}

static void look(monitor *self, bool idle) {
    live_look(self->judge, idle, &(kav_error){{0}});
    live_status status = live_status_of(self->judge);
    self->least_k = status.least_k;
    self->stale_reads = status.stale_reads;
    self->operations = status.operations;
    if (status.violation && !self->failed) {
        if (!self->hushed)
            console_note("FAIL, live: a violation is proven. %s", status.violation);
        self->failed = true;
    }
}

/* The final one says what went wrong, if anything does. */
static void save_metrics(monitor *self) {
    kav_error ignored;
    result *so_far = self->operations > 0 ? live_snapshot(self->judge, &ignored) : NULL;
    if (so_far && folder_create(self->options->folder, &ignored))
        report_save_metrics(self->options->folder, so_far, &ignored);
    result_free(so_far);
}

static void do_chores(monitor *self, bool idle) {
    int64_t began = kav_now();
    self->last_lines = idle ? self->last_lines : began;
    if (began >= self->look_due) {
        look(self, began - self->last_lines >= LOOK_EVERY);
        self->look_due = began + MAX(LOOK_EVERY, (1 + REST_AFTER_LOOK) * (kav_now() - began));
    }
    if (self->options->folder && (began = kav_now()) >= self->metrics_due) {
        save_metrics(self);
        self->metrics_due = began + MAX(METRICS_EVERY, REST_AFTER_METRICS * (kav_now() - began));
    }
}

void monitor_take(void *context, const char *lines, size_t length) {
    monitor *self = context;
    pthread_mutex_lock(&self->lock);
    if (live_take(self->judge, lines, length, &(kav_error){{0}}))
        do_chores(self, false);
    pthread_mutex_unlock(&self->lock);
}

bool monitor_attend(void *context) {
    monitor *self = context;
    if (pthread_mutex_trylock(&self->lock) != 0)
        return self->failed;
    if (kav_now() - self->last_lines >= LOOK_EVERY)
        do_chores(self, true);
    pthread_mutex_unlock(&self->lock);
    return self->failed;
}

void monitor_add_progress(void *context, buffer *out) {
    const monitor *self = context;
    int64_t k = self->least_k, stale = self->stale_reads;
    if (k == 0)
        buffer_add_text(out, "no k holds");
    else
        buffer_printf(out, "least k %s so far", units_count(k).text);
    buffer_printf(out, ", %s stale read%s", units_count(stale).text, stale == 1 ? "" : "s");
}

/* ---- Following a file ---- */

/* The kernel grants a read lease only if nobody has the file open for writing. */
static int64_t patience_for(const char *path) {
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    /* A writer that opens it just then would end kav with SIGIO. This one is ignored. */
    bool leased =
        file >= 0 && fcntl(file, F_SETSIG, SIGURG) == 0 && fcntl(file, F_SETLEASE, F_RDLCK) == 0;
    bool held = !leased && errno == EAGAIN;
    if (file >= 0)
        close(file);
    return held ? KAV_NEVER : leased ? QUIET_FILE : QUIET_FILE_UNSURE;
}

static bool file_has_ended(const monitor *self) {
    const char *path = live_file(self->judge);
    struct stat status;
    struct timespec wall;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return false;
    clock_gettime(CLOCK_REALTIME, &wall);
    int64_t unchanged =
        (wall.tv_sec - status.st_mtim.tv_sec) * SECOND + wall.tv_nsec - status.st_mtim.tv_nsec;
    return strcmp(self->path, "-") == 0 ||
           MAX(unchanged, kav_now() - self->last_lines) >= patience_for(path);
}

static void show_progress(monitor *self) {
    if (kav_now() - self->progress_shown < (console_is_terminal(stderr) ? LOOK_EVERY : 30 * SECOND))
        return;
    self->progress_shown = kav_now();
    buffer text = {0};
    buffer_printf(&text, "%s operations, ", units_count(self->operations).text);
    monitor_add_progress(self, &text);
    console_progress(text.data);
    buffer_free(&text);
}

static bool on_pause(void *context, live *judge, bool idle) {
    monitor *self = context;
    do_chores(self, idle);
    show_progress(self);
    return !signals_caught() && !(self->stop_on_fail && self->failed) &&
           !(idle && (live_has_ended(judge) || file_has_ended(self)));
}

bool monitor_follow(monitor *self, bool stop_on_fail, kav_error *error) {
    self->stop_on_fail = stop_on_fail;
    self->last_lines = kav_now();
    signals_catch();
    bool ok = live_follow(self->judge, on_pause, self, error);
    signals_release();
    console_progress(NULL);
    return ok;
}

bool monitor_conclude(monitor *self, judgement *out, kav_error *error) {
    return live_conclude(self->judge, out, error);
}
