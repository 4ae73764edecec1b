/* What else than the store might explain a fail in a history that kav did not record. Where a
 * guess can be tried, by checking the key again, it is. */
#include "harness/judge/checked_key.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"
#include "harness/history/scalar.h"

/* A guess is not worth more time than this, or more reads to compare with every write. */
#define TRIAL_TIME (2 * SECOND)
enum { MOST_READS_COMPARED = 4 };

static bool sees(const kav_op *op) {
    return op->f != KAV_WRITE && op->outcome == KAV_OK;
}

static kav_value seen_by(const kav_op *op) {
    return op->f == KAV_CAS ? op->expected : op->value;
}

static bool witness_sees(const checked_key *self, kav_value value) {
    for (size_t i = 0; i < self->checked->witness_count; i++) {
        const kav_op *op = &self->ops[self->checked->witness[i]];
        if (sees(op) && seen_by(op) == value)
            return true;
    }
    return false;
}

static bool passes(const checked_key *self, const kav_op *ops, kav_options options) {
    int64_t soon = kav_now() + TRIAL_TIME;
    options.deadline = options.deadline ? MIN(options.deadline, soon) : soon;
    options.verdict_only = true;
    options.guarantees = false;
    kav_result *tried = kav_check(ops, self->count, &options, &(kav_error){{0}});
    bool passed = tried && tried->verdict == KAV_PASS;
    kav_result_free(tried);
    return passed;
}

static char *shown(const checked_key *self, kav_value value) {
    return scalar_shown_text(history_value(self->in->from, value));
}

/* ---- 7 and "7" ---- */

/* Without what a client or a store may add: quotes, a keyword's colon, spaces and line ends. */
static void spell_loosely(const checked_key *self, kav_value value, buffer *out) {
    buffer plain = {0};
    scalar_add_plain(&plain, history_value(self->in->from, value));
    buffer_clear(out);
    for (size_t i = 0; i < plain.length; i++)
        if ((unsigned char)plain.data[i] > ' ' && plain.data[i] != '"' && plain.data[i] != ':')
            buffer_add_char(out, plain.data[i]);
    buffer_free(&plain);
}

static const char *kind_of(const checked_key *self, kav_value value) {
    scalar held = history_value(self->in->from, value);
    if (held.kind == SCALAR_STRING)
        return held.length > 0 && held.text[0] == ':' ? "the keyword" : "the string";
    bool number = held.kind == SCALAR_INTEGER ||
                  (held.kind == SCALAR_LITERAL && strchr("-0123456789", held.text[0]));
    return number ? "the number" : "the value";
}

static const kav_op *find_lookalike(const checked_key *self, kav_value value) {
    buffer wanted = {0}, written = {0};
    spell_loosely(self, value, &wanted);
    const kav_op *found = NULL;
    for (const kav_op *op = self->ops; op < self->ops + self->count && !found; op++) {
        if (op->f == KAV_READ || op->outcome == KAV_FAILED)
            continue;
        spell_loosely(self, op->value, &written);
        found = strcmp(buffer_text(&wanted), buffer_text(&written)) == 0 ? op : NULL;
    }
    buffer_free(&wanted);
    buffer_free(&written);
    return found;
}

static bool suggest_one_spelling(const checked_key *self, text_list *hints) {
    for (size_t i = 0; i < MIN(self->checked->anomaly_count, MOST_READS_COMPARED); i++) {
        const kav_anomaly *found = &self->checked->anomalies[i];
        kav_value value = seen_by(&self->ops[found->read]);
        const kav_op *write =
            found->kind == KAV_UNWRITTEN_READ ? find_lookalike(self, value) : NULL;
        if (!write || write->value == value)
            continue;
        char *written = shown(self, write->value), *read = shown(self, value);
        text_list_say(hints,
                      "%s %s was written and %s %s was read, and those are different values; if "
                      "the client only spells them differently, log both the same way",
                      kind_of(self, write->value), written, kind_of(self, value), read);
        free(written);
        free(read);
        return true;
    }
    return false;
}

/* ---- A time-out that was recorded as a failure ---- */

static bool leaves_doubt(const char *error) {
    static const char *const signs[] = {"timeout",       "timed",      "time-out", "time out",
                                        "deadline",      "unknown",    "reset",    "closed",
                                        "indeterminate", "broken pipe"};
    for (size_t i = 0; error && i < COUNT_OF(signs); i++)
        if (strcasestr(error, signs[i]))
            return true;
    return false;
}

/* A CAS fails as a matter of course. */
static bool may_have_happened(const checked_key *self, const kav_op *op) {
    return op->outcome == KAV_FAILED &&
           (op->f == KAV_WRITE ||
            (op->f == KAV_CAS && leaves_doubt(history_error(self->in->from, op))));
}

