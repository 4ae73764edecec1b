#include "harness/run/record.h"

#include "harness/base/console.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/driver/driver.h"
#include "harness/faults/nemesis.h"
#include "harness/history/markers.h"
#include "harness/run/opening.h"

#include <inttypes.h>

#define FIRST_ANSWER_WITHIN (3 * SECOND)

typedef enum { ENDED_AS_PLANNED, ENDED_EARLY, ENDED_AT_FAIL, ENDED_IN_ERROR } ending;

typedef struct {
    const workload *plan;
    venue at;
    recorder *tape;
    driver *clients;
    nemesis *faults; /* NULL once they are over */
    drive_status status;
    int64_t started, last_shown, last_success;
    uint64_t troubles_at_last_success;
    kav_error *error;
} recording;

static uint64_t answers_in(const drive_status *status) {
    return status->outcomes[KAV_OK] + status->mismatches;
}

static uint64_t errors_in(const drive_status *status) {
    return status->outcomes[KAV_FAILED] + status->outcomes[KAV_INFO] - status->mismatches;
}

static void add_pace(const recording *self, int64_t now, buffer *line) {
    const load_shape *load = &self->plan->load;
    uint64_t answers = answers_in(&self->status), errors = errors_in(&self->status);
    double elapsed = (double)(now - self->started), total = (double)(answers + errors);
    double done = MAX(load->duration ? elapsed / (double)load->duration : 0,
                      load->mix.operations ? total / (double)load->mix.operations : 0);
    buffer_printf(line, "%3.0f%%", 100 * MIN(done, 1));
    if (done > 0 && done < 1)
        buffer_printf(
            line, ", %s left",
            units_duration(((int64_t)MIN(elapsed / done - elapsed, 1e17) / SECOND + 1) * SECOND)
                .text);
    buffer_printf(line, "  %s ok, %s error%s, %s/s", units_count((int64_t)answers).text,
                  units_count((int64_t)errors).text, errors == 1 ? "" : "s",
                  units_count((int64_t)(total * 1e9 / elapsed)).text);
}

static void show_progress(recording *self, int64_t now) {
    if (now - self->last_shown < (console_is_terminal(stderr) ? 200 * MILLISECOND : 30 * SECOND))
        return;
    self->last_shown = now;
    buffer line = {0};
    buffer_add_text(&line, self->at.label);
    add_pace(self, now, &line);
    buffer_add_text(&line, "  ");
    if (self->at.follows)
        self->at.follows->add_progress(self->at.follows->context, &line);
    buffer_add_text(&line, self->faults ? "  " : "  final reads");
    if (self->faults)
        nemesis_describe_now(self->faults, &line);
    console_progress(line.data);
    buffer_free(&line);
}

/* Silence during a fault is expected. */
static bool target_is_gone(recording *self, int64_t now, uint64_t answers_before) {
    uint64_t answers = answers_in(&self->status);
    bool troubled = errors_in(&self->status) > self->troubles_at_last_success;
    if (answers > answers_before || !troubled ||
        (self->faults && nemesis_is_active(self->faults))) {
        self->troubles_at_last_success = errors_in(&self->status);
        self->last_success = now;
    }
    int64_t patience = answers ? self->plan->load.give_up_after
                               : MIN(self->plan->load.give_up_after, FIRST_ANSWER_WITHIN);
    if (now - self->last_success <= patience)
        return false;
    char *why = string_format("nothing succeeded for %s", units_duration(patience).text);
    recorder_mark(self->tape, MARK_GAVE_UP, why, NULL);
    console_warn("%s, so the load stops; the last error was: %s", why, self->status.last_error);
    free(why);
    return true;
}

/* A node that exits by itself fails the run too. */
static bool has_failed(const recording *self) {
    const spectator *follows = self->at.follows;
    bool exited = connection_note_exits(self->at.target, self->tape);
    return (follows && follows->has_failed(follows->context)) || exited;
}

