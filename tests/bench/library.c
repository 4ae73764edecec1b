/* The checkers alone, on one core, with the operations already in memory. The best of seven. */
#include "generators/families.h"
#include "generators/synthetic.h"
#include "tests/bench/timing.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

static double time_with(const kav_op *ops, size_t count, kav_options options, uint64_t *min_k) {
    double seconds[7];
    for (int i = 0; i < 7; i++) {
        kav_error error;
        int64_t start = kav_now();
        kav_result *result = kav_check(ops, count, &options, &error);
        seconds[i] = (double)(kav_now() - start) / 1e9;
        if (!result || result->verdict == KAV_UNKNOWN ||
            (options.verdict_only && result->verdict != KAV_PASS)) {
            fprintf(stderr, "%s\n", result ? "the history has the wrong verdict" : error.text);
            exit(1);
        }
        *min_k = result->min_k;
        kav_result_free(result);
    }
    median_of(seconds, 7); /* sorts them */
    return seconds[0];
}

static double time_check(const kav_op *ops, size_t count, const char *checker, bool verdict_only,
                         uint64_t *min_k) {
    kav_options options = {.checker = kav_checker_find(checker), .verdict_only = verdict_only};
    return time_with(ops, count, options, min_k);
}

static double time_spec(synthetic_spec spec, kav_options options) {
    uint64_t ignored;
    kav_op *ops = synthetic_ops(&spec);
    double seconds = time_with(ops, spec.operations, options, &ignored);
    free(ops);
    return seconds;
}

SECTION(checkers, true) {

    /* Fresh pages at both sizes. Otherwise malloc would reuse warm memory at the small one only. */
    mallopt(M_MMAP_THRESHOLD, 128 << 10);
    puts("LBT and FZF on a 2-atomic key, with the verifier\n"
         "  clients  writes   checker  100,000 ops  1,000,000 ops  growth  against FZF");
    const synthetic_spec loads[] = {{.clients = 8, .reads = 0.5}, {.clients = 1000, .reads = 0.1}};
    for (int load = 0; load < 2; load++) {
        double seconds[2][2];
        uint64_t ignored;
        for (int size = 0; size < 2; size++) {
            synthetic_spec spec = {1,
                                   size ? 1000000 : 100000,
                                   1,
                                   loads[load].clients,
                                   loads[load].reads,
                                   .k = 2,
                                   .stale = 0.5};
            kav_op *ops = synthetic_ops(&spec);
            for (int lbt = 0; lbt < 2; lbt++)
                seconds[lbt][size] =
                    time_check(ops, spec.operations, lbt ? "lbt" : "fzf", true, &ignored);
            free(ops);
        }
        for (int lbt = 0; lbt < 2; lbt++)
            printf("  %7u  %5.0f%%   %-7s  %8.1f ms  %10.1f ms  %5.1fx  %10.1fx\n",
                   loads[load].clients, 100 - 100 * loads[load].reads, lbt ? "lbt" : "fzf",
                   1e3 * seconds[lbt][0], 1e3 * seconds[lbt][1], seconds[lbt][1] / seconds[lbt][0],
                   seconds[lbt][1] / seconds[0][1]);
    }
}

SECTION(families, true) {
    synthetic_spec spec = {1, 200000, 1, 16, 0.5, .k = 10, .stale = 0.5};
    kav_op *ops = synthetic_ops(&spec);
    uint64_t min_k;
    double ordinary = time_check(ops, spec.operations, "auto", false, &min_k);
    free(ops);
    printf("The least k of 100,000 writes, against an ordinary stale history (%.1f ms; the goal is "
           "at most 10x)\n",
           1e3 * ordinary);
    for (const family *f = families; f->name; f++) {
        printf("  %-17s", f->name);
        for (uint32_t k = 3; k <= 300; k *= 10) {
            size_t count;
            ops = family_ops(f, 100000, k, &count);
            double seconds = time_check(ops, count, "auto", false, &min_k);
            printf("  k=%-3lu %.2fx", min_k, seconds / ordinary);
            free(ops);
        }
        putchar('\n');
    }
}

SECTION(cas, true) {
    synthetic_spec spec = {1, 100000, 1, 500, 0.5, .k = 1, .unknown = 0.02};
    const kav_options options = {.guarantees = true};
    double plain = time_spec(spec, options);
    printf("100,000 atomic operations from 500 clients with time-outs, against plain writes (%.1f "
           "ms; the goal is at most 3x)\n",
           1e3 * plain);
    spec.cas = 0.2;
    printf("  with CAS              %.2fx\n", time_spec(spec, options) / plain);
    spec.deletes = 0.1;
    printf("  with CAS and deletes  %.2fx\n", time_spec(spec, options) / plain);
}

SECTION(guarantees, true) {
    puts("Guarantees, ages and freshness for 1,000,000 operations, against the library without "
         "them");
    for (uint32_t k = 1; k <= 5; k += 4) {
        synthetic_spec spec = {1, 1000000, 1, 8, 0.5, .k = k, .stale = 0.5};
        double without = time_spec(spec, (kav_options){0});
        printf("  %-6s  %.1f ms  %.2fx\n", k == 1 ? "atomic" : "stale", 1e3 * without,
               time_spec(spec, (kav_options){.guarantees = true}) / without);
    }
}
