#include "harness/judge/witness.h"

#include "harness/base/table.h"
#include "harness/base/units.h"
#include "harness/history/scalar.h"
#include "harness/judge/story.h"

#include <time.h>

enum { MOST_OPERATIONS_SHOWN = 120, MOST_NAMED = 8 };

static int compare_actors(const void *left, const void *right) {
    const kav_op *a = ((const actor *)left)->op, *b = ((const actor *)right)->op;
    return a->start != b->start ? (a->start < b->start ? -1 : 1) : (a > b) - (a < b);
}

static void settle_writes(story *self) {
    table writer_of = {0};
    /* Where a value repeats, a read dates no write. */
    enum { SEVERAL = TABLE_MISSING - 1 };
    for (uint32_t i = 0; i < self->cast.count; i++) {
        const kav_op *op = self->cast.items[i].op;
        bool first = table_get(&writer_of, op->value) == TABLE_MISSING &&
                     op->value != self->key->options->initial;
        if (op->f != KAV_READ)
            table_set(&writer_of, op->value, first ? i : SEVERAL);
    }
    LIST_EACH (a, self->cast) {
        uint32_t writer = table_get(&writer_of, a->op->value);
        actor *dated = a->op->f != KAV_READ ? a
                       : writer < SEVERAL   ? &self->cast.items[writer]
                                            : NULL;
        if (dated && a->op->outcome == KAV_OK)
            dated->settled = MIN(dated->settled, a->op->finish);
    }
    table_free(&writer_of);
}

static void assign_roles(story *self) {
    const kav_op *culprit = self->culprit;
    int64_t source_settled = INT64_MIN, slack = 2 * self->key->options->clock_error;
    kav_value seen = culprit->f == KAV_CAS ? culprit->expected : culprit->value;
    LIST_EACH (a, self->cast)
        if (a->op == culprit) {
            a->role = ROLE_CULPRIT;
        } else if (a->op->f != KAV_READ && a->op->value == seen) {
            a->role = ROLE_SOURCE;
            if (a->op->start - slack <= culprit->finish)
                source_settled = MAX(source_settled, a->settled);
        }
    LIST_EACH (a, self->cast)
        if (a->role == ROLE_OTHER && a->op->f != KAV_READ &&
            a->op->start - slack > source_settled && a->settled < culprit->start - slack)
            a->role = ROLE_BETWEEN;
}

static shown_ops show_cast(const story *self) {
    shown_ops list = {0};
    size_t sources = 0, count = self->cast.count;
    for (size_t i = 0; i < count; i++) {
        const actor *a = &self->cast.items[i];
        bool at_an_end = MIN(i, count - 1 - i) < MOST_OPERATIONS_SHOWN / 2;
        if (!at_an_end && a->role != ROLE_CULPRIT && !(a->role == ROLE_SOURCE && sources++ == 0))
            continue;
        shown_op *shown = LIST_ADD(list);
        *shown = key_show_op(self->key, (uint32_t)(a->op - self->key->ops));
        shown->role = a->role;
    }
    return list;
}

static char *clock_time(const scene *in, int64_t time) {
    if (in->epoch == KAV_NEVER || in->epoch + time < 0)
        return NULL;
    time_t seconds = (in->epoch + time) / SECOND;
    struct tm utc;
    char text[32];
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &utc));
    return string_format("%s.%03dZ", text, (int)((in->epoch + time) % SECOND / MILLISECOND));
}

static void name_node(const story *self, const kav_op *op, text_list *nodes) {
    if (op->node && nodes->count < MOST_NAMED)
        text_list_say(nodes, "%.60s", history_node_name(self->key->in->from, op->node));
}

/* When and where it happened, which is what finds it in a store's own logs. */
static void add_circumstances(const story *self, witness_story *out) {
    const kav_op *culprit = self->culprit;
    const fault_log *log = self->key->in->faults;
    out->clock_time = clock_time(self->key->in, culprit->start);
    name_node(self, culprit, &out->nodes);
    LIST_EACH (a, self->cast)
        name_node(self, a->op, &out->nodes);
    int64_t finish = culprit->finish == KAV_NEVER ? culprit->start : culprit->finish;
    for (int64_t f = fault_log_last(log, culprit->start, finish);
         f != NO_FAULT && out->faults.count < MOST_NAMED;
         f = fault_log_earlier(log, f, culprit->start))
        text_list_say(&out->faults, "%s", log->rows.items[f].name);
    size_t ended = fault_log_ended_before(log, culprit->start);
    out->after_faults = out->faults.count == 0 && ended > 0;
    if (out->after_faults)
        text_list_say(&out->faults, "%s", log->rows.items[log->ends.items[ended - 1].fault].name);
}

witness_story witness_describe(const checked_key *key, excerpt part) {
    story told = {key, part, &key->ops[part.culprit]};
    for (size_t i = 0; i < part.count; i++)
        *LIST_ADD(told.cast) = (actor){&key->ops[part.positions[i]], KAV_NEVER, ROLE_OTHER};
    LIST_SORT(told.cast, compare_actors);
    settle_writes(&told);
    assign_roles(&told);

    bool of_k = part.breaks->asks == ASKS_K;
    witness_story out = {.guarantee = of_k ? NULL : string_copy(part.breaks->name),
                         .anomaly =
                             part.cause ? string_copy(kav_anomaly_name(part.cause->kind)) : NULL,
                         .size = (int64_t)part.count,
                         .minimal = part.minimal,
                         .confirmed = part.confirmed,
                         .explanation = story_tell(&told),
                         .operations = show_cast(&told)};
    size_t length;
    const char *name = history_key_name(key->in->from, key->key, &length);
    buffer_add(&out.key, name, length);
    for (size_t i = 0; of_k && i < MIN(key->checked->possible_count, MOST_OPERATIONS_SHOWN); i++)
        *LIST_ADD(out.possible) =
            scalar_shown_text(history_value(key->in->from, key->checked->possible[i]));
    add_circumstances(&told, &out);
    free(told.cast.items);
    return out;
}
