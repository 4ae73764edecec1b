#include "harness/run/record.h"

#include "harness/base/console.h"
#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/driver/driver.h"
#include "harness/faults/nemesis.h"
#include "harness/history/markers.h"

#include <inttypes.h>
#include <time.h>

#define FIRST_ANSWER_WITHIN (3 * SECOND)

typedef enum { ENDED_AS_PLANNED, ENDED_EARLY, ENDED_IN_ERROR } ending;

typedef struct {
    const workload *plan;
    const char *label;
    recorder *tape;
    driver *clients;
    nemesis *faults; /* NULL once they are over */
    drive_status status;
    int64_t started, last_shown, last_success;
    uint64_t troubles_at_last_success;
    kav_error *error;
} recording;

static void show_progress(recording *self, int64_t now, const char *phase) {
    bool live = console_is_terminal(stderr);
    if (now - self->last_shown < (live ? 200 * MILLISECOND : 30 * SECOND))
        return;
    self->last_shown = now;
    const uint64_t *counts = self->status.outcomes;
    double elapsed = (double)(now - self->started),
           total = (double)(counts[0] + counts[1] + counts[2]);
    const workload *plan = self->plan;
    double done = MAX(plan->load.duration ? elapsed / (double)plan->load.duration : 0,
                      plan->load.mix.operations ? total / (double)plan->load.mix.operations : 0);
    fprintf(stderr, "%s%s%3.0f%%  %s ok, %s fail, %s info  %s/s%s%s", live ? "\r\033[K" : "",
            self->label, 100 * MIN(done, 1), units_count((int64_t)counts[KAV_OK]).text,
            units_count((int64_t)counts[KAV_FAILED]).text,
            units_count((int64_t)counts[KAV_INFO]).text,
            units_count((int64_t)(total * 1e9 / elapsed)).text, phase, live ? "" : "\n");
}

/* Silence during a fault is expected. */
static bool target_is_gone(recording *self, int64_t now, uint64_t successes_before) {
    const uint64_t *counts = self->status.outcomes;
    bool troubled = counts[KAV_FAILED] + counts[KAV_INFO] > self->troubles_at_last_success;
    if (counts[KAV_OK] > successes_before || !troubled ||
        (self->faults && nemesis_is_active(self->faults))) {
        self->troubles_at_last_success = counts[KAV_FAILED] + counts[KAV_INFO];
        self->last_success = now;
    }
    int64_t patience = counts[KAV_OK] ? self->plan->load.give_up_after
                                      : MIN(self->plan->load.give_up_after, FIRST_ANSWER_WITHIN);
    if (now - self->last_success <= patience)
        return false;
    char *why = string_format("nothing succeeded for %s", units_duration(patience).text);
    recorder_mark(self->tape, MARK_GAVE_UP, why, NULL);
    console_warn("%s, so the load stops; the last error was: %s", why, self->status.last_error);
    free(why);
    return true;
}

static ending watch(recording *self, drive_phase phase) {
    self->last_success = kav_now();
    do {
        uint64_t successes = self->status.outcomes[KAV_OK];
        self->status = driver_wait(self->clients, 20 * MILLISECOND);
        int64_t now = kav_now();
        if (self->status.aborted) {
            recorder_mark(self->tape, MARK_GAVE_UP, self->status.last_error, NULL);
            kav_error_format(self->error, "the target cannot be tested as it is: %s",
                             self->status.last_error);
            return ENDED_IN_ERROR;
        }
        if (signals_caught())
            console_note("Interrupted: stopping the load%s.",
                         self->plan->faults.count ? " and the faults" : "");
        if (signals_caught() || recorder_failed(self->tape) || target_is_gone(self, now, successes))
            return ENDED_EARLY;
        show_progress(self, now,
                      phase == DRIVE_FINAL_READS        ? "  final reads"
                      : nemesis_is_active(self->faults) ? "  fault on"
                                                        : "");
    } while (self->status.running);
    return ENDED_AS_PLANNED;
}

static ending drive(recording *self, drive_phase phase) {
    ending how =
        driver_start(self->clients, phase, self->error) ? watch(self, phase) : ENDED_IN_ERROR;
    driver_finish(self->clients);
    return how;
}

