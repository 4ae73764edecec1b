/* Putting the results of shards together. */
#include "harness/judge/findings.h"

#include "harness/base/json.h"
#include "harness/base/table.h"
#include "harness/base/words.h"

/* Shards may have read the history under other paths, which some facts mention. */
static const char *first_difference(json_t *saved, const json_t *other) {
    const char *name;
    json_t *value;
    json_object_foreach (saved, name, value) {
        if (!word_is_among(name, "sources warnings run") && !json_equal(value, get(other, name)))
            return strcmp(name, "fingerprint") == 0 ? "history" : name;
    }
    return NULL;
}

static bool is_shard(const shard_state *shard) {
    facts about;
    schema_load(&facts_schema, &about, shard ? shard->facts : NULL);
    bool sane = shard && shard->index >= 1 && shard->index <= shard->count && about.fingerprint &&
                about.duration >= 0 && about.duration <= KAV_MAX_TIME - about.start;
    schema_release(&facts_schema, &about);
    return sane;
}

static bool check_shards(result *const *shards, char *const *paths, size_t count, table *seen,
                         kav_error *error) {
    const shard_state *first = shards[0]->shard;
    for (size_t i = 0; i < count; i++) {
        const shard_state *shard = shards[i]->shard;
        if (!is_shard(shard))
            return error_set(error, "%s: not the result of a kav check with --shard", paths[i]);
        const char *differs = shard->count != first->count
                                  ? "number of shards"
                                  : first_difference(first->facts, shard->facts);
        if (differs)
            return error_set(error, "%s and %s are not shards of one check: they differ in %s",
                             paths[0], paths[i], differs);
        uint32_t earlier = table_get(seen, (uint64_t)shard->index);
        if (earlier != TABLE_MISSING)
            return error_set(error, "shard %lld/%lld is repeated: %s and %s",
                             (long long)shard->index, (long long)shard->count, paths[earlier],
                             paths[i]);
        table_set(seen, (uint64_t)shard->index, (uint32_t)i);
    }
    for (int64_t index = 1; index <= first->count; index++)
        if (table_get(seen, (uint64_t)index) == TABLE_MISSING)
            return error_set(error, "shard %lld/%lld is missing", (long long)index,
                             (long long)first->count);
    return true;
}

/* Its file is in its shard's folder. */
static void take_story(findings *all, witness_story *story) {
    free(story->file);
    story->file = NULL;
    findings_offer_story(all, story);
}

static bool take_shard(findings *all, result *shard) {
    LIST_EACH (key, shard->keys)
        *LIST_ADD(all->keys) = *key;
    shard->keys.count = 0;
    if (all->hints.count == 0)
        schema_load(&schema_texts, &all->hints, shard->shard->hints);
    if (shard->smallest_witness)
        take_story(all, shard->smallest_witness);
    LIST_EACH (story, shard->breaches)
        take_story(all, story);
    return tally_add_saved(all->counted, shard->shard->tally);
}

bool judge_merge(result *const *shards, char *const *paths, size_t count, judgement *out,
                 kav_error *error) {
    table seen = {0};
    bool ok = check_shards(shards, paths, count, &seen, error);
    table_free(&seen);
    *out = (judgement){0};
    if (!ok)
        return false;
    findings all = {0};
    schema_load(&facts_schema, &all.about, shards[0]->shard->facts);
    all.counted = tally_new(all.about.duration, false);
    for (size_t i = 0; ok && i < count; i++)
        ok = take_shard(&all, shards[i]) ||
             error_set(error, "%s: the shard's counts are damaged", paths[i]);
    if (ok)
        return findings_conclude(&all, out, error);
    findings_free(&all);
    return false;
}
