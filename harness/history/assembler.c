#include "harness/history/assembler.h"

#include "checkers/support/error.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "harness/history/fingerprint.h"
#include "harness/history/history.h"
#include "harness/history/scalar.h"
#include "harness/history/versions.h"

#include <assert.h>
#include <inttypes.h>

#define INLINE static inline __attribute__((always_inline)) /* these run for every event */

enum { LOOK_AHEAD = 12 };

/* ---- Time ---- */

static bool check_clock(assembler *self, moment at, kav_error *error) {
    static const char *const kinds[] = {"no time", "a number for a time", "a date for a time"};
    assert(at.kind < COUNT_OF(kinds));
    if (!self->clock_line) {
        self->clock = at.kind;
        self->clock_line = self->line;
        self->out->timed &= at.kind != TIME_ABSENT;
    }
    return at.kind == self->clock ||
           error_set(error, "this has %s, but line %" PRIu64 " has %s", kinds[at.kind],
                     self->clock_line, kinds[self->clock]);
}

/* Digits beyond a nanosecond are cut off. That can only make ties, which are concurrent. */
INLINE bool read_time(assembler *self, moment at, int64_t *time, kav_error *error) {
    if ((at.kind != self->clock || !self->clock_line) && !check_clock(self, at, error))
        return false;
    int64_t exact = at.kind == TIME_ABSENT ? (int64_t)self->events : at.whole;
    bool wraps = self->unit > 1 && at.kind == TIME_NUMBER &&
                 (__builtin_mul_overflow(exact, self->unit, &exact) ||
                  __builtin_add_overflow(exact, at.billionths * self->unit / SECOND, &exact));
    if (wraps || exact > KAV_MAX_TIME || exact < -KAV_MAX_TIME)
        return error_set(error, "the time %" PRId64 " is out of range%s", at.whole,
                         self->unit > 1 ? " in this unit; give the right one with --time-unit"
                                        : "");
    *time = exact;
    self->first_time = MIN(self->first_time, exact);
    self->last_time = MAX(self->last_time, exact);
    return true;
}

bool assembler_set_unit(assembler *self, int64_t unit) {
    assert(self->unit == 0 && (!self->sink || self->events == 0));
    self->unit = unit;
    if (!history_scale_file(self->out, self->out->file_count - 1, unit))
        return false;
    self->first_time = self->file->start;
    self->last_time = self->file->end;
    for (size_t i = 0; i < self->processes.count; i++)
        self->processes.seats[i].op.start *= unit;
    return true;
}

/* ---- Names ---- */

static bool check_style(assembler *self, const event *e, kav_error *error) {
    if (self->style == KEYS_EITHER) {
        self->style = e->style;
        self->style_line = self->line;
        return true;
    }
    bool paired = e->style == KEYS_IN_VALUE;
    return error_set(error,
                     "it is ambiguous whether values are [key value] pairs: this one is%s, and the "
                     "one on line %" PRIu64 " is%s; settle it with --independent yes or no",
                     paired ? "" : " not", self->style_line, paired ? " not" : "");
}

INLINE bool is_in_part(key_part part, uint64_t hash) {
    return part.count == 0 || scramble(hash) % part.count == part.index;
}

INLINE uint32_t find_key(assembler *self, const event *e) {
    history *out = self->out;
    bool named = e->key.kind != SCALAR_ABSENT;
    uint64_t hash = named ? e->key_hash : names_hash("", 0);
    if (!is_in_part(self->shard, hash) || !is_in_part(self->group, ~hash))
        return KEY_SKIPPED;
    uint32_t known = out->keys.count;
    uint32_t key = names_add_hashed(&out->keys, named ? e->key.text : "", e->key.length, hash);
    if (key == known) {
        out->chains = memory_reserve(out->chains, &out->chains_capacity, (size_t)key + 1,
                                     sizeof *out->chains);
        out->chains[key] = (shelf_chain){0};
    }
    return key;
}

/* Among keyed operations, one that never named its key shows nothing. */
static uint32_t find_unsaid_key(assembler *self) {
    if (self->style == KEYS_IN_VALUE)
        return KEY_SKIPPED;
    if (self->unsaid_key == KEY_UNSAID)
        self->unsaid_key = find_key(self, &(event){0});
    return self->unsaid_key;
}

