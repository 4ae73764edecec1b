#include "harness/judge/result.h"

#include "checkers/support/numbers.h"
#include "harness/base/document.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/limits.h"
#include "harness/judge/figures.h"

findings findings_new(bool for_charts) {
    return (findings){
        .keys = json_array(), .hints = json_array(), .counted = tally_new(for_charts)};
}

void findings_free(findings *self) {
    json_decref(self->setting);
    json_decref(self->keys);
    json_decref(self->witness);
    json_decref(self->hints);
    tally_free(self->counted);
}

int compare_key_names(const json_t *a, const json_t *b) {
    size_t length = json_string_length(a), other = json_string_length(b);
    return length != other ? (length < other ? -1 : 1) : memcmp(json_text(a), json_text(b), length);
}

bool findings_want_witness(const findings *self, size_t size, const json_t *key) {
    size_t best = (size_t)get_int(self->witness, "size");
    return !self->witness || size < best ||
           (size == best && compare_key_names(key, get(self->witness, "key")) < 0);
}

periods findings_periods(const findings *self) {
    int64_t start = get_int(self->setting, "start_ns");
    return periods_over(start, start + get_int(self->setting, "duration_ns"));
}

kav_verdict verdict_in(const json_t *object) {
    return text_is(object, "verdict", "pass")   ? KAV_PASS
           : text_is(object, "verdict", "fail") ? KAV_FAIL
                                                : KAV_UNKNOWN;
}

static int compare_keys(const void *a, const void *b) {
    return compare_key_names(get(*(json_t **)a, "key"), get(*(json_t **)b, "key"));
}

/* A key whose least k is known does not repeat it as bounds. 0 stands for "no k". */
static int64_t bound_of(const json_t *key, const char *bound) {
    return get_int(key, has_value(key, "min_k") ? "min_k" : bound);
}

int compare_keys_worst_first(const void *left, const void *right) {
    static const int rank[] = {[KAV_FAIL] = 0, [KAV_UNKNOWN] = 1, [KAV_PASS] = 2};
    const json_t *a = *(json_t **)left, *b = *(json_t **)right;
    if (verdict_in(a) != verdict_in(b))
        return rank[verdict_in(a)] - rank[verdict_in(b)];
    uint64_t ka = (uint64_t)bound_of(a, "min_k_lower") - 1,
             kb = (uint64_t)bound_of(b, "min_k_lower") - 1;
    return ka != kb ? (ka > kb ? -1 : 1) : compare_keys(left, right);
}

typedef struct {
    kav_verdict verdict;
    int64_t lower, upper, gamma;
    bool any_k, bounded, has_gamma, measured;
    const char *reason; /* of the first unknown key */
} summary;

static summary summarise(const json_t *keys) {
    summary all = {KAV_PASS, 1, 1, 0, true, true, true, true, NULL};
    for (size_t i = 0; i < json_array_size(keys); i++) {
        const json_t *key = json_array_get(keys, i);
        int64_t lower = bound_of(key, "min_k_lower"), upper = bound_of(key, "min_k_upper");
        all.verdict = kav_verdict_worst(all.verdict, verdict_in(key));
        all.lower = MAX(all.lower, lower);
        all.upper = MAX(all.upper, upper);
        all.gamma = MAX(all.gamma, get_int(key, "gamma_ns"));
        all.any_k &= lower > 0;
        all.bounded &= upper > 0;
        all.has_gamma &= has_value(key, "gamma_ns");
        all.measured &= has_value(key, "stale_reads");
        if (!all.reason && has_value(key, "reason"))
            all.reason = get_text(key, "reason");
    }
    return all;
}

static void add_gate(json_t *result, const char *name, json_t *limit, json_t *value,
                     kav_verdict verdict) {
    json_array_append_new(get(result, "gates"),
                          json_pack("{sssO?sO?ss}", "name", name, "limit", limit, "value", value,
                                    "verdict", kav_verdict_name(verdict)));
    put_text(result, "verdict", kav_verdict_name(kav_verdict_worst(verdict_in(result), verdict)));
}

/* What was measured can prove a fail. Only measuring everything can give a pass. */
static void add_threshold(json_t *result, const json_t *setting, const char *name,
                          const char *field, bool exceeded) {
    bool known = has_value(result, field);
    if (!has_value(setting, name))
        return;
    add_gate(result, name, get(setting, name), get(result, field),
             exceeded ? KAV_FAIL
             : known  ? KAV_PASS
                      : KAV_UNKNOWN);
    if (!exceeded && !known)
        append_message(get(result, "reasons"), "%s is not known for every key", field);
}

