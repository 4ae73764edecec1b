/* The verifiers must accept exactly the right proofs, the confirmation exactly the right witnesses,
 * and no checker can get a verdict around them. */
#include "checkers/confirm/exhibit.h"
#include "checkers/evidence/verify.h"
#include "checkers/model/register.h"
#include "checkers/registry.h"
#include "generators/random.h"
#include "tests/support/oracle.h"

typedef struct {
    int seed, accepted, rejected;
} trials;

static void run_trials(void (*trial)(arena *, void *), int seeds, int least_of_each) {
    trials count = {0};
    kav_error error;
    for (; count.seed < seeds; count.seed++)
        require(arena_run(trial, &count, &error), "%s", error.text);
    cr_assert(count.accepted > least_of_each && count.rejected > least_of_each,
              "%d accepted, %d rejected", count.accepted, count.rejected);
}

static void tally(trials *self, bool accepted, bool right) {
    require(accepted == right, "seed %d", self->seed);
    ++*(accepted ? &self->accepted : &self->rejected);
}

static void swap_two(rng *random, uint32_t *order, uint32_t n) {
    uint32_t i = rng_below(random, n), j = rng_below(random, n), held = order[i];
    order[i] = order[j];
    order[j] = held;
}

/* The definition, for one order: each read goes as early as it can, and must then be within k. */
static bool order_is_right(const kav_register *reg, const uint32_t *order, uint64_t k) {
    for (uint32_t i = 0; i < reg->cluster_count; i++) {
        const kav_cluster *early = &reg->clusters[order[i]];
        uint64_t cost = early->weight;
        if (cluster_is_read(early) && cost > k)
            return false;
        for (uint32_t j = i + 1; j < reg->cluster_count; j++) {
            const kav_cluster *late = &reg->clusters[order[j]];
            cost += late->weight;
            if (late->f < early->s || (cost > k && late->f < early->r))
                return false;
        }
    }
    return true;
}

static void corrupt_write_orders(arena *memory, void *context) {
    trials *self = context;
    bool weighted = self->seed % 5 < 2;
    tiny h = tiny_random(self->seed, weighted ? 3 : 0);
    model m = model_build(memory, h.ops, h.count, &(kav_options){0}, weighted);
    uint32_t order[TINY_OPS], n = m.reg.cluster_count;
    uint64_t k = 1 + self->seed % 3 + (weighted ? self->seed % 7 : 0);
    if (m.anomaly_count > 0 || n < 2)
        return;
    for (uint32_t i = 0; i < n; i++)
        order[i] = i;
    rng random = rng_seeded(self->seed, 5);
    write_order claim = write_order_of(&m.reg, order);
    for (int swaps = 0; swaps < 3; swaps++, swap_two(&random, order, n))
        tally(self, !verify_write_order(&m.reg, claim, k, weighted),
              order_is_right(&m.reg, order, k));

    for (uint32_t i = 0; i < n; i++)
        order[i] = i;
    claim.length--;
    require(verify_write_order(&m.reg, claim, 99, false), "a write is missing, seed %d",
            self->seed);
    order[claim.length++] = self->seed % 2 ? order[0] : n;
    require(verify_write_order(&m.reg, claim, 99, false), "seed %d", self->seed);
}

Test(verifier, accepts_just_the_right_orders_of_writes) {
    run_trials(corrupt_write_orders, 20000, 8000);
}

static void corrupt_linearizations(arena *memory, void *context) {
    trials *self = context;
    tiny h =
        self->seed % 2 ? tiny_random_cas(self->seed / 2) : tiny_random_store(self->seed / 2, true);
    kav_result *result =
        check_with(h.ops, h.count, (kav_options){.verdict_only = true, .keep_order = true});
    kav_register reg = {.ops = h.ops, .op_count = h.count, .arena = memory};
    uint32_t length = result->order_count;
    rng random = rng_seeded(self->seed, 5);
    for (int changes = 0; changes < 3 && length > 0; changes++) {
        tally(self, !verify_linearization(&reg, result->order, length),
              oracle_accepts(h.ops, h.count, result->order, length, 1));
        if (rng_chance(&random, 0.25))
            length--;
        else if (rng_chance(&random, 0.2))
            result->order[rng_below(&random, length)] = rng_below(&random, h.count);
        else
            swap_two(&random, result->order, length);
    }
    kav_result_free(result);
}