static ending watch(recording *self) {
    self->last_success = kav_now();
    do {
        uint64_t answers = answers_in(&self->status);
        self->status = driver_wait(self->clients, 20 * MILLISECOND);
        int64_t now = kav_now();
        if (self->status.aborted) {
            recorder_mark(self->tape, MARK_GAVE_UP, self->status.last_error, NULL);
            kav_error_format(self->error, "the target cannot be tested as it is: %s",
                             self->status.last_error);
            return ENDED_IN_ERROR;
        }
        if (has_failed(self) && self->plan->stop_on_fail)
            return ENDED_AT_FAIL;
        if (signals_caught())
            console_note("Interrupted: stopping the load%s.",
                         self->plan->faults.count ? " and the faults" : "");
        if (signals_caught() || recorder_failed(self->tape) || target_is_gone(self, now, answers))
            return ENDED_EARLY;
        show_progress(self, now);
    } while (self->status.running);
    return ENDED_AS_PLANNED;
}

static ending drive(recording *self, drive_phase phase) {
    ending how = driver_start(self->clients, phase, self->error) ? watch(self) : ENDED_IN_ERROR;
    driver_finish(self->clients);
    return how;
}

static void warn_of_low_rate(const recording *self) {
    const load_shape *load = &self->plan->load;
    double seconds = (double)(kav_now() - self->started) / 1e9;
    double reached =
        (double)(answers_in(&self->status) + errors_in(&self->status) + load->mix.clients) /
        seconds;
    /* Under faults, clients are expected to wait. */
    if (self->plan->faults.count == 0 && reached < 0.9 * load->mix.rate && seconds > 0.5)
        console_warn("the rate was about %.0f a second, not %.0f; each client has one request at a "
                     "time, so try more --clients",
                     reached, load->mix.rate);
}

static ending drive_final_reads(recording *self, int64_t load_ended) {
    for (int64_t end = kav_now() + self->plan->quiet; !signals_caught() && kav_now() < end;) {
        if (has_failed(self) && self->plan->stop_on_fail)
            return ENDED_AT_FAIL;
        signals_sleep(MIN(end - kav_now(), 20 * MILLISECOND));
    }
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

static void mark_host(const recording *self, const char *f) {
    const workload *plan = self->plan;
    char *host = string_format("%u/%u %s", plan->load.mix.host + 1, plan->hosts, plan->run_id);
    if (plan->hosts)
        recorder_mark(self->tape, f, host, NULL);
    free(host);
}

path_text record_path(const workload *plan, const char *folder) {
    return path_join(folder, plan->load.compress ? "history.jsonl.zst" : "history.jsonl");
}

bool record_history(venue at, kav_error *error) {
    const workload *plan = at.plan;
    connection *target = at.target;
    recording self = {.plan = plan, .at = at, .error = error};
    self.tape = opening_record(plan, record_path(plan, at.folder).text,
                               at.follows ? at.follows->take : NULL,
                               at.follows ? at.follows->context : NULL, error);
    if (!self.tape)
        return false;
    mark_host(&self, MARK_HOST);
    self.clients = driver_new(plan, &target->curl, &target->keys, self.tape);
    self.started = self.last_shown = kav_now();
    self.faults = nemesis_start(
        (site){plan, &target->curl, target->embedded, target->cluster, at.undo_log}, self.tape);
    ending how = drive(&self, DRIVE_LOAD);
    int64_t load_ended = kav_now();
    if (how == ENDED_AS_PLANNED)
        warn_of_low_rate(&self);
    nemesis_finish(self.faults);
    self.faults = NULL;
    if (how == ENDED_AS_PLANNED && plan->final_reads)
        how = drive_final_reads(&self, load_ended);
    driver_free(self.clients);
    connection_note_exits(target, self.tape);
    mark_host(&self, MARK_HOST_DONE);
    recorder_mark(self.tape, MARK_END,
                  how == ENDED_AS_PLANNED ? END_AS_PLANNED
                  : how == ENDED_AT_FAIL  ? END_AT_FAIL
                                          : END_INTERRUPTED,
                  NULL);
    console_progress(NULL);
    return recorder_close(self.tape, error) && how != ENDED_IN_ERROR;
}
