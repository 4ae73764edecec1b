#include "harness/judge/tally.h"

#include "checkers/support/numbers.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"

/* Errors that quote an id may all differ. Past this many kinds, new ones are counted together. */
enum { MOST_ERROR_KINDS = 10000 };

periods periods_over(int64_t first, int64_t last) {
    int64_t step = 1;
    for (int turn = 0; (last - first) / step >= MOST_PERIODS; turn++)
        step = turn % 3 == 1 ? step / 2 * 5 : step * 2;
    return (periods){first, step, (size_t)((last - first) / step) + 1};
}

tally *tally_new(bool for_charts) {
    tally *self = memory_new(1, sizeof *self);
    self->nodes = json_object();
    self->errors = json_object();
    if (for_charts)
        self->latency_over_time = memory_new(MOST_PERIODS, sizeof *self->latency_over_time);
    return self;
}

void tally_free(tally *self) {
    if (!self)
        return;
    json_decref(self->nodes);
    json_decref(self->errors);
    free(self->latency_over_time);
    free(self->numbered);
    free(self);
}

static void count_error(json_t *errors, const char *text, int64_t times) {
    if (json_object_size(errors) >= MOST_ERROR_KINDS && !get(errors, text))
        text = "(others)";
    json_t *count = get(errors, text);
    if (count)
        json_integer_set(count, json_integer_value(count) + times);
    else
        json_object_set_new(errors, text, json_integer(times));
}

void tally_add_key(tally *self, const history *from, periods time, const kav_op *ops, size_t count,
                   const uint32_t *behind) {
    if (!self->numbered)
        self->numbered = memory_new(history_node_count(from), sizeof *self->numbered);
    size_t period = 0;
    for (size_t i = 0; i < count; i++) {
        const kav_op *op = &ops[i];
        uint64_t elapsed = (uint64_t)(op->start - time.start), step = (uint64_t)time.step;
        if (elapsed - period * step >= step)
            period = elapsed / step;
        node_counts *node = &self->numbered[op->node];
        node->operations++;
        self->outcomes[op->outcome][period]++;
        if (op->outcome != KAV_OK) {
            const char *text = history_error(from, op);
            if (text)
                count_error(self->errors, text, 1);
            continue;
        }
        bool read = op->f == KAV_READ;
        size_t bucket = histogram_bucket((uint64_t)(op->finish - op->start));
        self->latency[!read].counts[bucket]++;
        if (self->latency_over_time)
            self->latency_over_time[period][!read][bucket / 8]++;
        node->ok++;
        node->reads += read;
        self->reads[period] += read;
        self->reads_of_writes += read & (op->value != KAV_NONE);
        if (behind && behind[i]) {
            self->behind.counts[histogram_bucket(behind[i])]++;
            self->stale_reads[period]++;
            node->stale_reads++;
        }
    }
}

static void add_node(json_t *nodes, const char *name, const json_t *counts) {
    if (!get(nodes, name))
        json_object_set_new(nodes, name, json_pack("[iiii]", 0, 0, 0, 0));
    for (size_t i = 0; i < 4; i++) {
        json_t *total = json_array_get(get(nodes, name), i);
        json_integer_set(total,
                         json_integer_value(total) + json_integer_value(json_array_get(counts, i)));
    }
}

void tally_name_nodes(tally *self, const history *from) {
    for (size_t node = 1; self->numbered && node < history_node_count(from); node++) {
        const node_counts *n = &self->numbered[node];
        json_t *counts = json_pack("[IIII]", (json_int_t)n->operations, (json_int_t)n->ok,
                                   (json_int_t)n->reads, (json_int_t)n->stale_reads);
        add_node(self->nodes, history_node_name(from, (uint16_t)node), counts);
        json_decref(counts);
    }
    free(self->numbered);
    self->numbered = NULL;
}

static void add_named(tally *self, json_t *nodes, json_t *errors) {
    const char *name;
    json_t *value;
    json_object_foreach (nodes, name, value) {
        add_node(self->nodes, name, value);
    }
    json_object_foreach (errors, name, value) {
        count_error(self->errors, name, json_integer_value(value));
    }
}

/* The arrays of counts, under the names that they have in a shard's result. */
static const struct {
    const char *name;
    size_t offset, length;
} arrays[] = {
    {"read_latency", offsetof(tally, latency[0]), HISTOGRAM_BUCKETS},
    {"write_latency", offsetof(tally, latency[1]), HISTOGRAM_BUCKETS},
    {"behind", offsetof(tally, behind), HISTOGRAM_BUCKETS},
    {"ok", offsetof(tally, outcomes[KAV_OK]), MOST_PERIODS},
    {"fail", offsetof(tally, outcomes[KAV_FAILED]), MOST_PERIODS},
    {"info", offsetof(tally, outcomes[KAV_INFO]), MOST_PERIODS},
    {"reads", offsetof(tally, reads), MOST_PERIODS},
    {"stale_reads", offsetof(tally, stale_reads), MOST_PERIODS},
    {"reads_of_writes", offsetof(tally, reads_of_writes), 1},
};

static uint64_t *array_in(const tally *self, size_t which) {
    return (uint64_t *)((char *)self + arrays[which].offset);
}

void tally_add(tally *self, const tally *other) {
    for (size_t a = 0; a < COUNT_OF(arrays); a++)
        for (size_t i = 0; i < arrays[a].length; i++)
            array_in(self, a)[i] += array_in(other, a)[i];
    for (size_t p = 0; self->latency_over_time && p < MOST_PERIODS; p++)
        for (size_t f = 0; f < 2; f++)
            for (size_t i = 0; i < COARSE_BUCKETS; i++)
                self->latency_over_time[p][f][i] += other->latency_over_time[p][f][i];
    add_named(self, other->nodes, other->errors);
}

/* An array is saved as the position and the count of each entry that is not 0. */
json_t *tally_save(const tally *self) {
    json_t *saved = json_pack("{sOsO}", "nodes", self->nodes, "errors", self->errors);
    for (size_t a = 0; a < COUNT_OF(arrays); a++) {
        json_t *list = json_array();
        for (size_t i = 0; i < arrays[a].length; i++)
            if (array_in(self, a)[i]) {
                json_array_append_new(list, json_integer((json_int_t)i));
                json_array_append_new(list, json_integer((json_int_t)array_in(self, a)[i]));
            }
        put(saved, arrays[a].name, list);
    }
    return saved;
}

bool tally_add_saved(tally *self, const json_t *saved) {
    for (size_t a = 0; a < COUNT_OF(arrays); a++) {
        const json_t *list = get(saved, arrays[a].name);
        if (!json_is_array(list))
            return false;
        for (size_t i = 0; i < json_array_size(list); i += 2) {
            size_t at = (size_t)json_integer_value(json_array_get(list, i));
            if (at >= arrays[a].length)
                return false;
            array_in(self, a)[at] += (uint64_t)json_integer_value(json_array_get(list, i + 1));
        }
    }
    add_named(self, get(saved, "nodes"), get(saved, "errors"));
    return true;
}
