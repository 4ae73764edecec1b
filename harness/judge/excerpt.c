/* Choosing the operations of a witness, and writing them out. */
#include "harness/judge/witness.h"

#include "harness/base/names.h"
#include "harness/formats/write/export.h"

#include <ctype.h>
#include <inttypes.h>

excerpt excerpt_of_bound(const checked_key *key) {
    const kav_result *checked = key->checked;
    const kav_anomaly *cause = checked->has_cause ? &checked->cause : NULL;
    for (size_t i = 0; !cause && i < checked->anomaly_count; i++)
        if (checked->anomalies[i].read == checked->culprit)
            cause = &checked->anomalies[i];
    return (excerpt){&gate_kinds[GATE_K],
                     checked->witness,
                     checked->witness_count,
                     checked->culprit,
                     checked->witness_minimal,
                     checked->confirmed,
                     cause};
}

excerpt excerpt_of_guarantee(const checked_key *key, kav_guarantee which) {
    const kav_guarantee_result *found = &key->checked->guarantees[which];
    return (excerpt){.breaks = &gate_kinds[GATE_FIRST_GUARANTEE + which],
                     .positions = found->witness,
                     .count = found->witness_count,
                     .culprit = found->culprit,
                     .minimal = true,
                     .confirmed = true,
                     .cause = found->has_cause ? &found->cause : NULL};
}

/* The write of the operation's value that began last before the operation finished. */
static uint32_t write_seen_by(const checked_key *key, uint32_t seer) {
    const kav_op *ops = key->ops;
    uint32_t latest = ops[seer].f == KAV_READ ? KAV_NOWHERE : seer;
    for (uint32_t i = 0; ops[seer].f == KAV_READ && i < key->count; i++)
        if (ops[i].f != KAV_READ && ops[i].outcome != KAV_FAILED &&
            ops[i].value == ops[seer].value &&
            ops[i].start <= ops[seer].finish + 2 * key->options->clock_error &&
            (latest == KAV_NOWHERE || ops[i].start > ops[latest].start))
            latest = i;
    return latest;
}

static void add_position(excerpt *part, uint32_t *room, uint32_t position) {
    for (size_t i = 0; i < part->count; i++)
        if (room[i] == position)
            return;
    if (position != KAV_NOWHERE)
        room[part->count++] = position;
}

excerpt excerpt_of_age(const checked_key *key, uint32_t room[AGE_EXCERPT_OPERATIONS]) {
    const kav_op *ops = key->ops;
    const int64_t *ages = key->checked->ages, slack = 2 * key->options->clock_error;
    excerpt part = {.breaks = &gate_kinds[GATE_AGE], .positions = room, .minimal = true};
    for (uint32_t i = 0; i < key->count; i++)
        part.culprit = ages[i] > ages[part.culprit] ? i : part.culprit;
    const kav_op *read = &ops[part.culprit];
    uint32_t source = write_seen_by(key, part.culprit), dates_source = KAV_NOWHERE;
    for (uint32_t i = 0; source != KAV_NOWHERE && i < key->count; i++)
        if (ops[i].outcome == KAV_OK && ops[i].value == read->value &&
            ops[i].finish + slack >= ops[source].start &&
            (dates_source == KAV_NOWHERE || ops[i].finish < ops[dates_source].finish))
            dates_source = i;
    int64_t settled = dates_source == KAV_NOWHERE ? INT64_MIN : ops[dates_source].finish + slack;
    /* The age says when the replacement was certain. Finding it there confirms the age. */
    for (uint32_t i = 0; i < key->count && !part.confirmed; i++) {
        bool dates =
            ops[i].outcome == KAV_OK && ops[i].finish == read->start - slack - ages[part.culprit];
        uint32_t later = dates ? write_seen_by(key, i) : KAV_NOWHERE;
        if (later == KAV_NOWHERE || ops[later].start <= settled)
            continue;
        part.confirmed = true;
        uint32_t chosen[] = {source, dates_source, later, i, part.culprit};
        for (size_t c = 0; c < AGE_EXCERPT_OPERATIONS; c++)
            add_position(&part, room, chosen[c]);
    }
    return part;
}

void witness_export(const checked_key *key, excerpt part, buffer *out) {
    keyed_op *ops = memory_new(part.count, sizeof *ops);
    for (size_t i = 0; i < part.count; i++)
        ops[i] = (keyed_op){key->ops[part.positions[i]], (uint32_t)key->key};
    exporter to = {.write = write_jsonl_event, .excerpt = true, .text = *out};
    export_ops(&to, key->in->from, ops, part.count);
    *out = to.text;
    free(ops);
}

/* A key is any text, so its file is named after the safe part of it, and a hash of the whole. */
char *witness_file_name(const buffer *key, const gate_kind *breaks) {
    char safe[49];
    size_t used = 0;
    for (const char *c = buffer_text(key);
         c < buffer_text(key) + key->length && used < sizeof safe - 1; c++)
        if (isalnum((unsigned char)*c) || (used > 0 && safe[used - 1] != '-'))
            safe[used++] = isalnum((unsigned char)*c) ? *c : '-';
    bool of_k = breaks->asks == ASKS_K;
    return string_format(WITNESS_FOLDER "/%s%s%.*s%s-%010" PRIx64 ".jsonl",
                         of_k ? "" : breaks->name, of_k ? "" : ".", (int)used, safe,
                         used ? "" : "key", names_hash(buffer_text(key), key->length) >> 24);
}

bool witness_is_file_name(const char *name) {
    const char *tail = strrchr(name, '-');
    return tail && strspn(tail + 1, "0123456789abcdef") == 10 && strcmp(tail + 11, ".jsonl") == 0;
}
