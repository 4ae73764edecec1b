/* The data behind the page of one run or check. */
#include "harness/reports/html.h"

#include "checkers/support/numbers.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/reports/evidence.h"
#include "harness/reports/phrases.h"

enum { MOST_KEYS = 200, MOST_ITEMS = 200, MOST_FAULTS = 1000 };

/* Takes over an object with a "key", and gives it a name that is short enough to show. */
static json_t *with_short_key(json_t *object) {
    buffer name;
    schema_load(&schema_bytes, &name, get(object, "key"));
    put_text(object, "key", phrase_key(&name).text);
    buffer_free(&name);
    return object;
}

static json_t *list_worst_keys(const result *found) {
    size_t troubled;
    borrowed_keys worst = evidence_worst_keys(found, MOST_KEYS, &troubled);
    json_t *list = json_array();
    LIST_EACH (key, worst) {
        key->anomalies.count = MIN(key->anomalies.count, 1);
        key->witness.count = key->versions_behind.count = 0;
        json_array_append_new(list, with_short_key(schema_save(&key_result_schema, key)));
    }
    free(worst.items);
    return list;
}

static void add_witness(json_t *list, const witness_story *witness, bool decisive) {
    json_t *shown = with_short_key(schema_save(&witness_schema, witness));
    buffer context = {0};
    phrase_add_circumstances(&context, witness);
    put_text(shown, "circumstances", context.data);
    put(shown, "decisive", json_boolean(decisive));
    buffer_free(&context);
    json_array_append_new(list, shown);
}

static bool is_decisive(const result *found, const witness_story *witness) {
    LIST_EACH (asked, found->gates)
        if (evidence_witness(found, asked) == witness)
            return true;
    return false;
}

static json_t *list_witnesses(const result *found) {
    json_t *list = json_array();
    if (found->smallest_witness)
        add_witness(list, found->smallest_witness, is_decisive(found, found->smallest_witness));
    LIST_EACH (breach, found->breaches)
        add_witness(list, breach, is_decisive(found, breach));
    return list;
}

static json_t *list_guarantees(const result *found) {
    json_t *list = json_array();
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++) {
        size_t broken = 0;
        LIST_EACH (key, found->keys)
            broken += key->stale.guarantees[g] == BROKEN;
        json_t *row = json_object();
        put_text(row, "name", kav_guarantee_name(g));
        put_text(row, "promise", phrase_guarantee(g));
        put(row, "required", json_boolean(result_gate(found, GATE_FIRST_GUARANTEE + g)));
        put_count(row, "broken_keys", broken);
        json_array_append_new(list, row);
    }
    return list;
}

/* The result, cut to a size that does not grow with the history. */
static json_t *abridge(const result *found) {
    result cut = *found;
    cut.keys.count = cut.breaches.count = 0;
    cut.smallest_witness = NULL;
    cut.shard = NULL;
    cut.faults.count = MIN(cut.faults.count, MOST_FAULTS);
    size_t *counts[] = {&cut.nodes.count, &cut.warnings.count, &cut.reasons.count,
                        &cut.sources.count, &cut.exits.count};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        *counts[i] = MIN(*counts[i], MOST_ITEMS);

    size_t failing = 0;
    LIST_EACH (key, found->keys)
        failing += key->verdict == KAV_FAIL;
    json_t *shown = result_to_json(&cut), *totals = json_object();
    put_count(totals, "failing_keys", failing);
    put_count(totals, "keys", found->keys.count);
    put_count(totals, "faults", found->faults.count);
    put_count(totals, "nodes", found->nodes.count);
    put(shown, "totals", totals);
    put(shown, "keys", list_worst_keys(found));
    return shown;
}

bool html_save_run(const char *folder, const result *found, const json_t *charts,
                   kav_error *error) {
    buffer headline = {0};
    phrase_add_headline(&headline, found);
    json_t *data = json_object(), *timelines = json_array(), *timeline;
    size_t i;
    json_array_foreach (get(charts, "timelines"), i, timeline) {
        json_array_append_new(timelines, with_short_key(json_copy(timeline)));
    }
    put_text(data, "kind", "run");
    put_text(data, "headline", headline.data);
    put_text(data, "ages", phrase_ages(found).text);
    put_text(data, "freshness", found->fresh ? phrase_freshness(found->fresh).text : "");
    put(data, "result", abridge(found));
    put(data, "witnesses", list_witnesses(found));
    put(data, "guarantees", list_guarantees(found));
    put(data, "latency", json_incref(get(charts, "latency")));
    put(data, "timelines", timelines);
    char *title = string_format("kav: %s. %s", kav_verdict_name(found->verdict), headline.data);
    bool ok = html_save(path_join(folder, "report.html").text, title, data, error);
    free(title);
    buffer_free(&headline);
    return ok;
}
