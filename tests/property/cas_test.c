/* CAS, deletes and repeated values: against exhaustive search, and at the size of real runs. */
#include "checkers/decide.h"
#include "checkers/registry.h"
#include "generators/random.h"
#include "generators/synthetic.h"
#include "tests/support/oracle.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#define WRITE(start, finish, value)                                                                \
    { start, finish, value, .f = KAV_WRITE }
#define READ(start, finish, value)                                                                 \
    { start, finish, value, .f = KAV_READ }
#define CAS(start, finish, from, to)                                                               \
    { start, finish, to, {from}, .f = KAV_CAS }

/* Returns the least k. */
static uint64_t hold_to_the_definition(const tiny *h, int seed) {
    uint64_t min_k = oracle_min_k_any(h), k = 1 + (uint64_t)seed / 12 % 3;
    kav_options options = {.k = k, .keep_order = true, .guarantees = seed % 5 == 0};
    kav_result *result = check_with(h->ops, h->count, options);
    bool fails = min_k == 0 || min_k > k;
    require(result->verdict == (fails ? KAV_FAIL : KAV_PASS) && result->confirmed == fails,
            "seed %d", seed);
    require(result->min_k_lower == min_k && result->min_k_upper == min_k, "min_k, seed %d", seed);
    require((result->anomaly_count > 0) == (min_k == 0), "anomalies, seed %d", seed);
    require(min_k == 0
                ? !result->order
                : oracle_accepts(h->ops, h->count, result->order, result->order_count, min_k),
            "order, seed %d", seed);
    tiny witness = tiny_subset(h, result->witness, result->witness_count);
    uint64_t witness_k = oracle_min_k_any(&witness);
    require((witness_k == 0 || witness_k > k) == fails, "witness, seed %d", seed);
    require(verdict_of(h->ops, h->count, "auto", k) == result->verdict, "seed %d", seed);
    kav_result_free(result);
    return min_k;
}

Test(cas, the_least_k_agrees_with_the_definition) {
    enum { HISTORIES = 8000 };
    int by_k[2][4] = {0};
    for (int seed = 0; seed < HISTORIES; seed++)
        for (int repeats = 0; repeats < 2; repeats++) {
            tiny h = repeats ? tiny_random_cas(seed) : tiny_random_store(seed, true);
            uint64_t min_k = hold_to_the_definition(&h, seed);
            by_k[repeats][MIN(min_k, 3)]++;
        }
    for (int k = 0; k < 4; k++)
        cr_assert(by_k[0][k] > HISTORIES / 50 && by_k[1][k] > HISTORIES / 200, "k=%d: %d and %d", k,
                  by_k[0][k], by_k[1][k]);
}

Test(cas, chains_and_deletes_need_no_search) {
    enum { HISTORIES = 40000 };
    int passes = 0;
    for (int seed = 0; seed < HISTORIES; seed++) {
        tiny h = tiny_random_store(seed, true);
        kav_result *result = check_with(h.ops, h.count, (kav_options){.verdict_only = true});
        require((result->verdict == KAV_PASS) == (oracle_min_k_any(&h) == 1), "seed %d", seed);
        require(strcmp(result->checker, "zones") == 0, "seed %d", seed);
        passes += result->verdict == KAV_PASS;
        kav_result_free(result);
    }
    cr_assert(passes > HISTORIES / 5 && passes < HISTORIES * 4 / 5, "%d pass", passes);
}

typedef struct {
    const kav_op *ops;
    size_t count;
    kav_verdict verdict;
} claim;

static void search_agrees(arena *memory, void *context) {
    const claim *self = context;
    model m = model_build(memory, self->ops, self->count, &(kav_options){0}, false);
    if (decide_with(&m, &search_checker, 1) != self->verdict)
        arena_give_up(memory, "the search disagrees");
}

/* Crowded, and short of deletes, so that it matters which delete each CAS from none gets. */
Test(cas, the_sweep_agrees_with_the_search_on_longer_histories) {
    enum { HISTORIES = 10000, MOST = 40 };
    int passes = 0;
    for (int seed = 0; seed < HISTORIES; seed++) {
        rng random = rng_seeded(seed, 8);
        kav_op ops[MOST];
        size_t count = 8 + rng_below(&random, MOST - 8);
        uint64_t reach = 2 + seed % 9;
        kav_value held = KAV_NONE;
        for (size_t i = 0; i < count; i++) {
            uint64_t kind = rng_below(&random, 10);
            int64_t moment =
                (int64_t)i +
                (rng_chance(&random, 0.25) ? (int64_t)rng_below(&random, 4 * reach) : 0);
            kav_op *op = &ops[i];
            *op = (kav_op){moment - (int64_t)rng_below(&random, reach),
                           moment + (int64_t)rng_below(&random, reach), held};
            if (kind < 3)
                continue;
            op->f = kind < 6 && held == KAV_NONE ? KAV_CAS : KAV_WRITE;
            op->outcome = rng_chance(&random, 0.04) ? KAV_INFO : KAV_OK;
            op->value = held = kind < 8 && held != KAV_NONE ? KAV_NONE : i + 1;
        }
        /* The search alone: kav_check() would let the sweep overrule it. */
        kav_verdict verdict = verdict_of(ops, count, "auto", 1);
        kav_error error;
        require(arena_run(search_agrees, &(claim){ops, count, verdict}, &error), "seed %d", seed);
        passes += verdict == KAV_PASS;
    }
    cr_assert(passes > HISTORIES / 5 && passes < HISTORIES * 4 / 5, "%d pass", passes);
}

