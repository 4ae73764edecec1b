/* Every checker against exhaustive search, on tiny histories. */
#include "checkers/support/numbers.h"
#include "tests/support/oracle.h"

#include <criterion/criterion.h>

static kav_verdict expected(uint64_t min_k, uint64_t k) {
    return min_k > 0 && min_k <= k ? KAV_PASS : KAV_FAIL;
}

Test(exhaustive, zones_lbt_fzf_and_exact_agree_with_the_definition) {
    enum { HISTORIES = 60000 };
    int by_k[6] = {0};
    for (int seed = 0; seed < HISTORIES; seed++) {
        tiny h = tiny_random(seed, 0);
        uint64_t min_k = oracle_min_k(&h, false);
        by_k[MIN(min_k, 5)]++;
        const struct {
            const char *name;
            uint64_t k;
        } cases[] = {{"zones", 1}, {"search", 1}, {"lbt", 2}, {"fzf", 2}, {"exact", 1 + seed % 5}};
        for (size_t i = 0; i < COUNT_OF(cases); i++)
            require(verdict_of(h.ops, h.count, cases[i].name, cases[i].k) ==
                        expected(min_k, cases[i].k),
                    "%s, seed %d", cases[i].name, seed);
        kav_result *result = check_ops(h.ops, h.count, "auto", 1 + seed % 3);
        require(result->min_k == min_k, "min_k, seed %d", seed);
        require((result->anomaly_count > 0) == (min_k == 0), "anomalies, seed %d", seed);
        kav_result_free(result);
    }
    cr_assert_gt(by_k[1], HISTORIES / 5, "too few pass k=1");
    cr_assert_gt(by_k[2], HISTORIES / 6, "too few need k=2");
    cr_assert_gt(by_k[3] + by_k[4] + by_k[5], HISTORIES / 6, "too few fail k=2");
    cr_assert_gt(by_k[0], HISTORIES / 100, "too few have anomalies");
}

Test(exhaustive, weighted_agrees_with_the_definition) {
    for (int seed = 0; seed < 30000; seed++) {
        tiny h = tiny_random(seed, 1 + seed % 7);
        uint64_t min_k = oracle_min_k(&h, true), k = 1 + seed % 11;
        kav_result *result = check_ops(h.ops, h.count, "weighted", k);
        require(result->min_k == min_k && result->verdict == expected(min_k, k), "seed %d", seed);
        kav_result_free(result);
    }
}

static bool is_plain(const tiny *h) {
    unsigned written = 1U << KAV_NONE;
    for (const kav_op *op = h->ops; op < h->ops + h->count; op++) {
        if (op->f == KAV_READ || op->outcome == KAV_FAILED)
            continue;
        if (op->f == KAV_CAS || written >> op->value & 1)
            return false;
        written |= 1U << op->value;
    }
    return true;
}

Test(exhaustive, search_agrees_and_names_the_first_unexplained_operation) {
    enum { HISTORIES = 40000 };
    int passes = 0;
    for (int seed = 0; seed < HISTORIES; seed++) {
        tiny h = tiny_random_cas(seed);
        bool atomic = oracle_linearizable(&h, KAV_NEVER);
        passes += atomic;
        kav_result *result = check_ops(h.ops, h.count, "search", 1);
        require(result->verdict == (atomic ? KAV_PASS : KAV_FAIL), "seed %d", seed);
        if (!atomic && !is_plain(&h)) {
            int64_t finish = h.ops[result->culprit].finish;
            require(!oracle_linearizable(&h, finish) && oracle_linearizable(&h, finish - 1),
                    "culprit, seed %d", seed);
        }
        tiny witness = tiny_subset(&h, result->witness, result->witness_count);
        require(oracle_linearizable(&witness, KAV_NEVER) == atomic, "witness, seed %d", seed);
        kav_result_free(result);
    }
    cr_assert(passes > HISTORIES / 4 && passes < HISTORIES * 3 / 4, "%d pass", passes);
}