Test(verifier, accepts_just_the_right_linearizations) {
    run_trials(corrupt_linearizations, 8000, 3000);
}

static void check_single_flaws(arena *memory, void *context) {
    (void)context;
    /* All overlap, so that real time allows any order. The clusters are 1, 2 and 3, in turn. */
    const kav_op ops[] = {{0, 10, 1, .f = KAV_WRITE},
                          {0, 11, 2, {1}, .f = KAV_CAS},
                          {0, 12, 3, .f = KAV_WRITE},
                          {1, 13, 2},
                          {20, 21, 3}};
    model m = model_build(memory, ops, COUNT_OF(ops), &(kav_options){0}, false);
    const kav_register *reg = &m.reg;
    write_order right = write_order_of(reg, (uint32_t[]){0, 1, 2, 3});
    write_order parted = write_order_of(reg, (uint32_t[]){0, 1, 3, 2}), misread = right;
    misread.cluster_of = (uint32_t[]){1, 2, 3, 3, 3};
    cr_assert_null(verify_write_order(reg, right, 1, false));
    assert_contains(verify_write_order(reg, parted, 9, false), "a CAS does not follow");
    cr_assert_not_null(verify_write_order(reg, misread, 9, false));

    const uint32_t sequence[] = {0, 1, 2, 3, 4}, none = KAV_NOWHERE;
    const uint32_t after_read[] = {none, none, none, none, 3},
                   after_cas[] = {none, none, none, none, 1};
    for (int own_writes = 0; own_writes < 2; own_writes++) {
        const uint32_t *previous = own_writes ? after_cas : after_read;
        cr_assert_null(verify_sessions(reg, right, sequence, previous, own_writes));
        cr_assert_not_null(verify_sessions(reg, parted, sequence, previous, own_writes));
        cr_assert_null(verify_sessions(reg, parted, sequence, previous, !own_writes));
    }

    cr_assert(!verify_excuse(reg, 3, 1, false) && !verify_excuse(reg, 3, 0, true));
    cr_assert(verify_excuse(reg, 3, 0, false) && verify_excuse(reg, 4, 2, true));
    cr_assert_null(verify_not_overwritten(reg, &ops[4]));
    cr_assert_not_null(verify_not_overwritten(reg, &(kav_op){20, 21, KAV_NONE}));
}

Test(verifier, sees_each_single_flaw) {
    kav_error error;
    cr_assert(arena_run(check_single_flaws, NULL, &error), "%s", error.text);
}

static witness random_part(const tiny *h, rng *random, double share, uint32_t *room) {
    witness part = {room, 0, KAV_NOWHERE, false, KAV_NEVER};
    for (uint32_t i = 0; i < h->count; i++)
        if (rng_chance(random, share))
            room[part.count++] = part.culprit = i;
    return part;
}

/* The whole key is confirmed exactly if it fails, and no part of one that passes ever is. */
static void confirm_anything(arena *memory, void *context) {
    trials *self = context;
    int kind = self->seed % 4, seed = self->seed / 4;
    bool weighted = kind == 0;
    tiny h = kind < 2    ? tiny_random(seed, weighted ? 3 : 0)
             : kind == 2 ? tiny_random_cas(seed)
                         : tiny_random_store(seed, true);
    uint64_t min_k = kind < 2 ? oracle_min_k(&h, weighted) : oracle_min_k_any(&h);
    uint64_t k = min_k > 1 ? min_k - seed / 4 % 2 : 1;
    ledger key = ledger_new(memory, h.ops, h.count, KAV_NONE);
    rng random = rng_seeded(self->seed, 9);
    uint32_t room[TINY_OPS];
    witness all = random_part(&h, &random, 1, room);
    tally(self, confirm_fail(&key, all, k, weighted) == REFUTED, k == min_k);

    exhibit whole = exhibit_of(&key, all, weighted);
    confirmation by_places = refute_by_places(&whole, k);
    require(k != min_k || by_places == REFUTED, "seed %d", self->seed);
    require(kind != 1 || k == min_k || min_k == 0 || by_places == CONFIRMED, "seed %d", self->seed);
    for (const fact *f = whole.facts; f < whole.facts + whole.count && k == min_k; f++)
        require(f->op.f == KAV_WRITE || !refute_by_counting(&whole, f, k), "seed %d", self->seed);

    witness some = random_part(&h, &random, 0.7, room);
    some.until = seed % 3 ? KAV_NEVER : h.ops[0].finish;
    require(k != min_k || confirm_fail(&key, some, k, weighted) == REFUTED, "seed %d", self->seed);
}