static tiny up_to(const tiny *whole, uint32_t last) {
    tiny part = *whole;
    int64_t until = whole->ops[last].finish;
    for (uint32_t i = 0; i < part.count; i++) {
        kav_op *op = &part.ops[i];
        if (op->outcome == KAV_OK && (op->finish > until || (op->finish == until && i > last)))
            op->outcome = KAV_INFO;
    }
    return part;
}

Test(cas, the_possible_values_and_gamma_follow_their_definitions) {
    int listed = 0, lengthened = 0;
    for (int seed = 0; seed < 5000; seed++) {
        tiny h = tiny_random_store(seed, true);
        /* So that it is never without a CAS or a repeated value. */
        h.ops[h.count++] = seed % 2 ? (kav_op)WRITE(0, 1, KAV_NONE) : (kav_op)CAS(90, 91, 14, 13);
        if (seed % 2 == 0)
            h.ops[h.count++] = (kav_op)WRITE(80, 81, 14);
        kav_result *result = check_ops(h.ops, h.count, "auto", 1);
        unsigned possible = 0;
        for (size_t i = 0; i < result->possible_count; i++)
            possible |= 1U << result->possible[i];
        for (kav_value value = 0; value < 15 && result->verdict == KAV_FAIL; value++) {
            tiny changed = up_to(&h, result->culprit);
            kav_op *culprit = &changed.ops[result->culprit];
            *(culprit->f == KAV_READ ? &culprit->value : &culprit->expected) = value;
            require((oracle_min_k_any(&changed) == 1) == (possible >> value & 1), "seed %d", seed);
        }
        listed += possible != 0;
        require(result->gamma >= 0 || result->min_k == 0, "seed %d", seed);
        for (int64_t less = 0; less < 2 && result->gamma > 0; less++) {
            tiny longer = h;
            for (size_t i = 0; i < h.count; i++)
                longer.ops[i].finish += result->gamma - less;
            require((oracle_min_k_any(&longer) == 1) == (less == 0), "gamma, seed %d", seed);
            lengthened++;
        }
        kav_result_free(result);
    }
    cr_assert(listed > 1000 && lengthened > 1000, "%d and %d", listed, lengthened);
}

