#include "harness/judge/tally.h"

#include "checkers/support/numbers.h"
#include "harness/base/json.h"

#include <assert.h>

/* Errors that quote an id may all differ. Past this many kinds, new ones are counted together. */
enum { MOST_ERROR_KINDS = 10000 };
/* While the duration is open, a step is a power of ten, which divides each round step from itself
 * on. It is raised only when the next power is no longer than the final step. */
enum { MOST_OPEN_PERIODS = 5 * MOST_PERIODS };

/* The arrays of counts, under the names that they have in a shard's result. */
static const struct {
    const char *name;
    enum { HISTOGRAM, SINGLE, BY_PERIOD } kind;
    size_t offset;
    bool released; /* every shard has it, however old */
} arrays[] = {
    {"read_latency", HISTOGRAM, offsetof(tally, latency[0]), true},
    {"write_latency", HISTOGRAM, offsetof(tally, latency[1]), true},
    {"behind", HISTOGRAM, offsetof(tally, behind), true},
    {"reads_of_writes", SINGLE, offsetof(tally, reads_of_writes), true},
    {"ages", HISTOGRAM, offsetof(tally, ages)},
    {"fresh_since_write", HISTOGRAM, offsetof(tally, since_write[0])},
    {"stale_since_write", HISTOGRAM, offsetof(tally, since_write[1])},
    {"contested", SINGLE, offsetof(tally, contested)},
    {"replaced", SINGLE, offsetof(tally, replaced)},
    {"ok", BY_PERIOD, offsetof(period_counts, outcomes[KAV_OK]), true},
    {"fail", BY_PERIOD, offsetof(period_counts, outcomes[KAV_FAILED]), true},
    {"info", BY_PERIOD, offsetof(period_counts, outcomes[KAV_INFO]), true},
    {"reads", BY_PERIOD, offsetof(period_counts, reads), true},
    {"stale_reads", BY_PERIOD, offsetof(period_counts, stale_reads), true},
    {"mismatches", BY_PERIOD, offsetof(period_counts, mismatches)},
};

static void *place_of(const tally *self, size_t array, size_t period) {
    char *base = arrays[array].kind == BY_PERIOD ? (char *)&self->periods[period] : (char *)self;
    return base + arrays[array].offset;
}

static size_t length_of(const tally *self, size_t array) {
    if (arrays[array].kind == HISTOGRAM)
        return ((histogram *)place_of(self, array, 0))->count;
    return arrays[array].kind == BY_PERIOD ? self->period_count : 1;
}

static uint64_t *count_in(const tally *self, size_t array, size_t i) {
    void *place = place_of(self, array, i);
    return arrays[array].kind == HISTOGRAM ? &((histogram *)place)->items[i] : place;
}

/* False if the array can have no such entry. */
static bool add_count(tally *self, size_t array, size_t i, uint64_t count) {
    if (arrays[array].kind == HISTOGRAM && i < HISTOGRAM_BUCKETS)
        histogram_extend(place_of(self, array, 0), i + 1);
    if (i >= length_of(self, array))
        return false;
    *count_in(self, array, i) += count;
    return true;
}

/* A round length, of which at most MOST_PERIODS cover the duration. */
static int64_t step_for(int64_t duration) {
    int64_t step = 1;
    for (int turn = 0; duration / step >= MOST_PERIODS; turn++)
        step = turn % 3 == 1 ? step / 2 * 5 : step * 2;
    return step;
}

tally *tally_new(int64_t duration, bool for_charts) {
    tally *self = memory_new(1, sizeof *self);
    self->step = step_for(MAX(duration, 0));
    self->period_count = duration < 0 ? MOST_OPEN_PERIODS : (size_t)(duration / self->step) + 1;
    self->periods = memory_new(self->period_count, sizeof *self->periods);
    if (for_charts)
        self->latencies = memory_new(self->period_count, sizeof *self->latencies);
    return self;
}

void tally_free(tally *self) {
    if (!self)
        return;
    for (size_t a = 0; a < COUNT_OF(arrays); a++)
        if (arrays[a].kind == HISTOGRAM)
            free(((histogram *)place_of(self, a, 0))->items);
    names_free(&self->node_names);
    names_free(&self->error_texts);
    schema_release(&effects_schema, &self->faults);
    free(self->nodes.items);
    free(self->errors.items);
    free(self->periods);
    free(self->latencies);
    free(self);
}

