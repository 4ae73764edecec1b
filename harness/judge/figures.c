#include "harness/judge/figures.h"

#include "checkers/support/numbers.h"
#include "harness/base/json.h"
#include "harness/result/freshness.h"

enum { MOST_ERRORS_LISTED = 20, CURVE_WIDTH = 4 /* buckets in a point of the curve */ };

/* Each bucket may stand for `width` ordinary ones. */
static int64_t quantile(const histogram *numbers, size_t width, double share) {
    size_t at = histogram_quantile(numbers, share);
    if (at == numbers->count)
        return UNMEASURED;
    uint64_t low = histogram_floor(at * width), high = histogram_floor((at + 1) * width);
    return (int64_t)(low + (high - low) / 2);
}

/* No percentile is greater than `most`, if that is known. */
static percentiles percentiles_of(const histogram *numbers, int64_t most) {
    int64_t max = quantile(numbers, 1, 1);
    max = most >= 0 && max >= 0 ? most : max;
    return (percentiles){MIN(quantile(numbers, 1, 0.5), max), MIN(quantile(numbers, 1, 0.9), max),
                         MIN(quantile(numbers, 1, 0.99), max), max};
}

json_t *figures_latency_over_time(const tally *counted) {
    static const char *const labels[] = {"read_p50", "read_p99", "write_p50", "write_p99"};
    json_t *all = json_object();
    for (size_t line = 0; line < COUNT_OF(labels); line++) {
        json_t *series = json_array();
        for (size_t p = 0; p < counted->period_count; p++) {
            uint64_t counts[COARSE_BUCKETS];
            for (size_t i = 0; i < COARSE_BUCKETS; i++)
                counts[i] = counted->latencies[p][line / 2][i];
            int64_t latency =
                quantile(&(histogram){counts, COARSE_BUCKETS}, COARSE_WIDTH, line % 2 ? 0.99 : 0.5);
            json_array_append_new(series, schema_save(&schema_figure, &latency));
        }
        put(all, labels[line], series);
    }
    return all;
}

behind_list figures_versions_behind(const histogram *stale, int64_t fresh_reads) {
    behind_list list = {0};
    *LIST_ADD(list) = (behind_count){0, fresh_reads};
    for (size_t bucket = 1; bucket < stale->count; bucket++)
        if (stale->items[bucket])
            *LIST_ADD(list) =
                (behind_count){(int64_t)histogram_floor(bucket), (int64_t)stale->items[bucket]};
    return list;
}

static int compare_nodes(const void *a, const void *b) {
    return strverscmp(((const node_row *)a)->name, ((const node_row *)b)->name);
}

static void add_nodes(result *to, const tally *counted) {
    for (uint32_t i = 0; i < counted->nodes.count; i++) {
        const node_counts *n = &counted->nodes.items[i];
        const char *name = names_text(&counted->node_names, i, NULL);
        if (*name)
            *LIST_ADD(to->nodes) =
                (node_row){string_copy(name), (int64_t)n->operations, (int64_t)n->ok,
                           (int64_t)n->reads, (int64_t)n->stale_reads};
    }
    LIST_SORT(to->nodes, compare_nodes);
}

static int commonest_first(const void *left, const void *right) {
    const error_row *a = left, *b = right;
    return a->count != b->count ? (a->count > b->count ? -1 : 1) : strcmp(a->text, b->text);
}

static void add_errors(result *to, const tally *counted) {
    for (uint32_t i = 0; i < counted->errors.count; i++)
        *LIST_ADD(to->errors) = (error_row){string_copy(names_text(&counted->error_texts, i, NULL)),
                                            counted->errors.items[i]};
    LIST_SORT(to->errors, commonest_first);
    while (to->errors.count > MOST_ERRORS_LISTED)
        free(to->errors.items[--to->errors.count].text);
}

static int64_t extend(integer_list *series, uint64_t count) {
    return *LIST_ADD(*series) = (int64_t)count;
}