static void add_gates(json_t *result, const json_t *setting, summary keys, totals all, bool whole) {
    json_t *reasons = get(result, "reasons");
    json_array_extend(reasons, get(setting, "doubts"));
    bool is_run = get_bool(setting, "is_run");
    if (whole && is_run && (all.reads == 0 || all.writes == 0))
        append_message(reasons, "no %s succeeded, so the run shows nothing",
                       all.reads    ? "write"
                       : all.writes ? "read"
                                    : "operation");
    else if (whole && is_run && all.reads_of_writes == 0 && keys.verdict == KAV_PASS)
        append_message(reasons, "no read returned a written value, so the run shows nothing");
    else if (whole && all.reads == 0 && keys.verdict == KAV_PASS)
        append_message(get(result, "warnings"),
                       "no read succeeded, so this history shows nothing about staleness");
    bool doubted = json_array_size(reasons) > 0;

    add_gate(result, "k", get(result, "k"), get(result, "min_k"), keys.verdict);
    if (keys.reason)
        append_message(reasons, "a key is undecided: %s", keys.reason);
    add_threshold(result, setting, "max_gamma_ns", "gamma_ns",
                  keys.gamma > get_int(setting, "max_gamma_ns"));
    add_threshold(result, setting, "max_stale_share", "stale_share",
                  all.reads > 0 && (double)all.stale_reads / (double)all.reads >
                                       get_real(setting, "max_stale_share"));
    if (is_run || doubted)
        add_gate(result, "evidence", NULL, NULL, doubted ? KAV_UNKNOWN : KAV_PASS);
}

json_t *result_build(findings *from, key_part shard) {
    const json_t *setting = from->setting;
    json_array_sort(from->keys, compare_keys);
    summary keys = summarise(from->keys);
    totals all = figures_totals(from->counted);

    json_t *result = json_pack("{siss}", "format", RESULT_FORMAT, "verdict", "pass");
    put_from(result, "k", setting);
    put_from(result, "checker", setting);
    put_int_if(result, "min_k", keys.any_k && keys.bounded && keys.lower == keys.upper, keys.lower);
    put_int_if(result, "gamma_ns", keys.has_gamma, keys.gamma);
    put_count(result, "operations", all.operations);
    put_count(result, "reads", all.reads);
    put_count(result, "writes", all.writes);
    put_int_if(result, "stale_reads", keys.measured, (int64_t)all.stale_reads);
    put(result, "stale_share",
        keys.measured ? json_real((double)all.stale_reads / (double)MAX(all.reads, 1)) : NULL);
    put_int_if(result, "min_k_lower", keys.any_k, keys.lower);
    put_int_if(result, "min_k_upper", keys.any_k && keys.bounded, keys.upper);
    put(result, "gates", json_array());
    put(result, "reasons", json_array());
    put(result, "warnings", json_array_head(get(setting, "warnings"), SIZE_MAX));
    json_array_extend(get(result, "warnings"), from->hints);
    add_gates(result, setting, keys, all, shard.count <= 1);

    static const char *const shared[] = {"weighted", "clock_error_ns", "initial",  "sources",
                                         "run",      "timed",          "start_ns", "duration_ns",
                                         "quiet_ns", "faults"};
    for (size_t i = 0; i < COUNT_OF(shared); i++)
        put_from(result, shared[i], setting);
    figures_add(result, from->counted, findings_periods(from));
    put(result, "versions_behind",
        keys.measured ? figures_versions_behind(&from->counted->behind, all.reads - all.stale_reads)
                      : NULL);
    put(result, "smallest_witness", json_incref(from->witness));
    put(result, "keys", json_incref(from->keys));
    if (shard.count > 0)
        put(result, "shard",
            json_pack("{sisisOsOso}", "index", shard.index + 1, "count", shard.count, "setting",
                      setting, "hints", from->hints, "tally", tally_save(from->counted)));
    return result;
}

json_t *result_load(const char *path, kav_error *error) {
    path_text inside = path_join(path, "result.json");
    bool folder = folder_exists(path);
    if (folder && !file_exists(inside.text)) {
        kav_error_format(error,
                         "%s: the folder has no result.json; for a run that was killed, "
                         "kav check DIR --out DIR makes one",
                         path);
        return NULL;
    }
    path = folder ? inside.text : path;
    json_t *result = document_load(path, LIMIT_RESULT_BYTES, error);
    if (!result)
        return NULL;
    if (get_int(result, "format") > RESULT_FORMAT)
        kav_error_format(error, "%s: its format is newer than this kav reads", path);
    else if (get_int(result, "format") < 1 || !has_value(result, "verdict") ||
             !json_is_array(get(result, "keys")))
        kav_error_format(error, "%s: not a result of kav check or kav run", path);
    else
        return result;
    json_decref(result);
    return NULL;
}