static tiny without(const tiny *whole, size_t gone) {
    tiny rest = {0};
    for (size_t i = 0; i < whole->count; i++)
        if (i != gone &&
            (whole->ops[gone].f == KAV_READ || whole->ops[i].value != whole->ops[gone].value))
            rest.ops[rest.count++] = whole->ops[i];
    return rest;
}

static bool has_write_of(const tiny *history, kav_value value) {
    for (size_t i = 0; i < history->count; i++)
        if (history->ops[i].f == KAV_WRITE && history->ops[i].value == value)
            return true;
    return false;
}

Test(exhaustive, witnesses_fail_and_are_minimal) {
    int witnesses = 0;
    for (int seed = 0; seed < 40000; seed++) {
        bool weighted = seed % 5 == 0;
        uint64_t k = 1 + seed % 3 + (weighted ? seed % 4 : 0);
        tiny h = tiny_random(seed, weighted ? 3 : 0);
        kav_result *result = check_ops(h.ops, h.count, weighted ? "weighted" : "auto", k);
        tiny witness = tiny_subset(&h, result->witness, result->witness_count);
        bool failed = result->verdict == KAV_FAIL;
        witnesses += failed;
        require(oracle_holds(&witness, k, weighted) != failed, "seed %d", seed);
        require(result->witness_minimal == failed, "seed %d", seed);
        for (size_t i = 0; i < witness.count; i++) {
            tiny rest = without(&witness, i);
            kav_value value = witness.ops[i].value;
            require(oracle_holds(&rest, k, weighted), "not minimal, seed %d", seed);
            require(has_write_of(&witness, value) == has_write_of(&h, value), "seed %d", seed);
        }
        kav_result_free(result);
    }
    cr_assert_gt(witnesses, 10000);
}

static bool atomic_when_lengthened(tiny h, int64_t amount) {
    for (size_t i = 0; i < h.count; i++)
        h.ops[i].finish += amount;
    return oracle_holds(&h, 1, false);
}

Test(exhaustive, gamma_is_the_least_lengthening_and_clock_error_applies_it) {
    for (int seed = 0; seed < 20000; seed++) {
        tiny h = tiny_random(seed, 0);
        kav_result *result = check_ops(h.ops, h.count, "auto", 1);
        int64_t gamma = result->gamma;
        kav_result_free(result);
        if (gamma < 0)
            continue;
        require(atomic_when_lengthened(h, gamma), "seed %d", seed);
        require(gamma == 0 || !atomic_when_lengthened(h, gamma - 1), "seed %d", seed);
        kav_error error;
        result = kav_check(h.ops, h.count, &(kav_options){.clock_error = 2}, &error);
        require(result->gamma == MAX(gamma - 4, 0), "clock error, seed %d", seed);
        kav_result_free(result);
    }
}

static int64_t least_finish(const tiny *h, kav_value value) {
    int64_t least = value == KAV_NONE ? INT64_MIN : KAV_NEVER;
    for (const kav_op *op = h->ops; op < h->ops + h->count; op++)
        if (op->value == value && op->outcome == KAV_OK)
            least = MIN(least, op->finish);
    return least;
}

Test(exhaustive, versions_behind_follows_its_definition) {
    for (int seed = 0; seed < 20000; seed++) {
        tiny h = tiny_random(seed, 0);
        kav_result *result = check_ops(h.ops, h.count, "auto", 1);
        for (size_t i = 0; i < h.count && result->anomaly_count == 0; i++) {
            const kav_op *read = &h.ops[i];
            uint32_t behind = 0;
            for (const kav_op *w = h.ops; w < h.ops + h.count; w++)
                behind += read->f == KAV_READ && read->outcome == KAV_OK && w->f == KAV_WRITE &&
                          least_finish(&h, read->value) < w->start &&
                          least_finish(&h, w->value) < read->start;
            require(behind == (result->behind ? result->behind[i] : 0), "seed %d", seed);
        }
        kav_result_free(result);
    }
}
