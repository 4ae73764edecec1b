#include "harness/judge/checked_key.h"

#include "checkers/support/numbers.h"
#include "harness/history/scalar.h"
#include "harness/judge/figures.h"

enum { MOST_ANOMALIES_LISTED = 100 };

static char *value_text(const checked_key *self, kav_value value) {
    return scalar_shown_text(history_value(self->in->from, value));
}

void key_add_anomaly(const checked_key *self, const kav_anomaly *found, key_result *to) {
    const kav_op *op = &self->ops[found->read];
    if (to->anomaly_count++ < MOST_ANOMALIES_LISTED)
        *LIST_ADD(to->anomalies) =
            (anomaly){.kind = string_copy(kav_anomaly_name(found->kind)),
                      .value = value_text(self, op->f == KAV_CAS ? op->expected : op->value),
                      .index = op->index,
                      .write_index =
                          found->write == KAV_NOWHERE ? UNMEASURED : self->ops[found->write].index};
}

static int compare_integers(const void *left, const void *right) {
    int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

void key_add_witness(const checked_key *self, key_result *to) {
    const kav_result *checked = self->checked;
    to->confirmed = checked->confirmed;
    if (checked->has_cause)
        to->cause = string_copy(kav_anomaly_name(checked->cause.kind));
    if (!checked->witness)
        return;
    for (size_t i = 0; i < checked->witness_count; i++)
        *LIST_ADD(to->witness) = self->ops[checked->witness[i]].index;
    LIST_SORT(to->witness, compare_integers);
    to->witness_minimal = checked->witness_minimal;
    to->culprit = self->ops[checked->culprit].index;
}

static behind_list versions_behind(const checked_key *self) {
    const kav_result *checked = self->checked;
    histogram stale = {0};
    for (size_t i = 0; i < self->count; i++)
        histogram_note(&stale, checked->behind[i]);
    behind_list list =
        figures_versions_behind(&stale, (int64_t)(checked->reads - checked->stale_reads));
    free(stale.items);
    return list;
}

/* Without times, gamma and an age would count lines. */
static int64_t duration_if_timed(const checked_key *self, int64_t duration) {
    return self->in->timed || duration == 0 ? duration : UNMEASURED;
}

staleness key_staleness(const checked_key *self) {
    const kav_result *checked = self->checked;
    staleness out = {.k = {(int64_t)checked->min_k_lower, (int64_t)checked->min_k_upper},
                     .gamma = duration_if_timed(self, checked->gamma),
                     .age = duration_if_timed(self, checked->age),
                     .operations = (int64_t)self->count,
                     .reads = (int64_t)checked->reads,
                     .stale_reads = checked->measured ? (int64_t)checked->stale_reads : UNMEASURED};
    /* In an atomic history, no read is stale whichever write it saw. */
    out.partly_measured = checked->uncertain_reads > 0 && out.k.upper != 1;
    for (size_t g = 0; g < KAV_GUARANTEE_COUNT; g++)
        out.guarantees[g] = checked->guarantees[g].shown ? (standing)checked->guarantees[g].verdict
                            : self->options->guarantees  ? NOT_SHOWN
                                                         : UNDECIDED;
    if (!self->options->guarantees && !self->options->checker->weighted)
        out.guarantees[KAV_ATOMIC] = out.k.upper == 1   ? HOLDS
                                     : out.k.lower != 1 ? BROKEN
                                                        : UNDECIDED;
    return out;
}

static char *reason_for(const kav_result *checked) {
    static const char *const remedies[] = {[KAV_NO_LIMIT] = "",
                                           [KAV_TIME_LIMIT] = "; --budget gives it more time",
                                           [KAV_MEMORY_LIMIT] =
                                               "; a search gets 1G, or an eighth of --max-memory"};
    return string_format("%s%s", checked->reason, remedies[checked->limit]);
}

key_result key_describe(const checked_key *self) {
    const kav_result *checked = self->checked;
    key_result out = {.verdict = checked->verdict,
                      .stale = key_staleness(self),
                      .checker = string_copy(checked->checker),
                      .reason = checked->verdict == KAV_UNKNOWN ? reason_for(checked) : NULL,
                      .culprit = UNMEASURED};
    size_t length;
    const char *name = history_key_name(self->in->from, self->key, &length);
    buffer_add(&out.name, name, length);
    if (checked->behind)
        out.versions_behind = versions_behind(self);
    for (size_t i = 0; i < checked->anomaly_count; i++)
        key_add_anomaly(self, &checked->anomalies[i], &out);
    if (checked->verdict == KAV_FAIL)
        key_add_witness(self, &out);
    return out;
}

shown_op key_show_op(const checked_key *self, uint32_t position) {
    const kav_op *op = &self->ops[position];
    const scene *in = self->in;
    const char *error = op->outcome == KAV_OK ? NULL : history_error(in->from, op);
    shown_op out = {.index = op->index,
                    .start = op->start - in->origin,
                    .finish =
                        op->finish == KAV_NEVER ? KAV_NEVER : MIN(op->finish, in->end) - in->origin,
                    .process = scalar_label_text(history_process(in->from, op->process)),
                    .f = string_copy(function_names[event_function_of(op)]),
                    .outcome = op->outcome,
                    .weight = op->f == KAV_WRITE ? (int64_t)op->weight : 0,
                    .behind = self->checked->behind ? self->checked->behind[position] : 0,
                    .age = self->checked->ages && in->timed ? self->checked->ages[position] : 0,
                    .role = ROLE_OTHER};
    if (op->f == KAV_CAS)
        out.expected = value_text(self, op->expected);
    if (op->f != KAV_READ || op->outcome == KAV_OK)
        out.value = value_text(self, op->value);
    if (op->node)
        out.node = scalar_label_text(scalar_text(history_node_name(in->from, op->node)));
    if (error)
        out.error = scalar_label_text(scalar_text(error));
    return out;
}
