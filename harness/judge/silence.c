#include "harness/judge/silence.h"

#include "checkers/support/numbers.h"

#include <math.h>

/* So many errors in a row are taken for scattered if they would happen this often by chance. */
#define CHANCE 1e-6
/* How long a silence must last: a time, or in a short run, a share of it. After a fault, a node
 * that answers one kind of operation gets longer to take up the others. */
#define PATIENCE SECOND
#define PATIENCE_AFTER_FAULT (5 * SECOND)
enum { PARTS_OF_RUN = 20, PARTS_OF_RUN_AFTER_FAULT = 5 };

typedef struct {
    facts *about;
    const fault_log *log;
    const run_plan *plan;
    bool anybody_lives; /* so that allowing nodes to be down leaves something to test */
} inquest;

static bool is_improbable(const pulse *p) {
    double earlier = (double)(p->errors - p->silent_errors);
    double rate = (earlier + 1) / ((double)p->answers + earlier + 2);
    return pow(rate, (double)p->silent_errors) < CHANCE;
}

static bool is_all_silent(const pulse *kinds) {
    for (size_t f = 0; f < VITAL_KINDS; f++)
        if (kinds[f].answers > 0 && kinds[f].silent_errors == 0)
            return false;
    return true;
}

static bool has_stopped(const inquest *self, const pulse *kinds, size_t f) {
    const pulse *p = &kinds[f];
    if (p->silent_errors == 0)
        return false;
    int64_t since = p->answers ? p->last_answer : self->about->start;
    int64_t begun = MAX(since, p->first_start), loaded = self->about->duration - self->about->quiet;
    bool faulted =
        fault_log_last(self->log, MIN(since, p->first_start), p->last_finish) != NO_FAULT;
    /* What was sent during a fault may time out long after it. */
    int64_t calm = fault_log_calm(self->log, begun, faulted ? p->last_start : p->last_finish);
    if (faulted && calm == 0)
        return false;
    /* One failed read may be chance, but it is all that the run has seen of this node. */
    if (f == KAV_READ && p->answers == 0)
        return true;
    /* A final read has been tried again and again before it fails. */
    if (p->last_start >= self->about->final_reads_from && (faulted || p->silent_errors > 1))
        return true;
    int64_t patience = faulted && !is_all_silent(kinds)
                           ? MIN(PATIENCE_AFTER_FAULT, loaded / PARTS_OF_RUN_AFTER_FAULT)
                           : MIN(PATIENCE, loaded / PARTS_OF_RUN);
    /* What never worked says nothing about the odds. */
    return p->silent_errors > 1 && calm > patience && (p->answers == 0 || is_improbable(p));
}

static const char *plural_of(size_t f) {
    static const char *const plurals[VITAL_KINDS] = {"reads", "writes", "CAS", "deletes"};
    return plurals[f];
}

static void report(const inquest *self, const char *node, const pulse *p, const char *what) {
    bool refused = !strncmp(p->cause, "HTTP 401", 8) || !strncmp(p->cause, "HTTP 403", 8);
    bool allowed = self->anybody_lives && text_list_has(&self->plan->allow_down, node);
    buffer text = {0};
    buffer_printf(&text, *node ? "node %.60s " : "the store %s", node);
    if (refused)
        buffer_printf(&text, "refused the credentials for %s", what);
    else
        buffer_printf(&text, p->answers ? "stopped serving %s" : "never served %s", what);
    if (p->answers)
        buffer_printf(&text, " after %s, and was not back by the end",
                      units_duration(p->last_answer - self->about->start).text);
    buffer_printf(&text, ": %s error%s in a row%s%s", units_count((int64_t)p->silent_errors).text,
                  p->silent_errors == 1 ? "" : "s", *p->cause ? ", such as " : "", p->cause);
    text_list_say(allowed ? &self->about->warnings : &self->about->silences, "%s%s", text.data,
                  allowed ? " (it is allowed to be down)" : "");
    buffer_free(&text);
}

static void judge_node(const inquest *self, const char *node, const pulse *kinds) {
    buffer stopped = {0};
    pulse all = {0};
    const pulse *longest = NULL;
    for (size_t f = 0; f < VITAL_KINDS; f++) {
        if (!has_stopped(self, kinds, f))
            continue;
        buffer_printf(&stopped, "%s%s", stopped.length ? " and " : "", plural_of(f));
        longest = longest && longest->silent_errors >= kinds[f].silent_errors ? longest : &kinds[f];
        all.answers += kinds[f].answers;
        all.silent_errors += kinds[f].silent_errors;
        all.last_answer = MAX(all.last_answer, kinds[f].last_answer);
    }
    if (longest) {
        memcpy(all.cause, longest->cause, sizeof all.cause);
        report(self, node, &all, stopped.data);
    }
    buffer_free(&stopped);
}

/* With few operations, no node may have enough errors to tell by. */
static void judge_kinds(const inquest *self, const history_file *files, size_t count) {
    for (size_t f = KAV_CAS; f < VITAL_KINDS; f++) {
        uint64_t successes = 0, mismatches = 0, errors = 0;
        const char *cause = "";
        for (const history_file *file = files; file < files + count; file++)
            for (size_t node = 0; node < file->pulses.count; node++) {
                const pulse *p = &file->pulses.nodes[node][f];
                successes += p->answers - p->mismatches;
                mismatches += p->mismatches;
                errors += p->errors;
                cause = p->errors ? p->cause : cause;
            }
        if (successes == 0 && mismatches + errors > 0)
            text_list_say(&self->about->silences, "no %s succeeded: %s", function_names[f],
                          mismatches > errors ? "each met another value than it expected" : cause);
    }
}

static const pulse *kinds_of(const history_file *file, size_t node) {
    static const pulse nothing[VITAL_KINDS];
    return node < file->pulses.count ? file->pulses.nodes[node] : nothing;
}

void silence_judge(facts *about, const history *from, const fault_log *log, const run_plan *plan) {
    inquest self = {about, log, plan};
    size_t count;
    uint16_t nodes = (uint16_t)MIN(history_node_count(from), LIMIT_ENDPOINTS + 1);
    const history_file *files = history_files(from, &count);
    text_list asked = {0};
    for (const history_file *file = files; file < files + count; file++)
        for (uint16_t node = 0; node < nodes; node++) {
            const pulse *reads = &kinds_of(file, node)[KAV_READ];
            if (reads->answers + reads->errors > 0)
                text_list_say(&asked, "%s", history_node_name(from, node));
            self.anybody_lives |=
                reads->answers > 0 && !has_stopped(&self, kinds_of(file, node), KAV_READ);
        }
    for (const history_file *file = files; file < files + count; file++)
        for (uint16_t node = 0; node < nodes; node++)
            judge_node(&self, history_node_name(from, node), kinds_of(file, node));
    judge_kinds(&self, files, count);
    LIST_EACH (node, plan->readers)
        if (asked.count > 0 && !text_list_has(&asked, *node) &&
            !text_list_has(&plan->allow_down, *node))
            text_list_say(&about->silences,
                          "no read on node %.60s ended, so the run shows nothing about it", *node);
    text_list_free(&asked);
}
