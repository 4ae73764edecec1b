/* A witness for people: who read what, and why no order can explain it. */
#include "harness/judge/checked_key.h"

#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/names.h"
#include "harness/base/table.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "harness/formats/write/export.h"
#include "harness/history/scalar.h"

#include <ctype.h>
#include <inttypes.h>

enum { MOST_OPERATIONS_SHOWN = 120, MOST_VALUES_NAMED = 4 };

typedef enum { ROLE_OTHER, ROLE_SOURCE, ROLE_BETWEEN, ROLE_CULPRIT } role;

typedef struct {
    int64_t start;
    int64_t settled; /* for a write, when it finished or was first seen */
    uint32_t position;
    role part;
} member;

typedef struct {
    const checked_key *key;
    const kav_op *culprit;
    const kav_anomaly *anomaly;
    member *members; /* by start */
    size_t count;
    buffer text;
} story;

static const kav_op *op_of(const story *self, const member *m) {
    return &self->key->ops[m->position];
}

static int compare_members(const void *left, const void *right) {
    const member *a = left, *b = right;
    return a->start != b->start ? (a->start < b->start ? -1 : 1)
                                : (a->position > b->position) - (a->position < b->position);
}

static void settle_writes(story *self) {
    table writer_of = {0};
    for (size_t i = 0; i < self->count; i++)
        if (op_of(self, &self->members[i])->f == KAV_WRITE)
            table_set(&writer_of, op_of(self, &self->members[i])->value, (uint32_t)i);
    for (size_t i = 0; i < self->count; i++) {
        const kav_op *op = op_of(self, &self->members[i]);
        uint32_t writer = table_get(&writer_of, op->value);
        if (writer != TABLE_MISSING && op->outcome == KAV_OK)
            self->members[writer].settled = MIN(self->members[writer].settled, op->finish);
    }
    table_free(&writer_of);
}

static void assign_roles(story *self) {
    int64_t source_settled = INT64_MIN, slack = 2 * self->key->options->clock_error;
    kav_value seen = self->culprit->f == KAV_CAS ? self->culprit->expected : self->culprit->value;
    for (member *m = self->members; m < self->members + self->count; m++)
        if (op_of(self, m) == self->culprit) {
            m->part = ROLE_CULPRIT;
        } else if (op_of(self, m)->f != KAV_READ && op_of(self, m)->value == seen) {
            m->part = ROLE_SOURCE;
            source_settled = m->settled;
        }
    for (member *m = self->members; m < self->members + self->count; m++)
        if (m->part == ROLE_OTHER && op_of(self, m)->f != KAV_READ && self->key->result->measured &&
            m->start - slack > source_settled && m->settled < self->culprit->start - slack)
            m->part = ROLE_BETWEEN;
}

static void say_label(story *self, json_t *label) {
    buffer_add_text(&self->text, json_text(label));
    json_decref(label);
}

static void say_value(story *self, kav_value value) {
    say_label(self, scalar_shown(history_value(self->key->from, value)));
}

static void say_culprit(story *self) {
    const kav_op *op = self->culprit;
    static const char *const nouns[] = {"Read", "Write", "CAS"};
    buffer_printf(&self->text, "%s #%" PRId64, nouns[op->f], op->index);
    if (op->process) {
        buffer_add_text(&self->text, " by process ");
        say_label(self, scalar_label(history_process(self->key->from, op->process)));
    }
    if (op->node) {
        buffer_add_text(&self->text, " on node ");
        say_label(self, scalar_label(scalar_text(history_node_name(self->key->from, op->node))));
    }
    buffer_add_text(&self->text, op->f == KAV_READ  ? " returned "
                                 : op->f == KAV_CAS ? " changed "
                                                    : " wrote ");
    if (op->f == KAV_CAS) {
        say_value(self, op->expected);
        buffer_add_text(&self->text, " to ");
    }
    say_value(self, op->value);
}

static bool is_between(const story *self, const member *m) {
    (void)self;
    return m->part == ROLE_BETWEEN;
}

static bool is_earlier_write(const story *self, const member *m) {
    return op_of(self, m)->f != KAV_READ && m->part != ROLE_SOURCE &&
           m->settled < self->culprit->start;
}

/* "the writes of 6, 7 and 8". Returns how many there are. */
static size_t say_writes(story *self, bool (*chosen)(const story *, const member *),
                         const char *adjective) {
    size_t total = 0, said = 0;
    for (size_t i = 0; i < self->count; i++)
        total += chosen(self, &self->members[i]);
    buffer_printf(&self->text, "the %swrite%s of ", adjective, total == 1 ? "" : "s");
    for (size_t i = 0; i < self->count && said < MOST_VALUES_NAMED; i++)
        if (chosen(self, &self->members[i])) {
            said++;
            buffer_add_text(&self->text, said == 1 ? "" : said == total ? " and " : ", ");
            say_value(self, op_of(self, &self->members[i])->value);
        }
    if (said < total)
        buffer_printf(&self->text, " and %s more", units_count((int64_t)(total - said)).text);
    return total;
}