static void note_shortfalls(const recording *self) {
    const uint64_t *counts = self->status.outcomes;
    double seconds = (double)(kav_now() - self->started) / 1e9, wanted = self->plan->load.mix.rate;
    double reached =
        (double)(counts[0] + counts[1] + counts[2] + self->plan->load.mix.clients) / seconds;
    if (!nemesis_is_active(self->faults) &&
        (double)(kav_now() - self->last_success) > 0.2e9 * seconds && counts[KAV_OK] > 0)
        recorder_mark(self->tape, MARK_NOTE,
                      "the store had stopped answering well before the run ended", NULL);
    else if (!self->plan->faults.paced && reached < 0.9 * wanted && seconds > 0.5)
        console_warn("the rate was about %.0f a second, not %.0f; each client has one request at a "
                     "time, so try more --clients",
                     reached, wanted);
}

static ending drive_final_reads(recording *self, int64_t load_ended) {
    signals_sleep(self->plan->quiet);
    if (signals_caught())
        return ENDED_EARLY;
    char *idle = string_format("%" PRId64 "ns", kav_now() - load_ended);
    recorder_mark(self->tape, MARK_FINAL_READS, idle, NULL);
    free(idle);
    uint64_t ok_before = self->status.outcomes[KAV_OK],
             failed_before = self->status.outcomes[KAV_FAILED];
    ending how = drive(self, DRIVE_FINAL_READS);
    uint64_t failed = self->status.outcomes[KAV_FAILED] - failed_before;
    if (failed > 0 && self->status.outcomes[KAV_OK] == ok_before)
        recorder_mark(self->tape, MARK_GAVE_UP, "every final read failed", NULL);
    else if (failed > 0)
        recorder_mark(self->tape, MARK_NOTE,
                      "some final reads failed, so the store may not have recovered", NULL);
    return how;
}

/* Hosts that drive the same keys must agree on the time, so they count from 1970. The wall clock is
 * read once: a later step in it cannot reorder this host's events. */
static int64_t first_time(const workload *plan) {
    struct timespec wall = {0};
    if (plan->hosts)
        clock_gettime(CLOCK_REALTIME, &wall);
    return wall.tv_sec * SECOND + wall.tv_nsec + plan->clock_offset;
}

static void mark_host(const recording *self, const char *f) {
    const workload *plan = self->plan;
    char *host = string_format("%u/%u %s", plan->load.mix.host + 1, plan->hosts, plan->run_id);
    if (plan->hosts)
        recorder_mark(self->tape, f, host, NULL);
    free(host);
}

bool record_history(const workload *plan, connection *target, journal *undo_log, const char *folder,
                    const char *label, kav_error *error) {
    path_text path = path_join(folder, plan->load.compress ? "history.jsonl.zst" : "history.jsonl");
    recording self = {.plan = plan,
                      .label = label,
                      .error = error,
                      .tape =
                          recorder_open(path.text, plan->load.compress, first_time(plan), error)};
    if (!self.tape)
        return false;
    mark_host(&self, MARK_HOST);
    self.clients = driver_new(plan, &target->curl, &target->keys, self.tape);
    self.started = self.last_shown = kav_now();
    self.faults = nemesis_start(
        (site){plan, &target->curl, target->embedded, target->cluster, undo_log}, self.tape);
    ending how = drive(&self, DRIVE_LOAD);
    int64_t load_ended = kav_now();
    if (how == ENDED_AS_PLANNED)
        note_shortfalls(&self);
    nemesis_finish(self.faults);
    self.faults = NULL;
    if (how == ENDED_AS_PLANNED && plan->final_reads)
        how = drive_final_reads(&self, load_ended);
    if (signals_caught())
        recorder_mark(self.tape, MARK_NOTE,
                      "the run was interrupted, so it is shorter than planned", NULL);
    driver_free(self.clients);
    mark_host(&self, MARK_HOST_DONE);
    if (console_is_terminal(stderr))
        fputs("\r\033[K", stderr);
    return recorder_close(self.tape, error) && how != ENDED_IN_ERROR;
}
