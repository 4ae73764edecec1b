/* The checkers against each other, and against known answers, on histories too long to search. */
#include "checkers/model/register.h"
#include "checkers/model/schedule.h"
#include "checkers/registry.h"
#include "generators/families.h"
#include "generators/random.h"
#include "generators/synthetic.h"
#include "tests/support/oracle.h"

#include <criterion/criterion.h>
#include <stdlib.h>

static synthetic_spec spec_of(int seed, uint64_t operations, uint32_t clients, uint32_t k) {
    return (synthetic_spec){.seed = seed,
                            .operations = operations,
                            .keys = 1,
                            .clients = clients,
                            .reads = 0.5,
                            .k = k,
                            .stale = 0.5,
                            .unknown = 0.02};
}

Test(large, exact_agrees_with_lbt_and_fzf) {
    int passes = 0;
    for (int seed = 0; seed < 400; seed++) {
        synthetic_spec spec = spec_of(seed, 4000, 2 + seed % 23, 2 + seed % 3);
        spec.stale = seed % 2 ? 0.5 : 0.01;
        kav_op *ops = synthetic_ops(&spec);
        kav_result *exact = check_ops(ops, spec.operations, "exact", 2);
        require(exact->min_k >= 1 && exact->min_k <= spec.k, "seed %d", seed);
        require(verdict_of(ops, spec.operations, "lbt", 2) == exact->verdict, "seed %d", seed);
        require(verdict_of(ops, spec.operations, "fzf", 2) == exact->verdict, "seed %d", seed);
        passes += exact->verdict == KAV_PASS;
        kav_result_free(exact);
        free(ops);
    }
    cr_assert(passes > 100 && passes < 300, "%d pass", passes);
}

/* The fixed point in plain passes, with no windows and no ceiling. */
static bool plain_passes(const schedule *problem, int64_t k) {
    int64_t n = problem->n, *C = ARENA_ARRAY(problem->memory, int64_t, n + 1);
    for (int64_t t = 0; t <= n; t++)
        C[t] = t;
    for (bool raised = true; raised;) {
        bool *taken = ARENA_ZEROED(problem->memory, bool, n + 2);
        raised = false;
        for (int64_t i = 0, highest = 0; i < n; i++) {
            int64_t slot = MAX(C[problem->a[i]] + 1, C[problem->b[i]] - k + 1);
            while (taken[slot])
                slot++;
            if (slot > n)
                return false;
            taken[slot] = true;
            highest = MAX(highest, slot);
            raised |= highest > C[i + 1];
            C[i + 1] = MAX(C[i + 1], highest);
        }
    }
    return true;
}

typedef struct {
    const kav_op *ops;
    uint32_t count;
    uint64_t min_k;
} claim;

static void confirm_by_plain_passes(arena *memory, void *context) {
    const claim *self = context;
    model m = model_build(memory, self->ops, self->count, &(kav_options){0}, false);
    chunk whole = {ARENA_ARRAY(memory, uint32_t, m.reg.cluster_count), m.reg.cluster_count};
    for (uint32_t i = 0; i < whole.size; i++)
        whole.members[i] = i;
    schedule problem = schedule_of(&m.reg, whole, NULL);
    int64_t k = (int64_t)self->min_k;
    if (!plain_passes(&problem, k) || (k > 1 && plain_passes(&problem, k - 1)))
        arena_give_up(memory, "plain passes disagree");
}

Test(large, windows_and_chunks_change_no_answer) {
    for (int seed = 0; seed < 1500; seed++) {
        synthetic_spec spec = spec_of(seed, 600, 1 + seed % 12, 2 + seed % 17);
        spec.stale = 1;
        spec.reads = 0.75;
        kav_op *ops = synthetic_ops(&spec);
        rng random = rng_seeded(seed, 3);
        for (uint64_t i = 0; i < spec.operations; i++) { /* stretch some into slow operations */
            int64_t stretch = (int64_t)rng_exponential(&random, 2e6);
            ops[i].start -= rng_chance(&random, 0.05) ? stretch : 0;
            ops[i].finish += rng_chance(&random, 0.05) ? stretch : 0;
        }
        kav_result *result = check_ops(ops, spec.operations, "exact", 3);
        kav_error error;
        claim found = {ops, spec.operations, result->min_k};
        require(arena_run(confirm_by_plain_passes, &found, &error), "seed %d", seed);
        kav_result_free(result);
        free(ops);
    }
}

Test(large, slow_families_have_their_known_k) {
    for (const family *f = families; f->name; f++)
        for (uint32_t k = 2; k <= 40; k += 19) {
            size_t count;
            kav_op *ops = family_ops(f, 20000, k, &count);
            kav_result *result = check_ops(ops, count, "auto", 1);
            cr_assert_eq(result->min_k, k + f->stuck, "%s, k=%u", f->name, k);
            kav_result_free(result);
            free(ops);
        }
}

Test(large, a_long_witness_says_when_it_is_not_minimal_and_still_fails) {
    const family stuck = {"stuck", 1, .stuck = true};
    for (uint32_t writes = 200; writes <= 60000; writes *= 300) {
        size_t count;
        kav_op *ops = family_ops(&stuck, writes, 3, &count), *part = calloc(count, sizeof *part);
        kav_result *result = check_ops(ops, count, "auto", 3);
        cr_assert_eq(result->witness_minimal, writes == 200);
        for (size_t i = 0; i < result->witness_count; i++)
            part[i] = ops[result->witness[i]];
        cr_assert_eq(verdict_of(part, result->witness_count, "exact", 3), KAV_FAIL);
        kav_result_free(result);
        free(part);
        free(ops);
    }
}