static seat *add_process(assembler *self, scalar name) {
    if (self->sink)
        roster_thin(&self->processes);
    return roster_add(&self->processes, catalog_add(&self->out->values, name),
                      history_add_process(self->out, name));
}

INLINE seat *find_process(assembler *self, scalar name) {
    seat *found = roster_find(&self->processes, catalog_add(&self->out->values, name));
    return found ? found : add_process(self, name);
}

static bool set_node(assembler *self, const event *e, kav_op *op, kav_error *error) {
    uint64_t hash = names_hash(e->node.text, e->node.length);
    uint32_t node = names_add_hashed(&self->out->nodes, e->node.text, e->node.length, hash);
    self->fingerprint = fingerprint_add(self->fingerprint, hash);
    op->node = (uint16_t)node;
    return node <= LIMIT_NODES || error_set(error, "more than the limit of %d nodes", LIMIT_NODES);
}

/* ---- The sink ---- */

static void note_process(assembler *self, const event *e, const seat *p) {
    if (p->op.process && p->op.process < NUMBERED_PROCESSES)
        recent_note(&self->out->values.latest, note_of_process(p->op.process), e->process);
}

/* A write cannot wait for its completion to name a key: reads of it may come first. */
static void tell_invoked(assembler *self, const event *e, seat *p) {
    note_process(self, e, p);
    if (e->f != KAV_READ) {
        self->longest_written = MAX(self->longest_written, scalar_length(e->value));
        p->key = p->key == KEY_UNSAID ? find_unsaid_key(self) : p->key;
    }
    p->told = p->key != KEY_SKIPPED;
    if (p->told && self->sink->invoked)
        self->sink->invoked(self->sink->context, p->key == KEY_UNSAID ? SINK_NO_KEY : p->key,
                            &p->op);
}

/* ---- Operations ---- */

INLINE bool begin(assembler *self, const event *e, seat *p, kav_error *error) {
    assert(p->line == 0 && e->f <= EVENT_DELETE);
    int64_t index = self->first_index + (e->index >= 0 ? e->index : (int64_t)self->events);
    self->next_index = MAX(self->next_index, index + 1);
    p->op = (kav_op){.finish = KAV_NEVER,
                     .index = index,
                     .process = p->process,
                     .f = e->f == EVENT_DELETE ? KAV_WRITE : e->f,
                     .outcome = KAV_INFO};
    p->f = e->f;
    if (!read_time(self, e->time, &p->op.start, error) ||
        (e->node.kind != SCALAR_ABSENT && !set_node(self, e, &p->op, error)))
        return false;
    p->line = self->line;
    p->key_hash = e->key_hash;
    p->key = e->key.kind != SCALAR_ABSENT ? find_key(self, e) : KEY_UNSAID;
    if (p->key != KEY_SKIPPED) {
        catalog *values = &self->out->values;
        p->op.value = catalog_add(values, e->value) * (e->f != KAV_READ);
        p->op.expected = e->f == KAV_CAS ? catalog_add(values, e->expected) : e->weight;
    }
    if (self->sink)
        tell_invoked(self, e, p);
    return true;
}

INLINE void hand_over(assembler *self, seat *p) {
    assert(p->line != 0 && p->op.start <= p->op.finish);
    if (p->key == KEY_UNSAID)
        p->key = find_unsaid_key(self);
    p->line = 0;
    if (!self->sink && p->key != KEY_SKIPPED)
        shelves_add(&self->out->store, &self->out->chains[p->key], &p->op);
    else if (self->sink && p->told && self->sink->completed)
        self->sink->completed(self->sink->context, p->key == KEY_SKIPPED ? SINK_NO_KEY : p->key,
                              &p->op);
}

static bool take_key(assembler *self, const event *e, seat *p, kav_error *error) {
    if (p->key != KEY_UNSAID)
        return error_set(error, "the key differs from its invocation's on line %" PRIu64, p->line);
    if (e->style == KEYS_IN_VALUE)
        return error_set(error,
                         "it is ambiguous whether this value is a [key value] pair: the invocation "
                         "on line %" PRIu64 " has no key; settle it with --independent yes or no",
                         p->line);
    p->key = find_key(self, e);
    return true;
}

