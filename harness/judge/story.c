#include "harness/judge/story.h"

#include "checkers/support/numbers.h"
#include "harness/base/units.h"
#include "harness/history/scalar.h"

#include <inttypes.h>

enum { MOST_VALUES_NAMED = 4 };

static void say_label(buffer *out, char *label) {
    buffer_add_text(out, label);
    free(label);
}

static void say_value(const story *self, buffer *out, kav_value value) {
    say_label(out, scalar_shown_text(history_value(self->key->in->from, value)));
}

static void say_node(const story *self, buffer *out, const kav_op *op) {
    if (!op->node)
        return;
    buffer_add_text(out, " on node ");
    say_label(out,
              scalar_label_text(scalar_text(history_node_name(self->key->in->from, op->node))));
}

static void say_culprit(const story *self, buffer *out) {
    static const char *const nouns[] = {"Read", "Write", "CAS"}, *const verbs[] = {" returned ",
                                                                                   " wrote ",
                                                                                   " changed "};
    const kav_op *op = self->culprit;
    buffer_printf(out, "%s #%" PRId64, nouns[op->f], op->index);
    if (op->process) {
        buffer_add_text(out, " by process ");
        say_label(out, scalar_label_text(history_process(self->key->in->from, op->process)));
    }
    say_node(self, out, op);
    buffer_add_text(out, verbs[op->f]);
    if (op->f == KAV_CAS) {
        say_value(self, out, op->expected);
        buffer_add_text(out, " to ");
    }
    say_value(self, out, op->value);
}

static bool is_between(const story *self, const actor *a) {
    (void)self;
    return a->role == ROLE_BETWEEN;
}

static bool is_earlier_write(const story *self, const actor *a) {
    return a->op->f != KAV_READ && a->role != ROLE_SOURCE && a->settled < self->culprit->start;
}

static size_t count_actors(const story *self, bool (*chosen)(const story *, const actor *)) {
    size_t total = 0;
    LIST_EACH (a, self->cast)
        total += chosen(self, a);
    return total;
}

/* "the writes of 6, 7 and 8" */
static void say_writes(const story *self, buffer *out, bool (*chosen)(const story *, const actor *),
                       const char *adjective) {
    size_t total = count_actors(self, chosen), said = 0;
    buffer_printf(out, "the %swrite%s of ", adjective, total == 1 ? "" : "s");
    LIST_EACH (a, self->cast)
        if (said < MOST_VALUES_NAMED && chosen(self, a)) {
            said++;
            buffer_add_text(out, said == 1 ? "" : said == total ? " and " : ", ");
            say_value(self, out, a->op->value);
        }
    if (said < total)
        buffer_printf(out, " and %s more", units_count((int64_t)(total - said)).text);
}

/* Whether some earlier write is known to be so only because it was read. */
static const char *how_done(const story *self) {
    LIST_EACH (a, self->cast)
        if (is_earlier_write(self, a) &&
            (a->op->outcome != KAV_OK || a->op->finish >= self->culprit->start))
            return "finished or been read";
    return "finished";
}

static void say_replaced(const story *self, buffer *out) {
    int64_t latest = INT64_MIN;
    LIST_EACH (a, self->cast)
        if (a->role == ROLE_BETWEEN)
            latest = MAX(latest, a->settled);
    buffer_add_text(out, ", but ");
    say_writes(self, out, is_between, "later ");
    buffer_printf(out, " had %s ", how_done(self));
    if (self->key->in->timed)
        buffer_printf(out, "%s ", units_duration(self->culprit->start - latest).text);
    buffer_add_text(out, "before it began");
}

static void say_stale(const story *self, buffer *out) {
    const kav_options *options = self->key->options;
    bool of_k = self->part.breaks->asks == ASKS_K, weighted = of_k && options->checker->weighted;
    uint64_t k = of_k && self->culprit->f == KAV_READ ? options->k : 1, own = 1, between = 0;
    LIST_EACH (a, self->cast) {
        uint64_t weight = weighted && a->op->f == KAV_WRITE ? MAX(a->op->weight, 1) : 1;
        own = a->role == ROLE_SOURCE ? weight : own;
        between += a->role == ROLE_BETWEEN ? weight : 0;
    }
    if (own + between > k && between > 0) {
        say_replaced(self, out);
    } else if (count_actors(self, is_earlier_write) > 0) {
        buffer_add_text(out, ", though ");
        say_writes(self, out, is_earlier_write, "");
        buffer_printf(out, " had %s before it began", how_done(self));
    }
    if (own + between <= k && self->key->checked->gamma < 0)
        buffer_add_text(out, ". It is the first operation that no order can explain");
    else if (own + between <= k)
        buffer_printf(out,
                      ". In every order of these writes, this read or another is further behind "
                      "than k=%" PRIu64 " allows",
                      k);
    else if (weighted)
        buffer_printf(out, ". With its own write, that weighs %" PRIu64 ", more than k=%" PRIu64,
                      own + between, k);
}