Test(large, a_spent_budget_gives_proven_bounds) {
    synthetic_spec spec = spec_of(1, 60000, 64, 90);
    kav_op *ops = synthetic_ops(&spec);
    kav_result *full = check_ops(ops, spec.operations, "auto", 1);
    const uint64_t bounds[] = {3, full->min_k, 100000};
    const kav_verdict verdicts[] = {KAV_FAIL, KAV_UNKNOWN, KAV_PASS};
    for (size_t i = 0; i < COUNT_OF(bounds); i++) {
        kav_error error;
        kav_result *cut =
            kav_check(ops, spec.operations, &(kav_options){.k = bounds[i], .deadline = 1}, &error);
        cr_assert_eq(cut->verdict, verdicts[i]);
        cr_assert_eq(cut->min_k, 0);
        cr_assert(cut->min_k_lower <= full->min_k && full->min_k <= cut->min_k_upper);
        kav_result_free(cut);
    }
    kav_result_free(full);
    free(ops);
}

Test(large, search_copes_with_many_timeouts) {
    int fails = 0;
    for (int seed = 0; seed < 60; seed++) {
        synthetic_spec spec = spec_of(seed, 1500, 3 + seed % 10, 1 + seed % 2 * 3);
        spec.reads = spec.cas = 0.33;
        spec.values = seed % 3 ? 5 : 0;
        spec.unknown = seed % 2 ? 0.02 : 0.1;
        kav_op *ops = synthetic_ops(&spec);
        kav_verdict verdict = verdict_of(ops, spec.operations, "search", 1);
        require(verdict == KAV_PASS || (spec.k > 1 && verdict == KAV_FAIL), "seed %d", seed);
        fails += verdict == KAV_FAIL;
        free(ops);
    }
    cr_assert_gt(fails, 15);
}

Test(large, search_says_unknown_when_its_time_or_memory_ends) {
    synthetic_spec spec = spec_of(1, 20000, 30, 1);
    spec.values = 9;
    kav_op *ops = synthetic_ops(&spec);
    const kav_options limits[] = {{.deadline = 1}, {.search_memory = 100}};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        kav_error error;
        kav_result *result = kav_check(ops, spec.operations, &limits[i], &error);
        cr_assert(result->verdict == KAV_UNKNOWN && result->reason);
        cr_assert_eq(result->limit, i == 0 ? KAV_TIME_LIMIT : KAV_MEMORY_LIMIT);
        kav_result_free(result);
    }
    free(ops);
}

/* Each burst alone fits in the memory, and all of them together do not. */
Test(large, search_forgets_what_lies_before_a_quiet_point) {
    enum { BURSTS = 40, EACH = 300 };
    synthetic_spec spec = spec_of(1, EACH, 12, 1);
    spec.values = 9;
    spec.unknown = 0;
    kav_op *burst = synthetic_ops(&spec), *ops = calloc(BURSTS * (EACH + 1), sizeof *ops),
           *op = ops;
    for (int64_t b = 0, length = burst[EACH - 1].finish + 10; b < BURSTS; b++) {
        *op++ = (kav_op){b * length - 5, b * length - 4, KAV_NONE, .f = KAV_WRITE};
        for (int i = 0; i < EACH; i++, op++) {
            *op = burst[i];
            op->start += b * length;
            op->finish += b * length;
        }
    }
    kav_options options = {.verdict_only = true, .search_memory = 1024};
    for (kav_verdict alone = KAV_UNKNOWN; alone != KAV_PASS; options.search_memory *= 2) {
        kav_result *result = check_with(ops, EACH + 1, options);
        require((alone = result->verdict) != KAV_FAIL, "one burst fails");
        kav_result_free(result);
    }
    kav_result *result = check_with(ops, (size_t)(op - ops), options);
    cr_assert(options.search_memory > 2048 && result->verdict == KAV_PASS);
    kav_result_free(result);
    free(burst);
    free(ops);
}

static bool packs(const uint64_t *sizes, size_t count, uint64_t *room, size_t bins) {
    for (size_t bin = 0; bin < bins && count > 0; bin++) {
        if (room[bin] < sizes[0])
            continue;
        room[bin] -= sizes[0];
        bool fits = packs(sizes + 1, count - 1, room, bins);
        room[bin] += sizes[0];
        if (fits)
            return true;
    }
    return count == 0;
}

/* Theorem 5.1: w(1) w(2) r(1) w(3) r(2) ... w(m+1) r(m), and a long write for each item. */
Test(large, bin_packing_through_the_papers_reduction) {
    int packable = 0;
    for (int seed = 0; seed < 600; seed++) {
        rng random = rng_seeded(seed, 4);
        int64_t bins = 2 + seed % 3, items = 4 + seed % 7;
        uint64_t sizes[10], total = 0, room[4];
        kav_op ops[20];
        size_t count = 0;
        for (int64_t i = 1; i <= bins + 1; i++) {
            ops[count++] = (kav_op){100 * i, 100 * i + 10, i, .f = KAV_WRITE};
            if (i > 1)
                ops[count++] = (kav_op){100 * i + 20, 100 * i + 30, i - 1, .f = KAV_READ};
        }
        for (int64_t i = 0; i < items; i++) {
            total += sizes[i] = 1 + rng_below(&random, 30);
            ops[count++] = (kav_op){115, 100 * bins + 95, 100 + i, {sizes[i]}, .f = KAV_WRITE};
        }
        uint64_t capacity = (total + bins - 1) / bins + rng_below(&random, 3);
        for (int64_t i = 0; i < bins; i++)
            room[i] = capacity;
        bool fits = packs(sizes, items, room, bins);
        packable += fits;
        require(verdict_of(ops, count, "weighted", capacity + 2) == (fits ? KAV_PASS : KAV_FAIL),
                "seed %d", seed);
    }
    cr_assert(packable > 150 && packable < 450, "%d can be packed", packable);
}
