/* The verifier must accept exactly the right orders, and no checker can get a pass around it. */
#include "checkers/evidence/verify.h"
#include "checkers/model/register.h"
#include "checkers/registry.h"
#include "generators/random.h"
#include "tests/support/oracle.h"
#include "tests/support/process.h"

typedef struct {
    int seed, accepted, rejected;
} trials;

/* The definition, for one order: each read goes as early as it can, and must then be within k. */
static bool order_is_right(const kav_register *reg, const uint32_t *order, uint64_t k) {
    for (uint32_t i = 0; i < reg->cluster_count; i++)
        for (uint32_t j = i + 1; j < reg->cluster_count; j++) {
            const kav_cluster *early = &reg->clusters[order[i]], *late = &reg->clusters[order[j]];
            if (late->f < early->s || (j - i >= k && late->f < early->r))
                return false;
        }
    return true;
}

static void corrupt_orders(arena *memory, void *context) {
    trials *self = context;
    tiny h = tiny_random(self->seed, 0);
    model m = model_build(memory, h.ops, h.count, &(kav_options){0}, false);
    uint32_t order[TINY_OPS], n = m.reg.cluster_count;
    uint64_t k = 1 + self->seed % 3;
    if (m.anomaly_count > 0 || n < 2 ||
        exact_checker.decide(&m.reg, k, &(kav_proof){.order = order}) != KAV_PASS)
        return;
    rng random = rng_seeded(self->seed, 5);
    for (int swaps = 0; swaps < 3; swaps++) {
        bool accepted = !verify_write_order(&m.reg, write_order_of(&m.reg, order), k, false);
        require(accepted == order_is_right(&m.reg, order, k), "seed %d", self->seed);
        ++*(accepted ? &self->accepted : &self->rejected);
        uint32_t i = rng_below(&random, n), j = rng_below(&random, n), held = order[i];
        order[i] = order[j];
        order[j] = held;
    }
    order[n - 1] = self->seed % 2 ? order[0] : n;
    require(verify_write_order(&m.reg, write_order_of(&m.reg, order), 99, false), "seed %d",
            self->seed);
}

Test(verifier, rejects_corrupted_orders) {
    trials count = {0};
    kav_error error;
    for (; count.seed < 20000; count.seed++)
        require(arena_run(corrupt_orders, &count, &error), "%s", error.text);
    cr_assert(count.accepted > 10000 && count.rejected > 10000);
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

Test(verifier, a_lying_checker_is_an_internal_error) {
    const kav_op stale[] = {{0, 1, 1, .f = KAV_WRITE}, {2, 3, 2, .f = KAV_WRITE}, {4, 5, 1}};
    for (int any_values = 0; any_values < 2; any_values++) {
        kav_checker liar = {KAV_CHECKER_ABI, "liar", "", 1, false, any_values, always_pass};
        kav_error error;
        cr_assert_null(kav_check(stale, 3, &(kav_options){.checker = &liar}, &error));
        assert_contains(error.text, "does not verify");
        liar.decide = always_fail;
        cr_assert_null(kav_check(stale, 2, &(kav_options){.checker = &liar}, &error));
        assert_contains(error.text, "internal error");
    }
}
