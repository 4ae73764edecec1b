#include "harness/reports/html.h"

#include "checkers/support/numbers.h"
#include "harness/base/assets.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/judge/result.h"
#include "harness/reports/markup.h"
#include "harness/reports/phrases.h"

#define PAGE "harness/reports/page/"

enum { MOST_KEYS = 200, MOST_ITEMS = 200, MOST_FAULTS = 1000 };

/* No "<" may appear inside the script element, or text could close it. */
static void add_data(buffer *out, const json_t *data) {
    buffer text = {0};
    json_add_text(&text, data, JSON_COMPACT);
    for (const char *at = text.data, *end; *at; at = end + (*end != '\0')) {
        end = strchrnul(at, '<');
        buffer_add(out, at, (size_t)(end - at));
        buffer_add_text(out, *end ? "\\u003c" : "");
    }
    buffer_free(&text);
}

static void add_assets(buffer *out, const char *suffix) {
    for (const asset *file = assets; file->path; file++)
        if (strncmp(file->path, PAGE, strlen(PAGE)) == 0 &&
            strcmp(strrchr(file->path, '.'), suffix) == 0)
            buffer_add(out, file->data, file->length);
}

bool html_save(const char *path, const char *title, json_t *data, kav_error *error) {
    buffer page = {0};
    const char *at = asset_find(PAGE "page.html")->data;
    for (const char *slot; (slot = strstr(at, "{{")); at = strstr(slot, "}}") + 2) {
        buffer_add(&page, at, (size_t)(slot - at));
        if (strncmp(slot, "{{title}}", 9) == 0)
            markup_add(&page, title);
        else if (strncmp(slot, "{{data}}", 8) == 0)
            add_data(&page, data);
        else
            add_assets(&page, strncmp(slot, "{{style}}", 9) == 0 ? ".css" : ".js");
    }
    buffer_add_text(&page, at);
    bool ok = file_write(path, page.data, page.length, error);
    buffer_free(&page);
    json_decref(data);
    return ok;
}

/* A copy with a name that is short enough to show. */
static json_t *with_short_key(json_t *object) {
    json_t *copy = json_copy(object);
    put_text(copy, "key", phrase_key(object).text);
    return copy;
}

static json_t *worst_keys(const json_t *keys) {
    json_t *all = json_array_head(keys, SIZE_MAX), *worst = json_array();
    json_array_sort(all, compare_keys_worst_first);
    for (size_t i = 0; i < MIN(json_array_size(all), MOST_KEYS); i++) {
        json_t *key = with_short_key(json_array_get(all, i));
        put(key, "anomalies", json_array_head(get(key, "anomalies"), 1));
        json_object_del(key, "witness");
        json_object_del(key, "versions_behind");
        json_array_append_new(worst, key);
    }
    json_decref(all);
    return worst;
}

/* The result, cut to a size that does not grow with the history. */
static json_t *abridge(const json_t *result) {
    json_t *shown = json_copy((json_t *)result), *totals = json_object();
    const json_t *keys = get(result, "keys");
    size_t failing = 0;
    for (size_t i = 0; i < json_array_size(keys); i++)
        failing += verdict_in(json_array_get(keys, i)) == KAV_FAIL;
    put_count(totals, "failing_keys", failing);
    put_count(totals, "keys", json_array_size(keys));
    put(shown, "keys", worst_keys(keys));
    static const char *const lists[] = {"faults", "nodes", "warnings", "reasons", "sources"};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        put_count(totals, lists[i], json_array_size(get(result, lists[i])));
        put(shown, lists[i],
            json_array_head(get(result, lists[i]), i == 0 ? MOST_FAULTS : MOST_ITEMS));
    }
    if (json_is_object(get(result, "smallest_witness")))
        put(shown, "smallest_witness", with_short_key(get(result, "smallest_witness")));
    json_object_del(shown, "shard");
    put(shown, "totals", totals);
    return shown;
}

bool html_save_run(const char *folder, const json_t *result, const json_t *charts,
                   kav_error *error) {
    buffer headline = {0};
    phrase_add_headline(&headline, result);
    json_t *timelines = json_array(), *timeline;
    size_t i;
    json_array_foreach (get(charts, "timelines"), i, timeline) {
        json_array_append_new(timelines, with_short_key(timeline));
    }
    json_t *data =
        json_pack("{sssssosO?so}", "kind", "run", "headline", headline.data, "result",
                  abridge(result), "latency", get(charts, "latency"), "timelines", timelines);
    char *title = string_format("kav: %s. %s", kav_verdict_name(verdict_in(result)), headline.data);
    bool ok = html_save(path_join(folder, "report.html").text, title, data, error);
    free(title);
    buffer_free(&headline);
    return ok;
}

bool html_save_sweep(const char *folder, const json_t *sweep, kav_error *error) {
    return html_save(path_join(folder, "report.html").text, "kav: sweep",
                     json_pack("{sssO}", "kind", "sweep", "sweep", sweep), error);
}
