#include "harness/judge/figures.h"

#include "checkers/support/numbers.h"
#include "harness/base/json.h"

enum { MOST_ERRORS_LISTED = 20 };

static uint64_t sum(const uint64_t *counts) {
    uint64_t total = 0;
    for (size_t i = 0; i < MOST_PERIODS; i++)
        total += counts[i];
    return total;
}

totals figures_totals(const tally *counted) {
    totals all = {.reads = sum(counted->reads),
                  .stale_reads = sum(counted->stale_reads),
                  .reads_of_writes = counted->reads_of_writes};
    for (size_t outcome = 0; outcome < 3; outcome++)
        all.operations += all.outcomes[outcome] = sum(counted->outcomes[outcome]);
    all.writes = all.outcomes[KAV_OK] - all.reads;
    return all;
}

/* `width` buckets of a histogram make one of the counts. */
static json_t *quantile(const uint64_t *counts, size_t width, double share) {
    size_t length = HISTOGRAM_BUCKETS / width, at = counts_quantile(counts, length, share);
    if (at == length)
        return json_null();
    uint64_t low = histogram_floor(at * width), high = histogram_floor((at + 1) * width);
    uint64_t middle = low + (high - low) / 2;
    return json_integer((json_int_t)middle);
}

static json_t *percentiles(const histogram *latency) {
    const uint64_t *counts = latency->counts;
    return json_pack("{sosososo}", "p50_ns", quantile(counts, 1, 0.5), "p90_ns",
                     quantile(counts, 1, 0.9), "p99_ns", quantile(counts, 1, 0.99), "max_ns",
                     quantile(counts, 1, 1));
}

json_t *figures_latency_over_time(const tally *counted, periods time) {
    static const char *const labels[] = {"read_p50", "read_p99", "write_p50", "write_p99"};
    json_t *all = json_object();
    for (size_t line = 0; line < COUNT_OF(labels); line++) {
        json_t *series = json_array();
        for (size_t p = 0; p < time.count; p++)
            json_array_append_new(series, quantile(counted->latency_over_time[p][line / 2], 8,
                                                   line % 2 ? 0.99 : 0.5));
        put(all, labels[line], series);
    }
    return all;
}

static json_t *reads_behind(uint64_t behind, uint64_t reads) {
    json_t *entry = json_object();
    put_count(entry, "behind", behind);
    put_count(entry, "reads", reads);
    return entry;
}

json_t *figures_versions_behind(const histogram *stale, uint64_t fresh_reads) {
    json_t *list = json_array();
    json_array_append_new(list, reads_behind(0, fresh_reads));
    for (size_t bucket = 1; stale && bucket < HISTOGRAM_BUCKETS; bucket++)
        if (stale->counts[bucket])
            json_array_append_new(list,
                                  reads_behind(histogram_floor(bucket), stale->counts[bucket]));
    return list;
}

static int compare_nodes(const void *a, const void *b) {
    return strverscmp(get_text(*(json_t **)a, "node"), get_text(*(json_t **)b, "node"));
}

static json_t *list_nodes(const tally *counted) {
    json_t *list = json_array(), *n;
    const char *name;
    json_object_foreach (counted->nodes, name, n) {
        json_array_append_new(list,
                              json_pack("{sssOsOsOsO}", "node", name, "operations",
                                        json_array_get(n, 0), "ok", json_array_get(n, 1), "reads",
                                        json_array_get(n, 2), "stale_reads", json_array_get(n, 3)));
    }
    json_array_sort(list, compare_nodes);
    return list;
}

static int compare_errors(const void *left, const void *right) {
    const json_t *a = *(json_t **)left, *b = *(json_t **)right;
    if (get_int(a, "count") != get_int(b, "count"))
        return get_int(a, "count") > get_int(b, "count") ? -1 : 1;
    return strcmp(get_text(a, "error"), get_text(b, "error"));
}

static json_t *list_errors(const tally *counted) {
    json_t *list = json_array(), *count;
    const char *text;
    json_object_foreach (counted->errors, text, count) {
        json_array_append_new(list, json_pack("{sssO}", "error", text, "count", count));
    }
    json_array_sort(list, compare_errors);
    json_t *commonest = json_array_head(list, MOST_ERRORS_LISTED);
    json_decref(list);
    return commonest;
}

static json_t *series(const uint64_t *counts, periods time) {
    json_t *list = json_array();
    for (size_t i = 0; i < time.count; i++)
        json_array_append_new(list, json_integer((json_int_t)counts[i]));
    return list;
}

int64_t figures_loaded_time(const json_t *result) {
    /* A result that was read from a file may hold any numbers. */
    return MAX(get_int(result, "duration_ns"), 0) - MAX(get_int(result, "quiet_ns"), 0);
}

void figures_add(json_t *result, const tally *counted, periods time) {
    totals all = figures_totals(counted);
    bool timed = get_bool(result, "timed");
    double ok = (double)all.outcomes[KAV_OK], seconds = (double)figures_loaded_time(result) / 1e9;
    json_t *outcomes = json_object(),
           *over_time = json_pack("{sI}", "step_ns", (json_int_t)time.step);
    for (size_t outcome = 0; outcome < 3; outcome++) {
        put_count(outcomes, event_type_names[outcome], all.outcomes[outcome]);
        put(over_time, event_type_names[outcome], series(counted->outcomes[outcome], time));
    }
    put(over_time, "reads", series(counted->reads, time));
    put(over_time, "stale_reads", series(counted->stale_reads, time));

    histogram both = counted->latency[0];
    for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++)
        both.counts[i] += counted->latency[1].counts[i];
    put(result, "outcomes", outcomes);
    put(result, "availability", all.operations ? json_real(ok / (double)all.operations) : NULL);
    put(result, "throughput", timed && seconds > 0 ? json_real(ok / seconds) : NULL);
    put(result, "latency",
        !timed ? NULL
               : json_pack("{sososo}", "all", percentiles(&both), "read",
                           percentiles(&counted->latency[0]), "write",
                           percentiles(&counted->latency[1])));
    put(result, "nodes", list_nodes(counted));
    put(result, "errors", list_errors(counted));
    put(result, "over_time", over_time);
}