/* A session is broken by what its process had read or written before. */
static void say_session(const story *self, buffer *out, bool own_write) {
    const kav_op *previous = NULL;
    LIST_EACH (a, self->cast)
        if (a->op != self->culprit && a->op->process == self->culprit->process &&
            a->op->outcome == KAV_OK && (a->op->f != KAV_READ) == own_write &&
            a->op->start <= self->culprit->start)
            previous = a->op;
    if (previous) {
        buffer_printf(out, ", after the same process had %s ", own_write ? "written" : "read");
        say_value(self, out, previous->value);
        say_node(self, out, previous);
        buffer_printf(out, " (#%" PRId64 ")", previous->index);
    }
    buffer_add_text(out, ". No order of these writes lets every process go forward in it");
}

static void say_unsettled(const story *self, buffer *out) {
    buffer_add_text(out, " as a final read");
    LIST_EACH (a, self->cast)
        if (a->op->f == KAV_READ && a->op->start >= self->key->options->final_reads_from &&
            a->op->value != self->culprit->value) {
            buffer_printf(out, ", but final read #%" PRId64, a->op->index);
            say_node(self, out, a->op);
            buffer_add_text(out, " returned ");
            say_value(self, out, a->op->value);
            return;
        }
    say_stale(self, out);
}

static void say_cause(const story *self, buffer *out, const kav_anomaly *cause) {
    /* A clause with a # is about the other operation of the anomaly. */
    static const char *const clauses[] = {
        [KAV_UNWRITTEN_READ] = ", which nothing in the history wrote",
        [KAV_FUTURE_READ] = ", and finished before the write of that value began",
        [KAV_ABORTED_READ] = ", whose write had been reported as failed",
        [KAV_LOST_UPDATE] = ", but so did CAS # from the same write: one update was lost",
        [KAV_STALE_CAS] = ", but the register held something else by then",
        [KAV_RESURRECTED_VALUE] = ", which delete # had removed: a deleted value came back",
        [KAV_LOST_WRITE] =
            ", and no final read saw the later write #: it was acknowledged, and lost"};
    const char *clause = clauses[cause->kind], *sign = strchr(clause, '#');
    if (self->culprit->f == KAV_CAS && cause->kind <= KAV_ABORTED_READ) {
        buffer_add_text(out, ". It had seen ");
        say_value(self, out, self->culprit->expected);
    }
    if (sign && cause->write != KAV_NOWHERE)
        buffer_printf(out, "%.*s%" PRId64 "%s", (int)(sign + 1 - clause), clause,
                      self->key->ops[cause->write].index, sign + 1);
    else
        buffer_add_text(out, clause);
    bool is_late = cause->kind == KAV_STALE_CAS || cause->kind == KAV_RESURRECTED_VALUE;
    if (is_late && count_actors(self, is_between) > (cause->kind == KAV_RESURRECTED_VALUE)) {
        buffer_add_text(out, ". Before it began came ");
        say_writes(self, out, is_between, "later ");
    }
}

char *story_tell(const story *self) {
    const gate_kind *breaks = self->part.breaks;
    kav_guarantee guarantee = breaks->asks == ASKS_GUARANTEE ? breaks->guarantee : KAV_ATOMIC;
    buffer out = {0};
    say_culprit(self, &out);
    if (self->part.cause)
        say_cause(self, &out, self->part.cause);
    else if (guarantee == KAV_MONOTONIC_READS || guarantee == KAV_READ_YOUR_WRITES)
        say_session(self, &out, guarantee == KAV_READ_YOUR_WRITES);
    else if (guarantee == KAV_CONVERGES)
        say_unsettled(self, &out);
    else
        say_stale(self, &out);
    buffer_add_char(&out, '.');
    return out.data;
}
