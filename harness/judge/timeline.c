/* The part of a failing key that the report draws. */
#include "harness/judge/checked_key.h"

#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/table.h"
#include "harness/judge/histogram.h"

enum { MOST_OPERATIONS = 1200, MOST_BYTES = 250000 };

/* How far an operation lies from the two ends of the witness. */
static uint64_t distance(const kav_op *op, int64_t first, int64_t last) {
    return (uint64_t)MIN(llabs(op->start - first), llabs(op->start - last));
}

static size_t choose_nearest(const checked_key *self, size_t most, uint32_t *chosen) {
    const kav_result *result = self->result;
    int64_t last = self->ops[result->culprit].start, first = last;
    for (size_t i = 0; i < result->witness_count; i++)
        first = MIN(first, self->ops[result->witness[i]].start);
    histogram *spread = memory_new(1, sizeof *spread);
    for (size_t i = 0; i < self->count; i++)
        spread->counts[histogram_bucket(distance(&self->ops[i], first, last))]++;
    size_t edge = 0, inside = 0, count = 0;
    while (edge < HISTOGRAM_BUCKETS && inside + spread->counts[edge] <= most)
        inside += spread->counts[edge++];
    free(spread);
    for (size_t i = 0, on_edge = most - inside; i < self->count; i++) {
        size_t bucket = histogram_bucket(distance(&self->ops[i], first, last));
        if (bucket < edge || (bucket == edge && on_edge > 0)) {
            on_edge -= bucket == edge;
            chosen[count++] = (uint32_t)i;
        }
    }
    return count;
}

/* A zone depends on all of a write's reads, also those that are not drawn. */
static void add_forward_zones(const checked_key *self, const uint32_t *chosen, size_t count,
                              json_t *list) {
    int64_t origin, end, f[MOST_OPERATIONS], r[MOST_OPERATIONS];
    history_span(self->from, &origin, &end);
    table place_of = {0};
    for (size_t i = 0; i < count; i++) {
        const kav_op *op = &self->ops[chosen[i]];
        f[i] = KAV_NEVER;
        r[i] = op->start;
        if (op->f == KAV_WRITE && op->outcome != KAV_FAILED)
            table_set(&place_of, op->value, (uint32_t)i);
    }
    for (const kav_op *op = self->ops; op < self->ops + self->count; op++) {
        uint32_t i = table_get(&place_of, op->value);
        if (i < count && op->outcome == KAV_OK) {
            f[i] = MIN(f[i], op->finish);
            r[i] = MAX(r[i], op->start);
        }
    }
    for (size_t i = 0; i < count; i++)
        if (f[i] < r[i])
            put(json_array_get(list, i), "zone",
                json_pack("[II]", (json_int_t)(f[i] - origin), (json_int_t)(r[i] - origin)));
    table_free(&place_of);
}

static json_t *list_nearest(const checked_key *self, size_t most) {
    uint32_t chosen[MOST_OPERATIONS];
    size_t count = choose_nearest(self, most, chosen);
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, key_describe_op(self, chosen[i]));
    if (self->result->measured)
        add_forward_zones(self, chosen, count, list);
    return list;
}

json_t *timeline_describe(const checked_key *self) {
    json_t *timeline = witness_describe(self), *nearby = list_nearest(self, MOST_OPERATIONS);
    size_t bytes = json_dumpb(nearby, NULL, 0, JSON_COMPACT);
    if (bytes > MOST_BYTES) { /* long values */
        size_t most = json_array_size(nearby) * MOST_BYTES / bytes;
        json_decref(nearby);
        nearby = list_nearest(self, most);
    }
    put(timeline, "nearby", nearby);
    put_count(timeline, "key_operations", self->count);
    return timeline;
}
