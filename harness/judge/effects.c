#include "harness/judge/effects.h"

#include "checkers/support/numbers.h"
#include "harness/base/limits.h"
#include "harness/base/units.h"

/* Among first answers, which count from 1 at the history's start: it was asked, and gave none. */
#define UNANSWERED KAV_MAX_TIME
enum { CHANNELS = 2 * (LIMIT_ENDPOINTS + 1), SLOWER_BY = 2 };

// clang-format off
static const schema effect_schema = SCHEMA_STRUCT(effect,
    MEMBER(effect, operations, "operations", schema_integer),
    MEMBER(effect, errors, "errors", schema_integer),
    MEMBER(effect, stale_reads, "stale_reads", schema_integer),
    MEMBER(effect, slowest, "slowest_ns", schema_integer),
    MEMBER(effect, total_micros, "total_us", schema_integer),
    MEMBER(effect, first_answers, "first_answers", schema_integers));
static const schema effect_list_schema = SCHEMA_LIST(effect_schema);

const schema effects_schema = SCHEMA_STRUCT(effects,
    MEMBER(effects, calm, "calm", effect_schema),
    MEMBER(effects, faults, "faults", effect_list_schema));
// clang-format on

static effect *effect_of(effects *self, int64_t fault) {
    while (self->faults.count <= (size_t)fault)
        *LIST_ADD(self->faults) = (effect){0};
    return &self->faults.items[fault];
}

static int64_t earlier_answer(int64_t a, int64_t b) {
    return a && b ? MIN(a, b) : MAX(a, b);
}

static void note_answer(effect *self, size_t channel, int64_t time) {
    while (self->first_answers.count <= channel)
        *LIST_ADD(self->first_answers) = 0;
    self->first_answers.items[channel] = earlier_answer(self->first_answers.items[channel], time);
}

static void note_overlap(effect *self, const kav_op *op, bool answered, bool stale) {
    int64_t latency = answered ? op->finish - op->start : 0;
    self->operations++;
    self->errors += !answered;
    self->stale_reads += stale;
    self->slowest = MAX(self->slowest, latency);
    self->total_micros = MIN(self->total_micros + latency / MICROSECOND, KAV_MAX_TIME);
}

void effects_note(effects *self, const fault_log *log, int64_t origin, const kav_op *op,
                  bool answered, bool stale) {
    int64_t finish = op->finish == KAV_NEVER ? op->start : op->finish;
    int64_t last = fault_log_last(log, op->start, finish);
    for (int64_t f = last; f != NO_FAULT; f = fault_log_earlier(log, f, op->start))
        note_overlap(effect_of(self, f), op, answered, stale);
    if (last == NO_FAULT)
        note_overlap(&self->calm, op, answered, stale);

    size_t ended = fault_log_ended_before(log, op->start);
    size_t channel = 2 * (size_t)op->node + (op->f != KAV_READ);
    effect *previous = ended ? effect_of(self, log->ends.items[ended - 1].fault) : &self->calm;
    if (ended && last == NO_FAULT)
        previous->stale_reads += stale;
    if (channel < CHANNELS && op->finish != KAV_NEVER)
        note_answer(previous, channel,
                    answered ? MIN(finish - origin + 1, UNANSWERED - 1) : UNANSWERED);
}

static int64_t bounded_sum(int64_t a, int64_t b) {
    return MIN(MAX(a + b, 0), KAV_MAX_TIME);
}

static void effect_add(effect *self, const effect *other) {
    self->operations = bounded_sum(self->operations, other->operations);
    self->errors = bounded_sum(self->errors, other->errors);
    self->stale_reads = bounded_sum(self->stale_reads, other->stale_reads);
    self->slowest = MAX(self->slowest, other->slowest);
    self->total_micros = bounded_sum(self->total_micros, other->total_micros);
    for (size_t i = 0; i < MIN(other->first_answers.count, CHANNELS); i++)
        note_answer(self, i, MAX(other->first_answers.items[i], 0));
}

void effects_add(effects *self, const effects *other) {
    effect_add(&self->calm, &other->calm);
    for (size_t f = 0; f < other->faults.count; f++)
        effect_add(effect_of(self, (int64_t)f), &other->faults.items[f]);
}

static double mean_latency(const effect *self) {
    return (double)self->total_micros / (double)MAX(self->operations - self->errors, 1);
}

/* A fault that nothing overlapped was not seen either. With nothing calm to hold it against, slow
 * answers cannot be ruled out. */
static bool was_noticed(const effect *seen, const effect *calm) {
    return seen->errors > 0 || seen->stale_reads > 0 || seen->slowest / SLOWER_BY > calm->slowest ||
           mean_latency(seen) > SLOWER_BY * mean_latency(calm);
}

/* `later` has the first answers after the fault's end. A node that never answered is left out. */
static int64_t recovery_time(const effect *later, const effect *ever, int64_t end) {
    int64_t last = 0;
    for (size_t i = 0; i < MIN(later->first_answers.count, ever->first_answers.count); i++)
        if (ever->first_answers.items[i] != UNANSWERED)
            last = MAX(last, later->first_answers.items[i]);
    return last == 0 || last == UNANSWERED ? UNMEASURED : MAX(last - 1 - end, 0);
}

static int ended_later(const void *left, const void *right) {
    const fault_row *a = *(fault_row *const *)left, *b = *(fault_row *const *)right;
    return (a->end < b->end) - (a->end > b->end);
}

void effects_conclude(const effects *self, int64_t origin, fault_rows *rows) {
    effect ever = {0}, later = {0}, none = {0};
    effect_add(&ever, &self->calm);
    LIST_EACH (seen, self->faults)
        effect_add(&ever, seen);
    LIST(fault_row *) by_end = {0};
    LIST_EACH (row, *rows)
        *LIST_ADD(by_end) = row;
    LIST_SORT(by_end, ended_later);
    for (size_t i = 0, pooled = 0; i < by_end.count; i++) {
        fault_row *row = by_end.items[i];
        for (; pooled < by_end.count && by_end.items[pooled]->end >= row->end; pooled++) {
            size_t f = (size_t)(by_end.items[pooled] - rows->items);
            effect_add(&later, f < self->faults.count ? &self->faults.items[f] : &none);
        }
        size_t f = (size_t)(row - rows->items);
        const effect *seen = f < self->faults.count ? &self->faults.items[f] : &none;
        row->operations = seen->operations;
        row->errors = seen->errors;
        row->stale_reads = seen->stale_reads;
        row->slowest = seen->operations > seen->errors ? seen->slowest : UNMEASURED;
        row->recovery =
            row->end == KAV_NEVER ? UNMEASURED : recovery_time(&later, &ever, row->end - origin);
        row->unnoticed = !was_noticed(seen, &self->calm);
    }
    free(by_end.items);
    free(ever.first_answers.items);
    free(later.first_answers.items);
}