static bool is_aborted_source(const checked_key *self, const kav_op *write) {
    for (size_t i = 0; i < self->checked->anomaly_count; i++)
        if (self->checked->anomalies[i].kind == KAV_ABORTED_READ &&
            seen_by(&self->ops[self->checked->anomalies[i].read]) == write->value)
            return true;
    return false;
}

static bool passes_if_unknown(const checked_key *self) {
    kav_op *ops = memory_new(self->count, sizeof *ops);
    for (size_t i = 0; i < self->count; i++) {
        ops[i] = self->ops[i];
        ops[i].outcome = may_have_happened(self, &ops[i]) ? KAV_INFO : ops[i].outcome;
    }
    bool passed = passes(self, ops, *self->options);
    free(ops);
    return passed;
}

static bool suggest_info(const checked_key *self, text_list *hints) {
    const kav_op *write = NULL;
    const char *error = NULL;
    for (const kav_op *op = self->ops; op < self->ops + self->count && !leaves_doubt(error); op++)
        if (may_have_happened(self, op) && witness_sees(self, op->value)) {
            write = op;
            error = history_error(self->in->from, op);
        }
    if (!write || !(is_aborted_source(self, write) || passes_if_unknown(self)))
        return false;
    char *value = shown(self, write->value), *cause = scalar_label_text(scalar_text(error));
    text_list_say(hints,
                  "the %s of %s is recorded as fail%s%s%s, which says that it had no effect, yet "
                  "its value was read; a write that timed out, or lost its connection, may have "
                  "had one, and should be recorded as info",
                  function_names[write->f], value, *cause ? " (" : "", cause, *cause ? ")" : "");
    free(value);
    free(cause);
    return true;
}

/* ---- A value from before the log ---- */

/* The operation that ended first among those that saw a value which nobody wrote; or if there is
 * none, among all that saw one. NULL if they saw different unwritten values. */
static const kav_op *first_sighting(const checked_key *self) {
    const kav_op *first = NULL;
    for (size_t i = 0; i < self->checked->anomaly_count; i++) {
        const kav_op *op = &self->ops[self->checked->anomalies[i].read];
        if (self->checked->anomalies[i].kind != KAV_UNWRITTEN_READ)
            continue;
        if (first && seen_by(op) != seen_by(first))
            return NULL;
        first = first && first->finish <= op->finish ? first : op;
    }
    bool unwritten = first != NULL;
    for (const kav_op *op = self->ops; op < self->ops + self->count && !unwritten; op++)
        first = sees(op) && (!first || op->finish < first->finish) ? op : first;
    return first;
}

static bool suggest_initial(const checked_key *self, text_list *hints) {
    const kav_op *first = first_sighting(self);
    if (!first || seen_by(first) == self->options->initial)
        return false;
    kav_options trial = *self->options;
    trial.initial = seen_by(first);
    bool written = false, written_before = false;
    for (const kav_op *op = self->ops; op < self->ops + self->count; op++) {
        /* A key that was seen to hold the assumed initial value held nothing older. */
        if (sees(op) && seen_by(op) == self->options->initial && op->start <= first->finish)
            return false;
        bool writes = op->f != KAV_READ && op->outcome != KAV_FAILED && op->value == trial.initial;
        written |= writes;
        written_before |= writes && op != first && op->start <= first->finish;
    }
    if (written_before && !(witness_sees(self, trial.initial) && passes(self, self->ops, trial)))
        return false;
    char *value = shown(self, trial.initial);
    const char *quote = strpbrk(value, "\" ") && !strchr(value, '\'') ? "'" : "";
    text_list_say(hints,
                  "reads return %s%s; if the store held it before the log began, give --initial "
                  "%s%s%s",
                  value,
                  written ? " before any write can have put it there"
                          : ", which the history never writes",
                  quote, trial.initial == KAV_NONE ? "null" : value, quote);
    free(value);
    return true;
}

/* ---- Knossos's rule ---- */

static bool suggest_nil_rule(const checked_key *self, text_list *hints) {
    kav_options trial = *self->options;
    trial.nil_matches_any = true;
    if (self->options->nil_matches_any || !witness_sees(self, KAV_NONE) ||
        !passes(self, self->ops, trial))
        return false;
    text_list_say(hints, "a key fails only through reads of nil. To kav, nil says that the key was "
                         "empty; Knossos lets a nil read match anything, and would pass it. If nil "
                         "means \"no answer\" in this log, give --nil-matches-any");
    return true;
}

void key_add_hints(const checked_key *self, text_list *hints) {
    /* The more particular come first, since each would also look like those after it. */
    static bool (*const guesses[])(const checked_key *, text_list *) = {
        suggest_one_spelling, suggest_info, suggest_initial, suggest_nil_rule};
    for (size_t i = 0; i < COUNT_OF(guesses) && !guesses[i](self, hints); i++)
        continue;
}