Test(cas, what_happened_has_a_name) {
    const struct {
        const char *name;
        kav_op ops[4];
        uint32_t read, write;
        uint64_t min_k;
    } cases[] = {
        {"lost-update", {WRITE(0, 1, 1), CAS(2, 5, 1, 2), CAS(3, 6, 1, 3), READ(7, 8, 3)}, 2, 1, 0},
        {"stale-cas", {WRITE(0, 1, 1), WRITE(2, 3, 2), CAS(4, 5, 1, 3), READ(6, 7, 3)}, 2, 1, 0},
        {"stale-cas", {WRITE(0, 1, 0), WRITE(2, 3, 2), CAS(4, 5, 0, 3), READ(6, 7, 3)}, 2, 1, 0},
        {"resurrected-value",
         {WRITE(0, 1, 1), WRITE(2, 3, 0), READ(4, 5, 0), READ(6, 7, 1)},
         3,
         1,
         2},
        {"unwritten-read",
         {WRITE(0, 1, 1), CAS(2, 3, 7, 2), READ(4, 5, 2), READ(6, 7, 2)},
         1,
         KAV_NOWHERE,
         0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        kav_result *result = check_ops(cases[i].ops, 4, "auto", 1);
        cr_assert(result->has_cause && result->min_k == cases[i].min_k, "case %zu", i);
        cr_assert_str_eq(kav_anomaly_name(result->cause.kind), cases[i].name);
        cr_assert(result->cause.read == cases[i].read && result->cause.write == cases[i].write);
        cr_assert_eq(result->anomaly_count, cases[i].min_k == 0);
        kav_result_free(result);
    }
}

static synthetic_spec run_of(int seed, uint64_t operations, uint32_t clients, uint32_t k) {
    return (synthetic_spec){.seed = seed,
                            .operations = operations,
                            .keys = 1,
                            .clients = clients,
                            .reads = 0.4,
                            .cas = 0.3,
                            .deletes = 0.1 * (seed % 2),
                            .k = k,
                            .stale = 0.3,
                            .unknown = 0.02 * (seed / 2 % 2)};
}

/* With no memory, a search could not even begin. */
Test(cas, hundreds_of_clients_with_timeouts_are_decided_without_search) {
    for (int seed = 0; seed < 12; seed++) {
        synthetic_spec spec = run_of(seed, 20000, (uint32_t[]){4, 50, 500}[seed % 3], 1);
        kav_op *ops = synthetic_ops(&spec);
        kav_options options = {.search_memory = 1, .keep_order = true};
        kav_result *result = check_with(ops, spec.operations, options);
        cr_assert(result->min_k == 1 && !strcmp(result->checker, "zones"), "seed %d", seed);
        cr_assert(oracle_accepts(ops, spec.operations, result->order, result->order_count, 1));
        kav_result_free(result);

        size_t early = 100, late = spec.operations - 100;
        while (ops[early].outcome != KAV_OK || ops[early].value == KAV_NONE)
            early++;
        while (ops[late].f != KAV_READ)
            late--;
        ops[late].value = ops[early].value;
        result = check_with(ops, spec.operations, options);
        cr_assert(result->verdict == KAV_FAIL && result->confirmed, "seed %d", seed);
        cr_assert(result->culprit == late && result->witness_count < 24, "seed %d", seed);
        cr_assert(result->stale_reads == 1 && result->min_k_lower > 10, "seed %d", seed);
        kav_result_free(result);
        free(ops);
    }
}

Test(cas, a_stale_store_gets_its_least_k) {
    for (int seed = 0; seed < 24; seed++) {
        synthetic_spec spec = run_of(seed, 4000, 2 + seed % 7, 2 + seed % 5);
        kav_op *ops = synthetic_ops(&spec);
        kav_result *result =
            check_with(ops, spec.operations, (kav_options){.k = spec.k, .keep_order = true});
        cr_assert(result->verdict == KAV_PASS && result->min_k > 1 && result->stale_reads > 0,
                  "seed %d", seed);
        cr_assert(oracle_accepts(ops, spec.operations, result->order, result->order_count,
                                 result->min_k));
        cr_assert_eq(verdict_of(ops, spec.operations, "auto", result->min_k - 1), KAV_FAIL);
        kav_result_free(result);
        free(ops);
    }
}

Test(cas, a_large_witness_is_confirmed_by_a_certificate) {
    for (int seed = 0; seed < 8; seed++) {
        synthetic_spec spec = run_of(seed, 3000, 16, 30);
        kav_op *ops = synthetic_ops(&spec);
        kav_result *result = check_ops(ops, spec.operations, "auto", 15);
        cr_assert(result->verdict == KAV_FAIL && result->witness_count > 15, "seed %d", seed);
        cr_assert(result->min_k_lower > 15 && result->min_k_upper >= result->min_k_lower);
        kav_result_free(result);
        free(ops);
    }
}

/* No read here is certainly stale, so it takes a search of that part alone. */
Test(cas, a_small_fail_after_a_crowd_is_found_without_searching_the_crowd) {
    synthetic_spec spec = {1, 2000, 1, 100, 0.3, 0.3, .k = 1, .values = 9};
    kav_op *ops = realloc(synthetic_ops(&spec), (spec.operations + 6) * sizeof *ops);
    int64_t t = ops[spec.operations - 1].finish + 10;
    const kav_op tail[] = {WRITE(t, t + 9, 1), WRITE(t, t + 9, 1),      WRITE(t, t + 9, 2),
                           WRITE(t, t + 9, 2), READ(t + 10, t + 11, 1), READ(t + 12, t + 13, 2)};
    memcpy(ops + spec.operations, tail, sizeof tail);
    kav_options options = {.search_memory = 1 << 16};
    kav_result *result = check_with(ops, spec.operations, options);
    cr_assert(result->verdict == KAV_UNKNOWN && result->limit == KAV_MEMORY_LIMIT);
    kav_result_free(result);
    result = check_with(ops, spec.operations + COUNT_OF(tail), options);
    cr_assert(result->verdict == KAV_FAIL && result->confirmed);
    cr_assert_eq(result->culprit, spec.operations + 5);
    kav_result_free(result);
    free(ops);
}

Test(cas, a_read_of_nil_matches_anything_only_if_asked) {
    const kav_op ops[] = {WRITE(0, 1, 1), READ(2, 3, KAV_NONE), CAS(4, 5, KAV_NONE, 2)};
    for (size_t count = 2; count <= 3; count++)
        for (int lenient = 0; lenient < 2; lenient++) {
            kav_result *result = check_with(ops, count, (kav_options){.nil_matches_any = lenient});
            cr_assert_eq(result->verdict, lenient && count == 2 ? KAV_PASS : KAV_FAIL);
            kav_result_free(result);
        }
}