static void period_add(tally *self, size_t to, const tally *other, size_t from) {
    period_counts *sum = &self->periods[to];
    const period_counts *part = &other->periods[from];
    for (size_t outcome = 0; outcome < 3; outcome++)
        sum->outcomes[outcome] += part->outcomes[outcome];
    sum->mismatches += part->mismatches;
    sum->reads += part->reads;
    sum->stale_reads += part->stale_reads;
    for (size_t f = 0; self->latencies && part->outcomes[KAV_OK] > 0 && f < 2; f++)
        for (size_t i = 0; i < COARSE_BUCKETS; i++)
            self->latencies[to][f][i] += other->latencies[from][f][i];
}

static void lengthen_periods(tally *self, int64_t factor) {
    for (size_t from = 1; factor > 1 && from < self->period_count; from++) {
        bool timed = self->latencies && self->periods[from].outcomes[KAV_OK] > 0;
        period_add(self, from / (size_t)factor, self, from);
        self->periods[from] = (period_counts){0};
        if (timed)
            memset(self->latencies[from], 0, sizeof *self->latencies);
    }
    self->step *= factor;
}

void tally_settle(tally *self, int64_t duration) {
    assert(step_for(duration) % self->step == 0);
    lengthen_periods(self, step_for(duration) / self->step);
    self->period_count = (size_t)(duration / self->step) + 1;
}

static size_t period_at(tally *self, int64_t elapsed) {
    assert(self->step > 0);
    while (elapsed / self->step >= (int64_t)self->period_count) {
        assert(self->period_count == MOST_OPEN_PERIODS);
        lengthen_periods(self, 10);
    }
    return (size_t)(elapsed / self->step);
}

static void count_error(tally *self, const char *text, int64_t times) {
    if (self->errors.count >= MOST_ERROR_KINDS &&
        names_find(&self->error_texts, text, strlen(text)) == NO_NAME)
        text = "(others)";
    uint32_t number = names_add(&self->error_texts, text, strlen(text));
    if (number == self->errors.count)
        *LIST_ADD(self->errors) = 0;
    self->errors.items[number] += times;
}

static size_t node_named(tally *self, const char *name) {
    uint32_t number = names_add(&self->node_names, name, strlen(name));
    if (number == self->nodes.count)
        *LIST_ADD(self->nodes) = (node_counts){0};
    return number;
}

/* Returns whether the store answered. */
static bool count_trouble(tally *self, const checked_key *key, const kav_op *op, size_t period) {
    const char *text = history_error(key->in->from, op);
    bool mismatch =
        text && op->f == KAV_CAS && op->outcome == KAV_FAILED && !strcmp(text, ERROR_MISMATCH);
    if (mismatch)
        self->periods[period].mismatches++;
    else if (text)
        count_error(self, text, 1);
    return mismatch;
}

static void count_success(tally *self, const kav_op *op, size_t period, node_counts *node) {
    bool read = op->f == KAV_READ;
    size_t bucket = histogram_bucket((uint64_t)(op->finish - op->start));
    histogram_add(&self->latency[!read], bucket, 1);
    if (self->latencies)
        self->latencies[period][!read][bucket / COARSE_WIDTH]++;
    node->ok++;
    node->reads += read;
    self->periods[period].reads += read;
    self->reads_of_writes += read & (op->value != KAV_NONE);
}

void tally_add_ops(tally *self, const checked_key *key, size_t first, size_t end) {
    const kav_result *checked = key->checked;
    const scene *in = key->in;
    /* A tally that counts operations numbers its nodes as their history does. */
    for (size_t node = self->nodes.count; node < history_node_count(in->from); node++)
        node_named(self, history_node_name(in->from, (uint16_t)node));
    size_t period = 0;
    for (size_t i = first; i < end; i++) {
        const kav_op *op = &key->ops[i];
        int64_t elapsed = MAX(op->start - in->origin, 0);
        if ((uint64_t)elapsed - period * (uint64_t)self->step >= (uint64_t)self->step)
            period = period_at(self, elapsed);
        node_counts *node = &self->nodes.items[op->node];
        node->operations++;
        self->periods[period].outcomes[op->outcome]++;
        bool answered = op->outcome == KAV_OK || count_trouble(self, key, op, period);
        bool stale = checked->behind && checked->behind[i];
        if (op->outcome == KAV_OK)
            count_success(self, op, period, node);
        int64_t since = checked->since_write ? checked->since_write[i] : -1;
        histogram_add(&self->since_write[stale], histogram_bucket((uint64_t)MAX(since, 0)),
                      since >= 0);
        if (stale) {
            histogram_note(&self->behind, checked->behind[i]);
            histogram_note(&self->ages, checked->ages ? (uint64_t)checked->ages[i] : 0);
            self->periods[period].stale_reads++;
            node->stale_reads++;
        }
        if (in->faults->rows.count > 0)
            effects_note(&self->faults, in->faults, in->origin, op, answered, stale);
    }
}

