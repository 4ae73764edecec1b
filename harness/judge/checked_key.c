#include "harness/judge/checked_key.h"

#include "checkers/support/numbers.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/history/scalar.h"
#include "harness/judge/figures.h"

enum { MOST_ANOMALIES_LISTED = 100 };

static json_t *list_anomalies(const checked_key *self) {
    json_t *list = json_array();
    for (size_t i = 0; i < MIN(self->result->anomaly_count, MOST_ANOMALIES_LISTED); i++) {
        const kav_anomaly *anomaly = &self->result->anomalies[i];
        const kav_op *read = &self->ops[anomaly->read];
        json_t *entry = json_pack("{sssIso}", "kind", kav_anomaly_name(anomaly->kind), "index",
                                  (json_int_t)read->index, "value",
                                  scalar_shown(history_value(self->from, read->value)));
        if (anomaly->write != KAV_NOWHERE)
            put_int(entry, "write_index", self->ops[anomaly->write].index);
        json_array_append_new(list, entry);
    }
    return list;
}

static int compare_integers(const void *left, const void *right) {
    json_int_t a = json_integer_value(*(json_t **)left), b = json_integer_value(*(json_t **)right);
    return (a > b) - (a < b);
}

static void add_witness(const checked_key *self, json_t *entry) {
    const kav_result *result = self->result;
    json_t *indices = json_array();
    for (size_t i = 0; i < result->witness_count; i++)
        json_array_append_new(indices, json_integer(self->ops[result->witness[i]].index));
    json_array_sort(indices, compare_integers);
    put(entry, "witness", indices);
    put(entry, "witness_minimal", json_boolean(result->witness_minimal));
    put_int(entry, "culprit", self->ops[result->culprit].index);
}

static json_t *versions_behind(const checked_key *self) {
    const kav_result *result = self->result;
    histogram *stale = result->behind ? memory_new(1, sizeof *stale) : NULL;
    for (size_t i = 0; stale && i < self->count; i++)
        stale->counts[histogram_bucket(result->behind[i])]++;
    json_t *list = figures_versions_behind(stale, result->reads - result->stale_reads);
    free(stale);
    return list;
}

json_t *key_describe(const checked_key *self) {
    const kav_result *result = self->result;
    size_t length;
    const char *name = history_key_name(self->from, self->key, &length);
    json_t *entry = json_object();
    put(entry, "key", text_to_json(name, length));
    put_text(entry, "verdict", kav_verdict_name(result->verdict));
    put_int_if(entry, "min_k", result->min_k, (int64_t)result->min_k);
    if (!result->min_k) {
        put_int_if(entry, "min_k_lower", result->min_k_lower, (int64_t)result->min_k_lower);
        put_int_if(entry, "min_k_upper", result->min_k_upper, (int64_t)result->min_k_upper);
    }
    /* Without times, gamma would count lines. */
    put_int_if(entry, "gamma_ns",
               history_is_timed(self->from) ? result->gamma >= 0 : result->gamma == 0,
               result->gamma);
    put_text(entry, "checker", result->checker);
    if (result->verdict == KAV_UNKNOWN)
        put_text(entry, "reason", result->reason);
    put_count(entry, "operations", self->count);
    put_count(entry, "reads", result->reads);
    put_int_if(entry, "stale_reads", result->measured, (int64_t)result->stale_reads);
    if (result->stale_reads > 0)
        put(entry, "versions_behind", versions_behind(self));
    put(entry, "anomalies", list_anomalies(self));
    if (result->anomaly_count > 0)
        put_count(entry, "anomaly_count", result->anomaly_count);
    if (result->witness)
        add_witness(self, entry);
    return entry;
}

json_t *key_suggest_initial(const checked_key *self) {
    const kav_op *first = NULL;
    for (size_t i = 0; i < self->result->anomaly_count; i++) {
        const kav_op *read = &self->ops[self->result->anomalies[i].read];
        if (self->result->anomalies[i].kind != KAV_UNWRITTEN_READ)
            continue;
        if (first && read->value != first->value)
            return NULL;
        first = first && first->start <= read->start ? first : read;
    }
    /* A key that was seen to hold the assumed initial value held nothing older. */
    for (size_t i = 0; first && i < self->count; i++)
        if (self->ops[i].f == KAV_READ && self->ops[i].outcome == KAV_OK &&
            self->ops[i].value == self->options->initial)
            return NULL;
    if (!first)
        return NULL;
    json_t *value = scalar_shown(history_value(self->from, first->value));
    json_t *hint =
        json_sprintf("reads return %s, which the history never writes; if the store held it "
                     "before the log began, give --initial %s",
                     json_text(value), first->value == KAV_NONE ? "null" : json_text(value));
    json_decref(value);
    return hint;
}

json_t *key_describe_op(const checked_key *self, uint32_t position) {
    const kav_op *op = &self->ops[position];
    int64_t origin, end;
    history_span(self->from, &origin, &end);
    json_t *entry = json_object();
    put_int(entry, "index", op->index);
    put(entry, "process", scalar_label(history_process(self->from, op->process)));
    put_text(entry, "f", function_names[op->f]);
    put_text(entry, "outcome", event_type_names[op->outcome]);
    if (op->f == KAV_CAS)
        put(entry, "expected", scalar_shown(history_value(self->from, op->expected)));
    if (op->f != KAV_READ || op->outcome == KAV_OK)
        put(entry, "value", scalar_shown(history_value(self->from, op->value)));
    put_int(entry, "start", op->start - origin);
    put_int_if(entry, "finish", op->finish != KAV_NEVER, MIN(op->finish, end) - origin);
    if (op->node)
        put(entry, "node", scalar_label(scalar_text(history_node_name(self->from, op->node))));
    if (op->f == KAV_WRITE && op->weight)
        put_count(entry, "weight", op->weight);
    if (self->result->behind && self->result->behind[position])
        put_int(entry, "behind", self->result->behind[position]);
    if (op->outcome != KAV_OK && history_error(self->from, op))
        put(entry, "error", scalar_label(scalar_text(history_error(self->from, op))));
    return entry;
}