Test(verifier, confirms_just_the_right_witnesses) {
    run_trials(confirm_anything, 16000, 5000);
}

static void confirm_guarantees(arena *memory, void *context) {
    trials *self = context;
    tiny h = tiny_random_store(self->seed, false);
    kav_result *result = check_with(h.ops, h.count, (kav_options){.guarantees = true});
    ledger key = ledger_new(memory, h.ops, h.count, KAV_NONE);
    uint32_t room[TINY_OPS];
    witness all = random_part(&h, &(rng){0}, 1, room);
    for (int own = 0; own < 2 && result->anomaly_count == 0; own++)
        tally(self, confirm_sessions(&key, all, h.ops, own) == REFUTED,
              result->guarantees[own ? KAV_READ_YOUR_WRITES : KAV_MONOTONIC_READS].verdict ==
                  KAV_PASS);
    for (uint32_t i = 0; i < h.count && result->anomaly_count == 0; i++) {
        all.culprit = i;
        require((confirm_stale(&key, all) == CONFIRMED) ==
                    (result->behind && result->behind[i] > 0),
                "seed %d", self->seed);
        bool overlaps = false;
        for (uint32_t w = 0; w < h.count && h.ops[i].f == KAV_READ; w++)
            overlaps |= h.ops[w].f != KAV_READ && ops_overlap(&h.ops[w], &h.ops[i]);
        require((confirm_undisturbed(&key, (witness){&i, 1}, true) == REFUTED) == overlaps,
                "seed %d", self->seed);
    }
    kav_result_free(result);
}

Test(verifier, confirms_just_the_right_fails_of_guarantees) {
    run_trials(confirm_guarantees, 5000, 500);
}

static kav_verdict always_pass(const kav_register *reg, uint64_t k, kav_proof *proof) {
    (void)k;
    proof->length = reg->op_count;
    for (uint32_t i = 0; i < MIN(reg->op_count, reg->cluster_count); i++)
        proof->order[i] = i;
    return KAV_PASS;
}

static kav_verdict always_fail(const kav_register *reg, uint64_t k, kav_proof *proof) {
    (void)reg, (void)k, (void)proof;
    return KAV_FAIL;
}

static void assert_is_caught(const kav_op *ops, size_t count, kav_options options) {
    kav_error error;
    cr_assert_null(kav_check(ops, count, &options, &error));
    assert_contains(error.text, "internal error");
}

Test(verifier, a_lying_checker_is_an_internal_error) {
    const kav_op stale[] = {{0, 1, 1, .f = KAV_WRITE}, {2, 3, 2, .f = KAV_WRITE}, {4, 5, 1}};
    const kav_op swaps[] = {{0, 1, 1, .f = KAV_WRITE}, {2, 3, 2, {1}, .f = KAV_CAS}, {4, 5, 1}};
    for (int verdict_only = 0; verdict_only < 2; verdict_only++)
        for (int kind = 0; kind < 3; kind++) {
            kav_checker liar = {KAV_CHECKER_ABI, "liar", "", 1, false, kind > 0, always_pass};
            kav_options options = {.checker = &liar, .verdict_only = verdict_only};
            const kav_op *ops = kind == 2 ? swaps : stale;
            assert_is_caught(ops, 3, options);
            liar.decide = always_fail;
            assert_is_caught(ops, 2, options);
            assert_is_caught(ops, 0, options);
            kav_result *truth = check_with(ops, 3, options);
            cr_assert(truth->verdict == KAV_FAIL && truth->confirmed);
            kav_result_free(truth);
        }
}

static kav_verdict off_by_one(const kav_register *reg, uint64_t k, kav_proof *proof) {
    return exact_checker.decide(reg, k - 1, proof);
}

Test(verifier, a_checker_that_is_off_by_one_never_gives_a_wrong_fail) {
    const kav_checker strict = {KAV_CHECKER_ABI, "strict", "", .decide = off_by_one};
    int caught = 0;
    for (int seed = 0; seed < 2000; seed++) {
        tiny h = tiny_random(seed, 0);
        uint64_t min_k = oracle_min_k(&h, false);
        if (min_k > 1)
            assert_is_caught(h.ops, h.count,
                             (kav_options){min_k, &strict, .verdict_only = seed % 2});
        caught += min_k > 1;
    }
    cr_assert_gt(caught, 500);
}