void tally_add_writes(tally *self, uint64_t tried, uint64_t succeeded) {
    self->contested += tried > 1;
    self->replaced += succeeded > 1;
}

static void node_add(tally *self, const char *name, node_counts part) {
    size_t number = node_named(self, name);
    node_counts *sum = &self->nodes.items[number];
    sum->operations += part.operations;
    sum->ok += part.ok;
    sum->reads += part.reads;
    sum->stale_reads += part.stale_reads;
}

void tally_add(tally *self, const tally *other) {
    assert(self->step == other->step && self->period_count == other->period_count);
    for (size_t a = 0; a < COUNT_OF(arrays); a++)
        if (arrays[a].kind == HISTOGRAM)
            histogram_merge(place_of(self, a, 0), place_of(other, a, 0));
        else if (arrays[a].kind == SINGLE)
            *count_in(self, a, 0) += *count_in(other, a, 0);
    for (size_t p = 0; p < self->period_count; p++)
        period_add(self, p, other, p);
    for (uint32_t i = 0; i < other->nodes.count; i++)
        node_add(self, names_text(&other->node_names, i, NULL), other->nodes.items[i]);
    for (uint32_t i = 0; i < other->errors.count; i++)
        count_error(self, names_text(&other->error_texts, i, NULL), other->errors.items[i]);
    effects_add(&self->faults, &other->faults);
}

/* An array is saved as the position and the count of each entry that is not 0. */
json_t *tally_save(const tally *self) {
    json_t *saved = json_object(), *nodes = json_object(), *errors = json_object();
    for (uint32_t i = 0; i < self->nodes.count; i++) {
        const node_counts *n = &self->nodes.items[i];
        put(nodes, names_text(&self->node_names, i, NULL),
            json_pack("[IIII]", (json_int_t)n->operations, (json_int_t)n->ok, (json_int_t)n->reads,
                      (json_int_t)n->stale_reads));
    }
    for (uint32_t i = 0; i < self->errors.count; i++)
        put_int(errors, names_text(&self->error_texts, i, NULL), self->errors.items[i]);
    json_object_del(nodes, "");
    put(saved, "nodes", nodes);
    put(saved, "errors", errors);
    put(saved, "effects", schema_save(&effects_schema, &self->faults));
    for (size_t a = 0; a < COUNT_OF(arrays); a++) {
        json_t *list = json_array();
        for (size_t i = 0; i < length_of(self, a); i++)
            if (*count_in(self, a, i)) {
                json_array_append_new(list, json_integer((json_int_t)i));
                json_array_append_new(list, json_integer((json_int_t)*count_in(self, a, i)));
            }
        put(saved, arrays[a].name, list);
    }
    return saved;
}

/* No count in a file is so great that adding them could overflow. */
static uint64_t saved_count(const json_t *number) {
    return (uint64_t)MIN(MAX(json_integer_value(number), 0), INT64_C(1) << 40);
}

bool tally_add_saved(tally *self, const json_t *saved) {
    for (size_t a = 0; a < COUNT_OF(arrays); a++) {
        const json_t *list = get(saved, arrays[a].name);
        if (!json_is_array(list) && arrays[a].released)
            return false;
        for (size_t i = 0; i < json_array_size(list); i += 2) {
            size_t at = (size_t)json_integer_value(json_array_get(list, i));
            if (!add_count(self, a, at, saved_count(json_array_get(list, i + 1))))
                return false;
        }
    }
    const char *name;
    json_t *n;
    json_object_foreach (get(saved, "nodes"), name, n) {
        node_add(self, name,
                 (node_counts){saved_count(json_array_get(n, 0)), saved_count(json_array_get(n, 1)),
                               saved_count(json_array_get(n, 2)),
                               saved_count(json_array_get(n, 3))});
    }
    json_object_foreach (get(saved, "errors"), name, n) {
        count_error(self, name, (int64_t)saved_count(n));
    }
    effects part;
    schema_load(&effects_schema, &part, get(saved, "effects"));
    effects_add(&self->faults, &part);
    schema_release(&effects_schema, &part);
    return true;
}