static void say_stale(story *self) {
    const kav_options *options = self->key->options;
    uint64_t between = 0, earlier = 0, cost = 1;
    int64_t latest = INT64_MIN;
    bool only_seen = false, weighted = options->checker->weighted;
    for (const member *m = self->members; m < self->members + self->count; m++) {
        const kav_op *op = op_of(self, m);
        if (m->part == ROLE_BETWEEN || m->part == ROLE_SOURCE)
            cost += (weighted ? MAX(op->weight, 1) : 1) - (m->part == ROLE_SOURCE);
        if (m->part == ROLE_BETWEEN)
            latest = MAX(latest, m->settled);
        between += m->part == ROLE_BETWEEN;
        earlier += is_earlier_write(self, m);
        only_seen |= is_earlier_write(self, m) &&
                     (op->outcome != KAV_OK || op->finish >= self->culprit->start);
    }
    const char *done = only_seen ? "finished or been read" : "finished";
    if (cost > options->k && between > 0) {
        buffer_add_text(&self->text, ", but ");
        say_writes(self, is_between, "later ");
        buffer_printf(&self->text, " had %s ", done);
        if (history_is_timed(self->key->from))
            buffer_printf(&self->text, "%s ", units_duration(self->culprit->start - latest).text);
        buffer_add_text(&self->text, "before it began");
    } else if (earlier > 0) {
        buffer_add_text(&self->text, ", though ");
        say_writes(self, is_earlier_write, "");
        buffer_printf(&self->text, " had %s before it began", done);
    }
    if (cost <= options->k)
        buffer_printf(&self->text,
                      ". In every order of these writes, this read or another is further behind "
                      "than k=%" PRIu64 " allows",
                      options->k);
    else if (weighted)
        buffer_printf(&self->text,
                      ". With its own write, that weighs %" PRIu64 ", more than k=%" PRIu64, cost,
                      options->k);
}

static json_t *tell(story *self) {
    static const char *const anomalies[] = {
        [KAV_UNWRITTEN_READ] = ", which nothing in the history wrote",
        [KAV_FUTURE_READ] = ", and finished before the write of that value began",
        [KAV_ABORTED_READ] = ", whose write had been reported as failed"};
    say_culprit(self);
    if (self->anomaly)
        buffer_add_text(&self->text, anomalies[self->anomaly->kind]);
    else if (self->key->result->measured)
        say_stale(self);
    else
        buffer_add_text(&self->text, ". It is the first operation that no order can explain");
    buffer_add_char(&self->text, '.');
    return text_to_json(self->text.data, self->text.length);
}

static json_t *list_members(const story *self) {
    static const char *const roles[] = {NULL, "source", "between", "culprit"};
    json_t *list = json_array();
    size_t sources = 0;
    for (size_t i = 0; i < self->count; i++) {
        const member *m = &self->members[i];
        bool at_an_end = MIN(i, self->count - 1 - i) < MOST_OPERATIONS_SHOWN / 2;
        if (!at_an_end && m->part != ROLE_CULPRIT && !(m->part == ROLE_SOURCE && sources++ == 0))
            continue;
        json_t *entry = key_describe_op(self->key, m->position);
        if (m->part != ROLE_OTHER)
            put_text(entry, "role", roles[m->part]);
        json_array_append_new(list, entry);
    }
    return list;
}

json_t *witness_describe(const checked_key *self) {
    const kav_result *result = self->result;
    story told = {self, &self->ops[result->culprit], NULL,
                  memory_new(result->witness_count, sizeof(member)), result->witness_count};
    for (size_t i = 0; i < result->anomaly_count; i++)
        if (result->anomalies[i].read == result->culprit)
            told.anomaly = &result->anomalies[i];
    for (size_t i = 0; i < told.count; i++)
        told.members[i] =
            (member){self->ops[result->witness[i]].start, KAV_NEVER, result->witness[i]};
    qsort(told.members, told.count, sizeof(member), compare_members);
    settle_writes(&told);
    assign_roles(&told);

    size_t length;
    const char *name = history_key_name(self->from, self->key, &length);
    json_t *witness = json_pack("{sosIsbsoso}", "key", text_to_json(name, length), "size",
                                (json_int_t)told.count, "minimal", result->witness_minimal,
                                "explanation", tell(&told), "operations", list_members(&told));
    buffer_free(&told.text);
    free(told.members);
    return witness;
}

/* A key is any text, so its file is named after the safe part of it, and a hash of the whole. */
static json_t *file_name(const checked_key *self) {
    size_t length, used = 0;
    const char *name = history_key_name(self->from, self->key, &length);
    char safe[49];
    for (size_t i = 0; i < length && used < sizeof safe - 1; i++)
        if (isalnum((unsigned char)name[i]) || (used > 0 && safe[used - 1] != '-'))
            safe[used++] = isalnum((unsigned char)name[i]) ? name[i] : '-';
    return json_sprintf(WITNESS_FOLDER "/%.*s%s-%010" PRIx64 ".jsonl", (int)used, safe,
                        used ? "" : "key", names_hash(name, length) >> 24);
}

json_t *witness_save(const checked_key *self, const char *folder, kav_error *error) {
    const kav_result *result = self->result;
    keyed_op *ops = memory_new(result->witness_count, sizeof *ops);
    for (size_t i = 0; i < result->witness_count; i++)
        ops[i] = (keyed_op){self->ops[result->witness[i]], (uint32_t)self->key};
    exporter out = {.write = write_jsonl_event, .excerpt = true};
    export_ops(&out, self->from, ops, result->witness_count);
    json_t *name = file_name(self);
    bool ok = folder_create(path_join(folder, WITNESS_FOLDER).text, error) &&
              file_write_quickly(path_join(folder, json_text(name)).text, out.text.data,
                                 out.text.length, error);
    buffer_free(&out.text);
    free(ops);
    if (ok)
        return name;
    json_decref(name);
    return NULL;
}