/* A write's value is on its invocation, though some logs have it only on the completion. Unless
 * that is `ok`, what it holds in the place of a known value may be an error's text. */
INLINE bool take_value(catalog *values, const event *e, kav_op *op) {
    kav_value value = catalog_add(values, e->value), invoked = op->value;
    if (e->f == KAV_CAS && (value | catalog_add(values, e->expected)) != KAV_NONE) {
        kav_value expected = catalog_add(values, e->expected);
        op->expected = (invoked | op->expected) == KAV_NONE ? expected : op->expected;
        if (expected != op->expected && e->type == EVENT_OK && value != KAV_NONE)
            return false;
    }
    op->value = invoked + value * (invoked == KAV_NONE); /* a branch would be a coin toss */
    return (op->value == value) | (value == KAV_NONE) | (e->type != EVENT_OK);
}

static bool take_version(assembler *self, const event *e, kav_op *op, kav_error *error) {
    if (self->sink)
        return error_set(error, "values with versions cannot be checked live");
    if (op->value != KAV_NONE && e->type == EVENT_OK)
        op->value = versions_wrap(self->out, op->value, e->version);
    return true;
}

static void note_error(history *out, const event *e, const kav_op *op) {
    scalar text =
        scalar_string(e->error.text, text_cut(e->error.text, e->error.length, LIMIT_ERROR_BYTES));
    if (out->values.forgets)
        recent_note(&out->values.latest, note_of_error(op), text);
    else
        table_set(&out->error_of, (uint64_t)op->index,
                  names_add(&out->errors, text.text, text.length));
}

INLINE bool complete(assembler *self, const event *e, moment finish, seat *p, kav_error *error) {
    kav_op *op = &p->op;
    if (e->f != p->f)
        return error_set(error, "this completes a %s, but line %" PRIu64 " invoked a %s",
                         function_names[e->f], p->line, function_names[p->f]);
    int64_t time = KAV_NEVER;
    if (finish.kind != TIME_NEVER && !read_time(self, finish, &time, error))
        return false;
    if (time < op->start)
        return e->is_row
                   ? error_set(error, "the operation finishes before it starts")
                   : error_set(error, "the operation finishes before it starts, on line %" PRIu64,
                               p->line);
    if (e->key.kind != SCALAR_ABSENT && (p->key == KEY_UNSAID || e->key_hash != p->key_hash) &&
        !take_key(self, e, p, error))
        return false;
    if (e->f == EVENT_DELETE && self->style == KEYS_IN_VALUE && !p->key_hash && !e->key_hash)
        return error_set(error, "the delete names no key, though values are [key value] pairs");
    if (op->node == 0 && e->node.kind != SCALAR_ABSENT && !set_node(self, e, op, error))
        return false;
    if (self->is_run && time != KAV_NEVER) {
        if (e->is_row && !self->sink)
            backlog_add(&self->rows, op->node, e, op->start, time);
        else
            vitals_note(&self->file->pulses, op->node, e, op->start, time);
    }
    assert(e->type <= EVENT_INFO && (time != KAV_NEVER || e->type != EVENT_OK));
    op->finish = time;
    op->outcome = e->type;
    if (p->key != KEY_SKIPPED) {
        if (e->weight && op->f == KAV_WRITE && !op->weight)
            op->weight = e->weight;
        if (e->type != EVENT_OK && e->error.kind != SCALAR_ABSENT)
            note_error(self->out, e, op);
        if (!take_value(&self->out->values, e, op))
            return error_set(error, "the value differs from its invocation's on line %" PRIu64,
                             p->line);
        if (e->version && !take_version(self, e, op, error))
            return false;
    }
    if (self->sink)
        note_process(self, e, p);
    hand_over(self, p);
    return true;
}

static bool add_row(assembler *self, const event *e, kav_error *error) {
    seat p = {.process =
                  e->process.kind > SCALAR_NULL ? find_process(self, e->process)->process : 0};
    return begin(self, e, &p, error) && complete(self, e, e->finish, &p, error);
}

