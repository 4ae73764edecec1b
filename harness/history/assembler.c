#include "harness/history/assembler.h"

#include "checkers/support/error.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "harness/history/scalar.h"

#include <inttypes.h>

#define INLINE static inline __attribute__((always_inline)) /* these run for every event */
#define KEY_SKIPPED UINT32_MAX      /* it belongs to another shard or group */
#define KEY_UNSAID (UINT32_MAX - 1) /* the completion may still name it */

enum { SMALL_PROCESSES = 1 << 15 }; /* these are looked up directly */

enum { LOOK_AHEAD = 12 };

/* ---- Time ---- */

static void rescale_op(kav_op *op, void *context) {
    const assembler *self = context;
    if (op->index < self->first_index)
        return;
    op->start *= SECOND;
    op->finish *= op->finish == KAV_NEVER ? 1 : SECOND;
}

/* The first fraction shows that times are seconds, so the whole numbers before it were too. */
static bool switch_to_seconds(assembler *self, kav_error *error) {
    self->unit = SECOND;
    history_warn(self->out,
                 "%s: times have fractions, so they are taken as seconds; "
                 "--time-unit says otherwise",
                 self->path);
    if (self->first_time > self->last_time)
        return true;
    if (self->first_time < -KAV_MAX_TIME / SECOND || self->last_time > KAV_MAX_TIME / SECOND)
        return error_set(error, "times are too large to be seconds; give --time-unit");
    self->first_time *= SECOND;
    self->last_time *= SECOND;
    history_each_op(self->out, rescale_op, self);
    for (size_t i = 0; i < self->out->process_count - self->first_process; i++)
        if (self->pending[i].line)
            rescale_op(&self->pending[i].op, self);
    for (mark *m = self->out->marks; m < self->out->marks + self->out->mark_count; m++)
        if (m->file == self->out->file_count)
            m->time *= SECOND;
    return true;
}

static bool check_clock(assembler *self, const event *e, moment at, kav_error *error) {
    static const char *const kinds[] = {"no time", "a number for a time", "a date for a time"};
    if (!self->clock_line) {
        self->clock = at.kind;
        self->clock_line = e->line;
    }
    if (at.kind != self->clock)
        return error_set(error, "this has %s, but line %" PRIu64 " has %s", kinds[at.kind],
                         self->clock_line, kinds[self->clock]);
    return at.billionths == 0 || self->unit != 0 || switch_to_seconds(self, error);
}

/* Digits beyond a nanosecond are cut off. That can only make ties, which are concurrent. */
INLINE bool read_time(assembler *self, const event *e, moment at, int64_t *time, kav_error *error) {
    if ((at.kind != self->clock || at.billionths || !self->clock_line) &&
        !check_clock(self, e, at, error))
        return false;
    __int128 exact = at.kind == TIME_ABSENT ? (int64_t)self->events : at.whole;
    if (at.kind == TIME_NUMBER && self->unit > 1)
        exact = exact * self->unit + at.billionths * self->unit / SECOND;
    if (exact > KAV_MAX_TIME || exact < -KAV_MAX_TIME)
        return error_set(error, "the time %" PRId64 " is out of range%s", at.whole,
                         self->unit > 1 ? " in this unit; give the right one with --time-unit"
                                        : "");
    *time = (int64_t)exact;
    self->first_time = MIN(self->first_time, *time);
    self->last_time = MAX(self->last_time, *time);
    return true;
}

/* ---- Names ---- */

static bool check_style(assembler *self, const event *e, kav_error *error) {
    if (self->style == KEYS_EITHER) {
        self->style = e->style;
        self->style_line = e->line;
        return true;
    }
    bool paired = e->style == KEYS_IN_VALUE;
    return error_set(error,
                     "it is ambiguous whether values are [key value] pairs: this one is%s, and the "
                     "one on line %" PRIu64 " is%s; settle it with --independent yes or no",
                     paired ? "" : " not", self->style_line, paired ? " not" : "");
}

