#include "tests/support/oracle.h"

#include "generators/random.h"

#include <criterion/criterion.h>
#include <string.h>

static kav_op random_op(rng *random, kav_function f, int64_t span, int64_t earliest) {
    kav_op op = {.f = f, .start = earliest + (int64_t)rng_below(random, span)};
    op.finish =
        op.start + (int64_t)rng_below(random, rng_chance(random, 0.25) ? span : span / 5 + 1);
    double luck = rng_unit(random);
    op.outcome = luck < 0.03 ? KAV_FAILED : luck < 0.13 ? KAV_INFO : KAV_OK;
    return op;
}

tiny tiny_random(uint64_t seed, unsigned max_weight) {
    rng random = rng_seeded(seed, 1);
    int64_t span = (int64_t[]){6, 12, 30, 1000}[seed % 4]; /* short spans make ties */
    size_t writes = 2 + rng_below(&random, 7), reads = 2 + rng_below(&random, 6);
    tiny self = {.count = writes + reads};
    for (size_t i = 0; i < writes; i++) {
        self.ops[i] = random_op(&random, KAV_WRITE, span, 0);
        self.ops[i].value = i + 1;
        self.ops[i].weight = max_weight ? 1 + rng_below(&random, max_weight) : 0;
    }
    for (size_t i = writes; i < self.count; i++) {
        kav_value value = rng_below(&random, 4 * writes + 1);
        value = (value + 3) / 4; /* the initial value is rarer than the others */
        int64_t earliest = value ? self.ops[value - 1].start - rng_chance(&random, 0.1) : 0;
        self.ops[i] = random_op(&random, KAV_READ, span * 2 / 3, earliest);
        self.ops[i].value = rng_chance(&random, 0.002) ? 99 : value;
    }
    return self;
}

tiny tiny_random_cas(uint64_t seed) {
    rng random = rng_seeded(seed, 2);
    int64_t span = (int64_t[]){5, 12, 30, 1000}[seed % 4];
    uint64_t values = 2 + rng_below(&random, 3);
    double timeouts = rng_unit(&random) * 0.7;
    tiny self = {.count = 3 + rng_below(&random, 11)};
    for (kav_op *op = self.ops; op < self.ops + self.count; op++) {
        *op = random_op(&random, rng_below(&random, 3), span, 0);
        op->value = rng_below(&random, values);
        op->expected = op->f == KAV_CAS ? rng_below(&random, values) : 0;
        if (op->f != KAV_READ && rng_chance(&random, timeouts)) {
            op->outcome = KAV_INFO;
            op->start /= 2;
        }
    }
    return self;
}

tiny tiny_subset(const tiny *whole, const uint32_t *positions, size_t count) {
    tiny part = {.count = count};
    for (size_t i = 0; i < count; i++)
        part.ops[i] = whole->ops[positions[i]];
    return part;
}

static unsigned must_happen(const tiny *history, int64_t until) {
    unsigned set = 0;
    for (size_t i = 0; i < history->count; i++)
        set |= (history->ops[i].outcome == KAV_OK && history->ops[i].finish <= until) << i;
    return set;
}

static bool may_be_next(const tiny *history, unsigned placed, size_t i) {
    const kav_op *op = &history->ops[i];
    if (placed >> i & 1 || op->outcome == KAV_FAILED ||
        (op->outcome == KAV_INFO && op->f == KAV_READ))
        return false;
    for (size_t j = 0; j < history->count; j++)
        if (!(placed >> j & 1) && history->ops[j].outcome == KAV_OK &&
            history->ops[j].finish < op->start)
            return false;
    return true;
}

typedef struct {
    const tiny *history;
    uint64_t k;
    bool weighted;
    const kav_op *writes[TINY_OPS + 1]; /* so far, from the initial one */
} total_order;

/* The weight from the read's write to the latest, or 0 if its write has not happened. */
static uint64_t read_cost(const total_order *self, size_t depth, const kav_op *read) {
    for (uint64_t cost = 0; depth-- > 0;) {
        cost += self->weighted ? MAX(self->writes[depth]->weight, 1) : 1;
        if (self->writes[depth]->value == read->value)
            return cost;
    }
    return 0;
}

static bool extend(total_order *self, unsigned placed, size_t depth) {
    const tiny *history = self->history;
    if (!(must_happen(history, KAV_NEVER) & ~placed))
        return true;
    for (size_t i = 0; i < history->count; i++) {
        const kav_op *op = &history->ops[i];
        if (op->f != KAV_READ || op->outcome != KAV_OK || placed >> i & 1)
            continue;
        uint64_t cost = read_cost(self, depth, op);
        if (cost > self->k)
            return false;
        if (cost > 0 && may_be_next(history, placed, i)) /* a read changes nothing for others */
            return extend(self, placed | 1U << i, depth);
    }
    for (size_t i = 0; i < history->count; i++)
        if (history->ops[i].f == KAV_WRITE && may_be_next(history, placed, i)) {
            self->writes[depth] = &history->ops[i];
            if (extend(self, placed | 1U << i, depth + 1))
                return true;
        }
    return false;
}

bool oracle_holds(const tiny *history, uint64_t k, bool weighted) {
    static const kav_op initial = {.value = KAV_NONE};
    total_order order = {history, k, weighted, {&initial}};
    return extend(&order, 0, 1);
}

uint64_t oracle_min_k(const tiny *history, bool weighted) {
    uint64_t k = 1;
    if (!oracle_holds(history, UINT64_MAX, weighted))
        return 0;
    while (!oracle_holds(history, k, weighted))
        k++;
    return k;
}

static bool linearize(const tiny *history, unsigned needed, unsigned placed, kav_value value,
                      uint8_t *seen) {
    if (!(needed & ~placed))
        return true;
    if (seen[placed] >> value & 1)
        return false;
    seen[placed] |= 1U << value;
    for (size_t i = 0; i < history->count; i++) {
        const kav_op *op = &history->ops[i];
        bool agrees = op->f == KAV_WRITE || value == (op->f == KAV_READ ? op->value : op->expected);
        if (agrees && may_be_next(history, placed, i) &&
            linearize(history, needed, placed | 1U << i, op->value, seen))
            return true;
    }
    return false;
}

bool oracle_linearizable(const tiny *history, int64_t until) {
    static uint8_t seen[1 << TINY_OPS];
    memset(seen, 0, (size_t)1 << history->count);
    return linearize(history, must_happen(history, until), 0, KAV_NONE, seen);
}

kav_result *check_ops(const kav_op *ops, size_t count, const char *checker, uint64_t k) {
    kav_error error;
    kav_options options = {.k = k, .checker = kav_checker_find(checker), .threads = 2};
    kav_result *result = kav_check(ops, count, &options, &error);
    require(result && options.checker, "%s: %s", checker, error.text);
    return result;
}

kav_verdict verdict_of(const kav_op *ops, size_t count, const char *checker, uint64_t k) {
    kav_error error;
    kav_options options = {.k = k, .checker = kav_checker_find(checker), .verdict_only = true};
    kav_result *result = kav_check(ops, count, &options, &error);
    require(result && options.checker, "%s: %s", checker, error.text);
    kav_verdict verdict = result ? result->verdict : KAV_UNKNOWN;
    kav_result_free(result);
    return verdict;
}