static bool add_nemesis(assembler *self, const event *e, kav_error *error) {
    int64_t time = self->clock == TIME_ABSENT ? (int64_t)self->events : self->last_time;
    if (e->time.kind != TIME_ABSENT && (self->clock != TIME_ABSENT || !self->clock_line) &&
        !read_time(self, e->time, &time, error))
        return false;
    const mark *added = history_add_mark(self->out, time, e->expected, e->value, e->node);
    self->fingerprint = fingerprint_add(self->fingerprint, fingerprint_of(e->node));
    self->file->is_run = self->is_run |= strcmp(added->f, MARK_RUN) == 0;
    if (self->sink && self->sink->marked)
        self->sink->marked(self->sink->context, added);
    return true;
}

static bool misplaced(const event *e, const seat *p, kav_error *error) {
    buffer name = {0};
    scalar_add_plain(&name, e->process);
    if (p->line)
        kav_error_format(error,
                         "process %.60s invokes again, but its invocation on line %" PRIu64
                         " has not completed",
                         name.data, p->line);
    else
        kav_error_format(error, "a completion with no invocation, by process %.60s", name.data);
    buffer_free(&name);
    return false;
}

INLINE bool add_event(assembler *self, const event *e, kav_error *error) {
    if (e->type == EVENT_NEMESIS)
        return add_nemesis(self, e, error);
    if (e->style != self->style && e->style != KEYS_EITHER && !check_style(self, e, error))
        return false;
    if (e->is_row)
        return add_row(self, e, error);
    seat *p = find_process(self, e->process);
    if (e->type != EVENT_INVOKE)
        return p->line ? complete(self, e, e->time, p, error) : misplaced(e, p, error);
    if (p->line && !self->may_abandon)
        return misplaced(e, p, error);
    if (p->line)
        hand_over(self, p);
    return begin(self, e, p, error);
}

/* Another core may have scanned the text, and thousands of seats outgrow the nearest cache. */
INLINE void prefetch(const assembler *self, const event *e) {
    __builtin_prefetch(e->key.text);
    roster_prefetch(&self->processes, (uint64_t)e->process.integer);
}

void assembler_begin(assembler *self) {
    assert(self->out->values.forgets == (self->sink != NULL));
    self->file = history_add_file(self->out, self->path, self->first_index);
    self->file->is_run = self->is_run;
    self->unsaid_key = KEY_UNSAID;
    self->first_time = self->file->start;
    self->last_time = self->file->end;
    self->fingerprint = self->out->fingerprint;
}

bool assembler_add(assembler *self, const event *events, size_t count, uint64_t line,
                   kav_error *error) {
    assert(line > 0);
    self->line = line;
    for (const event *e = events; e < events + count; e++, self->events++, self->line++) {
        if (events + count - e > LOOK_AHEAD)
            prefetch(self, e + LOOK_AHEAD);
        if (!add_event(self, e, error))
            return error_wrap(error, "%s:%" PRIu64, self->path, self->line);
        if (self->shard.count > 0 || self->memory_limit > 0)
            self->fingerprint = fingerprint_event(self->fingerprint, e);
    }
    self->file->start = self->first_time;
    self->file->end = self->last_time;
    self->over_limit =
        self->memory_limit &&
        history_bytes(self->out) + self->processes.capacity * sizeof(seat) > self->memory_limit;
    return !self->over_limit || error_set(error, "%s: it does not fit in --max-memory", self->path);
}

void assembler_finish(assembler *self) {
    for (size_t i = 0; i < self->processes.count; i++)
        if (self->processes.seats[i].line)
            hand_over(self, &self->processes.seats[i]);
    backlog_note(&self->rows, &self->file->pulses);
    self->out->fingerprint = fingerprint_add(self->fingerprint, (uint64_t)self->unit);
    self->next_index = MAX(self->next_index, self->first_index + (int64_t)self->events);
}

void assembler_free(assembler *self) {
    roster_free(&self->processes);
    backlog_free(&self->rows);
}
