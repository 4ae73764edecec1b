/* The part of a failing key that the report draws. */
#include "harness/judge/checked_key.h"

#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/table.h"
#include "harness/judge/histogram.h"
#include "harness/judge/witness.h"

enum { MOST_OPERATIONS = 1200, MOST_BYTES = 250000 };

/* How far an operation lies from the two ends of the witness. */
static uint64_t distance(const kav_op *op, int64_t first, int64_t last) {
    return (uint64_t)MIN(llabs(op->start - first), llabs(op->start - last));
}

static size_t choose_nearest(const checked_key *self, size_t most, uint32_t *chosen) {
    const kav_result *checked = self->checked;
    int64_t last = self->ops[checked->culprit].start, first = last;
    for (size_t i = 0; i < checked->witness_count; i++)
        first = MIN(first, self->ops[checked->witness[i]].start);
    histogram spread = {0};
    for (size_t i = 0; i < self->count; i++)
        histogram_note(&spread, distance(&self->ops[i], first, last));
    size_t edge = 0, inside = 0, count = 0;
    while (edge < spread.count && inside + spread.items[edge] <= most)
        inside += spread.items[edge++];
    free(spread.items);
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
                              shown_op *shown) {
    int64_t f[MOST_OPERATIONS], r[MOST_OPERATIONS];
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
        if (f[i] < r[i]) {
            *LIST_ADD(shown[i].zone) = f[i] - self->in->origin;
            *LIST_ADD(shown[i].zone) = r[i] - self->in->origin;
        }
    table_free(&place_of);
}

static json_t *list_nearest(const checked_key *self, size_t most) {
    uint32_t chosen[MOST_OPERATIONS];
    size_t count = choose_nearest(self, most, chosen);
    shown_op *shown = memory_new(count, sizeof *shown);
    for (size_t i = 0; i < count; i++)
        shown[i] = key_show_op(self, chosen[i]);
    if (self->checked->gamma >= 0) /* only then has each value one write */
        add_forward_zones(self, chosen, count, shown);
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(list, schema_save(&shown_op_schema, &shown[i]));
        schema_release(&shown_op_schema, &shown[i]);
    }
    free(shown);
    return list;
}

json_t *timeline_describe(const checked_key *self) {
    witness_story told = witness_describe(self, excerpt_of_bound(self));
    json_t *timeline = schema_save(&witness_schema, &told);
    schema_release(&witness_schema, &told);
    json_t *nearby = list_nearest(self, MOST_OPERATIONS);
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