static void add_counts(result *to, const tally *counted) {
    time_series *series = &to->over_time;
    staleness *stale = &to->stale;
    int64_t stale_reads = 0;
    series->step = counted->step;
    for (const period_counts *p = counted->periods; p < counted->periods + counted->period_count;
         p++) {
        for (size_t outcome = 0; outcome < 3; outcome++)
            to->outcomes[outcome] += extend(&series->outcomes[outcome], p->outcomes[outcome]);
        to->mismatches += extend(&series->mismatches, p->mismatches);
        stale->reads += extend(&series->reads, p->reads);
        stale_reads += extend(&series->stale_reads, p->stale_reads);
    }
    stale->operations = to->outcomes[KAV_OK] + to->outcomes[KAV_FAILED] + to->outcomes[KAV_INFO];
    stale->stale_reads = stale->stale_reads < 0 ? UNMEASURED : stale_reads;
    to->writes = to->outcomes[KAV_OK] - stale->reads;
    to->stale_share =
        stale->stale_reads < 0 ? UNMEASURED : (double)stale_reads / (double)MAX(stale->reads, 1);

    double answers = (double)(to->outcomes[KAV_OK] + to->mismatches);
    double seconds = (double)result_loaded_time(to) / 1e9;
    to->availability = stale->operations ? answers / (double)stale->operations : UNMEASURED;
    to->throughput = to->timed && seconds > 0 ? (double)to->outcomes[KAV_OK] / seconds : UNMEASURED;
}

static void add_latency(result *to, const tally *counted) {
    histogram both = {0};
    histogram_merge(&both, &counted->latency[0]);
    histogram_merge(&both, &counted->latency[1]);
    to->latency = memory_new(1, sizeof *to->latency);
    *to->latency = (latencies){percentiles_of(&both, UNMEASURED),
                               percentiles_of(&counted->latency[0], UNMEASURED),
                               percentiles_of(&counted->latency[1], UNMEASURED)};
    free(both.items);
}

static void add_ages(result *to, const tally *counted) {
    histogram all = {0};
    histogram_merge(&all, &counted->ages);
    histogram_add(&all, 0, (uint64_t)(to->stale.reads - to->stale.stale_reads));
    to->ages = percentiles_of(&all, to->stale.age);
    to->stale_ages = percentiles_of(&counted->ages, to->stale.age);
    free(all.items);

    to->fresh = memory_new(1, sizeof *to->fresh);
    const histogram *fresh = &counted->since_write[0], *stale = &counted->since_write[1];
    size_t end = MIN(MAX(fresh->count, stale->count), HISTOGRAM_BUCKETS - CURVE_WIDTH);
    for (size_t first = 0; first < end; first += CURVE_WIDTH) {
        freshness_point point = {(int64_t)histogram_floor(first),
                                 (int64_t)histogram_floor(first + CURVE_WIDTH)};
        for (size_t i = first; i < first + CURVE_WIDTH; i++) {
            point.reads += (int64_t)(histogram_count(fresh, i) + histogram_count(stale, i));
            point.stale_reads += (int64_t)histogram_count(stale, i);
        }
        if (point.reads > 0)
            *LIST_ADD(to->fresh->curve) = point;
        to->fresh->reads += point.reads;
    }
    freshness_conclude(to->fresh);
}

void figures_add(result *to, const tally *counted) {
    add_counts(to, counted);
    add_nodes(to, counted);
    add_errors(to, counted);
    if (to->timed)
        add_latency(to, counted);
    if (to->stale.stale_reads >= 0)
        to->versions_behind =
            figures_versions_behind(&counted->behind, to->stale.reads - to->stale.stale_reads);
    to->ages = to->stale_ages = (percentiles){UNMEASURED, UNMEASURED, UNMEASURED, UNMEASURED};
    if (to->timed && to->stale.age >= 0 && to->stale.stale_reads >= 0)
        add_ages(to, counted);
    /* Shards from before effects were counted have none. */
    if (counted->faults.calm.operations > 0 || counted->faults.faults.count > 0)
        effects_conclude(&counted->faults, to->start, &to->faults);
}
