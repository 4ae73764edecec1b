/* Putting the results of shards together. */
#include "harness/judge/result.h"

#include "harness/base/json.h"
#include "harness/base/table.h"

/* Shards may have read the history under other paths, which these fields mention. */
static const char *first_difference(json_t *setting, const json_t *other) {
    const char *name;
    json_t *value;
    json_object_foreach (setting, name, value) {
        bool local = !strcmp(name, "sources") || !strcmp(name, "warnings") || !strcmp(name, "run");
        if (!local && !json_equal(value, get(other, name)))
            return strcmp(name, "fingerprint") == 0 ? "history" : name;
    }
    return NULL;
}

static bool check_shards(const json_t *results, char *const *paths, table *seen, kav_error *error) {
    const json_t *first = get(json_array_get(results, 0), "shard");
    int64_t count = get_int(first, "count");
    for (size_t i = 0; i < json_array_size(results); i++) {
        const json_t *shard = get(json_array_get(results, i), "shard"),
                     *setting = get(shard, "setting");
        int64_t index = get_int(shard, "index"), start = get_int(setting, "start_ns");
        if (index < 1 || index > get_int(shard, "count") || !has_value(setting, "fingerprint") ||
            start < -KAV_MAX_TIME || start > KAV_MAX_TIME || get_int(setting, "duration_ns") < 0 ||
            get_int(setting, "duration_ns") > KAV_MAX_TIME - start)
            return error_set(error, "%s: not the result of a kav check with --shard", paths[i]);
        const char *differs = get_int(shard, "count") != count
                                  ? "number of shards"
                                  : first_difference(get(first, "setting"), setting);
        if (differs)
            return error_set(error, "%s and %s are not shards of one check: they differ in %s",
                             paths[0], paths[i], differs);
        uint32_t earlier = table_get(seen, (uint64_t)index);
        if (earlier != TABLE_MISSING)
            return error_set(error, "shard %lld/%lld is repeated: %s and %s", (long long)index,
                             (long long)count, paths[earlier], paths[i]);
        table_set(seen, (uint64_t)index, (uint32_t)i);
    }
    for (int64_t index = 1; index <= count; index++)
        if (table_get(seen, (uint64_t)index) == TABLE_MISSING)
            return error_set(error, "shard %lld/%lld is missing", (long long)index,
                             (long long)count);
    return true;
}

static bool add_shard(findings *all, const json_t *result) {
    const json_t *shard = get(result, "shard");
    json_t *witness = get(result, "smallest_witness");
    json_array_extend(all->keys, get(result, "keys"));
    if (json_array_size(all->hints) == 0)
        json_array_extend(all->hints, get(shard, "hints"));
    if (json_is_object(witness) &&
        findings_want_witness(all, (size_t)get_int(witness, "size"), get(witness, "key"))) {
        json_decref(all->witness);
        all->witness = json_incref(witness);
    }
    return tally_add_saved(all->counted, get(shard, "tally"));
}

json_t *result_merge(const json_t *results, char *const *paths, kav_error *error) {
    table seen = {0};
    bool ok = check_shards(results, paths, &seen, error);
    table_free(&seen);
    findings all = findings_new(false);
    all.setting = json_incref(get(get(json_array_get(results, 0), "shard"), "setting"));
    for (size_t i = 0; ok && i < json_array_size(results); i++)
        ok = add_shard(&all, json_array_get(results, i)) ||
             error_set(error, "%s: the shard's counts are damaged", paths[i]);
    json_t *merged = ok ? result_build(&all, (key_part){0}) : NULL;
    findings_free(&all);
    return merged;
}