static bool is_in_part(key_part part, uint64_t hash) {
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

INLINE bool is_small(scalar process) {
    return process.kind == SCALAR_INTEGER && (uint64_t)process.integer < SMALL_PROCESSES;
}

static uint32_t add_process(assembler *self, const event *e) {
    history *out = self->out;
    kav_value name = history_value_of(out, e->process), shown = name;
    size_t file = out->file_count;
    if (file > 0) { /* keep the processes of separate files apart */
        buffer text = {0};
        buffer_printf(&text, "%zu:", file + 1);
        scalar_add_plain(&text, e->process);
        shown = history_value_add(out, scalar_string(text.data, text.length));
        buffer_free(&text);
    }
    uint32_t process = history_add_process(out, shown);
    if (is_small(e->process))
        self->small_processes[e->process.integer] = process;
    else
        table_set(&self->process_numbers, name, process);
    size_t place = process - self->first_process;
    self->pending =
        memory_reserve(self->pending, &self->pending_capacity, place + 1, sizeof *self->pending);
    self->pending[place].line = 0;
    return process;
}

INLINE uint32_t find_process(assembler *self, const event *e) {
    uint32_t process = is_small(e->process) ? self->small_processes[e->process.integer]
                                            : table_get(&self->process_numbers,
                                                        history_value_of(self->out, e->process));
    return process != 0 && process != TABLE_MISSING ? process : add_process(self, e);
}

static bool set_node(assembler *self, const event *e, kav_op *op, kav_error *error) {
    uint32_t node = names_add(&self->out->nodes, e->node.text, e->node.length);
    op->node = (uint16_t)node;
    return node <= LIMIT_NODES || error_set(error, "more than the limit of %d nodes", LIMIT_NODES);
}

/* ---- Operations ---- */

INLINE bool begin(assembler *self, const event *e, pending_op *p, kav_error *error) {
    int64_t index = self->first_index + (e->index >= 0 ? e->index : (int64_t)self->events);
    self->next_index = MAX(self->next_index, index + 1);
    p->op = (kav_op){.finish = KAV_NEVER,
                     .index = index,
                     .f = e->f == EVENT_DELETE ? KAV_WRITE : e->f,
                     .outcome = KAV_INFO};
    p->f = e->f;
    if (!read_time(self, e, e->time, &p->op.start, error))
        return false;
    p->line = e->line;
    p->key_hash = e->key_hash;
    p->key = e->key.kind != SCALAR_ABSENT ? find_key(self, e) : KEY_UNSAID;
    if (p->key != KEY_SKIPPED) {
        bool has_value = e->f == KAV_WRITE || e->f == KAV_CAS;
        p->op.value = has_value ? history_value_of(self->out, e->value) : KAV_NONE;
        p->op.expected = e->f == KAV_CAS ? history_value_of(self->out, e->expected) : e->weight;
    }
    return e->node.kind == SCALAR_ABSENT || set_node(self, e, &p->op, error);
}

/* Returns where the operation went, or NULL if its key is not kept. */
INLINE kav_op *shelve(assembler *self, pending_op *p) {
    /* Among keyed operations, a read that never named its key shows nothing. */
    if (p->key == KEY_UNSAID)
        p->key = self->style == KEYS_IN_VALUE ? KEY_SKIPPED : find_key(self, &(event){0});
    p->line = 0;
    return p->key == KEY_SKIPPED
               ? NULL
               : shelves_add(&self->out->store, &self->out->chains[p->key], &p->op);
}

static bool take_key(assembler *self, const event *e, pending_op *p, kav_error *error) {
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

/* A write's value is on its invocation, though some logs have it only on the completion. */
INLINE bool take_value(history *out, const event *e, kav_op *op) {
    if (e->f == EVENT_DELETE)
        return true;
    kav_value value = history_value_of(out, e->value), invoked = op->value;
    if (e->f == KAV_CAS)
        return value == KAV_NONE ||
               (value == invoked && history_value_of(out, e->expected) == op->expected);
    op->value = invoked | value;
    return (invoked == value) + (invoked == KAV_NONE) + (value == KAV_NONE) > 0;
}

static void note_error(history *out, const event *e, const kav_op *op) {
    size_t length = text_cut(e->error.text, e->error.length, LIMIT_ERROR_BYTES);
    table_set(&out->error_of, (uint64_t)op->index, names_add(&out->errors, e->error.text, length));
}

INLINE bool complete(assembler *self, const event *e, moment finish, pending_op *p,
                     kav_error *error) {
    if (e->f != p->f)
        return error_set(error, "this completes a %s, but line %" PRIu64 " invoked a %s",
                         function_names[e->f], p->line, function_names[p->f]);
    int64_t time = KAV_NEVER;
    uint64_t line = p->line;
    if ((!e->is_row || finish.kind != TIME_ABSENT) && !read_time(self, e, finish, &time, error))
        return false;
    if (time < p->op.start)
        return e->is_row
                   ? error_set(error, "the operation finishes before it starts")
                   : error_set(error, "the operation finishes before it starts, on line %" PRIu64,
                               line);
    if (e->key.kind != SCALAR_ABSENT && (p->key == KEY_UNSAID || e->key_hash != p->key_hash) &&
        !take_key(self, e, p, error))
        return false;
    if (p->op.node == 0 && e->node.kind != SCALAR_ABSENT && !set_node(self, e, &p->op, error))
        return false;
    if (self->is_run && time != KAV_NEVER)
        vitals_note(&self->pulses, p->op.node, e, p->op.start, time);
    kav_op *op = shelve(self, p);
    if (!op)
        return true;
    op->finish = time;
    op->outcome = e->type;
    if (e->weight && op->f == KAV_WRITE && !op->weight)
        op->weight = e->weight;
    if (e->type != EVENT_OK && e->error.kind != SCALAR_ABSENT)
        note_error(self->out, e, op);
    return e->type != EVENT_OK || take_value(self->out, e, op) ||
           error_set(error, "the value differs from its invocation's on line %" PRIu64, line);
}

static bool add_row(assembler *self, const event *e, kav_error *error) {
    pending_op p;
    /* Settle the unit first: the start must not be taken in another unit than the finish. */
    if ((e->finish.billionths && !check_clock(self, e, e->finish, error)) ||
        !begin(self, e, &p, error))
        return false;
    p.op.process = e->process.kind > SCALAR_NULL ? find_process(self, e) : 0;
    return complete(self, e, e->finish, &p, error);
}

static char *mark_text(scalar value) {
    buffer text = {0};
    buffer_add_text(&text, "");
    if (value.kind > SCALAR_NULL)
        scalar_add_plain(&text, value);
    return text.data;
}

static bool add_nemesis(assembler *self, const event *e, kav_error *error) {
    int64_t time = self->clock == TIME_ABSENT ? (int64_t)self->events : self->last_time;
    if (e->time.kind != TIME_ABSENT && (self->clock != TIME_ABSENT || !self->clock_line) &&
        !read_time(self, e, e->time, &time, error))
        return false;
    history *out = self->out;
    out->marks =
        memory_reserve(out->marks, &out->marks_capacity, out->mark_count + 1, sizeof(mark));
    mark *added = &out->marks[out->mark_count++];
    *added = (mark){time, mark_text(e->expected), mark_text(e->value), mark_text(e->node),
                    (uint32_t)out->file_count};
    self->is_run |= strcmp(added->f, MARK_RUN) == 0;
    return true;
}

static bool misplaced(const event *e, const pending_op *p, kav_error *error) {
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
    uint32_t process = find_process(self, e);
    pending_op *p = &self->pending[process - self->first_process];
    if (e->type != EVENT_INVOKE)
        return p->line ? complete(self, e, e->time, p, error) : misplaced(e, p, error);
    if (p->line && !self->may_abandon)
        return misplaced(e, p, error);
    if (p->line)
        shelve(self, p);
    if (!begin(self, e, p, error))
        return false;
    p->op.process = process;
    return true;
}

bool assembler_add(assembler *self, const event *events, size_t count, kav_error *error) {
    if (count == 0)
        return true;
    if (self->events == 0) {
        self->first_process = self->out->process_count;
        self->small_processes = memory_new(SMALL_PROCESSES, sizeof(uint32_t));
        self->first_time = INT64_MAX;
        self->last_time = INT64_MIN;
    }
    uint64_t fingerprint = self->out->fingerprint;
    for (const event *e = events; e < events + count; e++, self->events++) {
        if (events + count - e > LOOK_AHEAD) /* another core may have scanned these */
            __builtin_prefetch(e[LOOK_AHEAD].key.text);
        if (!add_event(self, e, error))
            return error_wrap(error, "%s:%" PRIu64, self->path, e->line);
        self->has_values |= (e->value.kind > SCALAR_NULL) & (e->type != EVENT_NEMESIS);
        self->read_kinds |= (unsigned)((e->f == KAV_READ) & (e->type == EVENT_OK)) << e->value.kind;
        fingerprint =
            fingerprint * 31 + (uint64_t)e->time.whole + e->key_hash + e->type +
            (e->value.kind == SCALAR_INTEGER ? (uint64_t)e->value.integer : e->value.length);
    }
    self->out->fingerprint = fingerprint;
    self->over_limit =
        self->memory_limit &&
        history_bytes(self->out) + self->pending_capacity * sizeof(pending_op) > self->memory_limit;
    return !self->over_limit || error_set(error, "%s: it does not fit in --max-memory", self->path);
}

bool assembler_may_be_cut(assembler *self, const event *read) {
    if (read->f != KAV_READ || read->type != EVENT_OK || read->value.kind <= SCALAR_NULL)
        return false;
    uint32_t key = find_key(self, read);
    if (key == KEY_SKIPPED)
        return false;
    op_scratch scratch = {0};
    buffer seen = {0}, written = {0};
    const kav_op *ops = history_key_ops(self->out, key, &scratch);
    scalar_add_plain(&seen, read->value);
    size_t shelved = history_key_size(self->out, key);
    size_t pending = self->events ? self->out->process_count - self->first_process : 0;
    bool cut = false;
    for (size_t i = 0; i < shelved + pending && !cut; i++) {
        const pending_op *p = i < shelved ? NULL : &self->pending[i - shelved];
        const kav_op *op = p ? &p->op : &ops[i];
        if ((p && (!p->line || (p->key != key && p->key != KEY_UNSAID))) || op->f == KAV_READ ||
            op->value == KAV_NONE)
            continue;
        buffer_clear(&written);
        scalar_add_plain(&written, history_value(self->out, op->value));
        cut = written.length > seen.length && memcmp(written.data, seen.data, seen.length) == 0;
    }
    free(scratch.ops);
    buffer_free(&seen);
    buffer_free(&written);
    return cut;
}

void assembler_finish(assembler *self) {
    history *out = self->out;
    if (self->events > 0) {
        for (size_t i = 0; i < out->process_count - self->first_process; i++)
            if (self->pending[i].line)
                shelve(self, &self->pending[i]);
        out->first_time = MIN(out->first_time, self->first_time);
        out->last_time = MAX(out->last_time, self->last_time);
    }
    self->next_index = MAX(self->next_index, self->first_index + (int64_t)self->events);
    table_free(&self->process_numbers);
    free(self->small_processes);
    free(self->pending);
}
