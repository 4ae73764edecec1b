#include "tests/support/oracle.h"

#include "generators/random.h"

#include <criterion/criterion.h>
#include <stdlib.h>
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

/* Around the moment at which it takes effect, but not before its process is free. */
static kav_op op_around(rng *random, int64_t moment, int64_t reach, int64_t *free_at) {
    uint32_t process = (uint32_t)rng_below(random, TINY_OPS) % (2 + (uint32_t)reach / 2);
    while (free_at[process] > moment)
        process++;
    int64_t start = moment - (int64_t)rng_below(random, reach);
    kav_op op = {.start = MAX(start, free_at[process]), .process = process};
    free_at[process] = op.finish = moment + (int64_t)rng_below(random, reach);
    return op;
}

tiny tiny_random_store(uint64_t seed, bool mixed) {
    rng random = rng_seeded(seed, 6);
    int64_t reach = (int64_t[]){2, 4, 7, 12}[seed % 4], free_at[2 * TINY_OPS] = {0};
    double wrong = (double[]){0.15, 0.4, 0.7}[seed % 3];
    kav_value written[TINY_OPS + 1] = {KAV_NONE};
    size_t writes = 1;
    tiny self = {.count = mixed ? 4 + rng_below(&random, 10) : 4 + rng_below(&random, 8)};
    for (size_t i = 0; i < self.count; i++) {
        kav_op *op = &self.ops[i];
        *op = op_around(&random, 20 + 2 * (int64_t)i, reach, free_at);
        op->index = (int64_t)i;
        uint64_t kind = rng_below(&random, mixed ? 9 : 6);
        op->f = kind < 4 ? KAV_READ : kind < 7 ? KAV_WRITE : KAV_CAS;
        bool is_wrong = rng_chance(&random, op->f == KAV_READ ? wrong : wrong / 2);
        kav_value seen = written[writes - 1 - (is_wrong ? rng_below(&random, MIN(writes, 4)) : 0)];
        if (op->f == KAV_READ) {
            op->value = seen;
            continue;
        }
        op->expected = op->f == KAV_CAS ? seen : 0;
        op->value = mixed && kind > 4 && op->f == KAV_WRITE ? KAV_NONE : writes;
        op->outcome = rng_chance(&random, 0.12) ? KAV_INFO : KAV_OK;
        written[writes++] = op->value;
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

enum { TRIED_ROOM = 1 << 18 };

typedef struct {
    const tiny *history;
    unsigned k; /* 0 for any */
    struct {
        uint64_t recent, stamp;
    } * tried;
    uint64_t round;
} any_order;

/* `recent` has the values written so far, plus one, in four bits each, the latest lowest. */
static bool extend_any(any_order *self, unsigned placed, uint64_t recent) {
    const tiny *history = self->history;
    if (!(must_happen(history, KAV_NEVER) & ~placed))
        return true;
    uint64_t matters = recent & ((UINT64_C(1) << 4 * MAX(self->k, 1)) - 1);
    uint64_t stamp = self->round << TINY_OPS | placed;
    size_t at = scramble(matters * 65599 + placed) % TRIED_ROOM;
    if (self->tried[at].stamp == stamp && self->tried[at].recent == matters)
        return false;
    self->tried[at].stamp = stamp;
    self->tried[at].recent = matters;
    for (size_t i = 0; i < history->count; i++) {
        const kav_op *op = &history->ops[i];
        bool agrees = op->f == KAV_WRITE || (op->f == KAV_CAS && recent % 16 == op->expected + 1);
        for (uint64_t rest = self->k ? matters : recent; rest && op->f == KAV_READ; rest /= 16)
            agrees |= rest % 16 == op->value + 1;
        if (agrees && may_be_next(history, placed, i) &&
            extend_any(self, placed | 1U << i,
                       op->f == KAV_READ ? recent : recent * 16 + op->value + 1))
            return true;
    }
    return false;
}

uint64_t oracle_min_k_any(const tiny *history) {
    static any_order search;
    if (!search.tried)
        search.tried = calloc(TRIED_ROOM, sizeof *search.tried);
    search.history = history;
    for (search.k = 0;; search.k++) {
        search.round++;
        bool holds = extend_any(&search, 0, KAV_NONE + 1);
        if (holds == (search.k > 0))
            return search.k;
    }
}

bool oracle_accepts(const kav_op *ops, size_t count, const uint32_t *order, size_t length,
                    uint64_t k) {
    kav_value *written = calloc(count + 1, sizeof *written);
    bool *seen = calloc(count + 1, sizeof *seen), right = written && seen;
    int64_t now = INT64_MIN;
    for (size_t i = 0, writes = 1; i < length && right; i++) {
        const kav_op *op = &ops[order[i]];
        now = MAX(now, op->start);
        right = !seen[order[i]] &&
                (op->outcome == KAV_OK ? now <= op->finish : op->outcome == KAV_INFO);
        seen[order[i]] = true;
        size_t back = 1;
        while (op->f == KAV_READ && back <= writes && written[writes - back] != op->value)
            back++;
        right &=
            back <= MIN(k, writes) && (op->f != KAV_CAS || written[writes - 1] == op->expected);
        if (op->f != KAV_READ)
            written[writes++] = op->value;
    }
    for (size_t i = 0; i < count && right; i++)
        right = seen[i] || ops[i].outcome != KAV_OK;
    free(written);
    free(seen);
    return right;
}

kav_result *check_with(const kav_op *ops, size_t count, kav_options options) {
    kav_error error;
    kav_result *result = kav_check(ops, count, &options, &error);
    require(result, "%s", error.text);
    return result;
}

static kav_result *check_by_name(const kav_op *ops, size_t count, const char *checker, uint64_t k,
                                 bool verdict_only) {
    kav_options options = {
        .k = k, .checker = kav_checker_find(checker), .threads = 2, .verdict_only = verdict_only};
    require(options.checker, "%s is no checker", checker);
    kav_result *result = check_with(ops, count, options);
    require(result->confirmed == (result->verdict == KAV_FAIL), "%s: not confirmed", checker);
    return result;
}

kav_result *check_ops(const kav_op *ops, size_t count, const char *checker, uint64_t k) {
    return check_by_name(ops, count, checker, k, false);
}

kav_verdict verdict_of(const kav_op *ops, size_t count, const char *checker, uint64_t k) {
    kav_result *result = check_by_name(ops, count, checker, k, true);
    kav_verdict verdict = result->verdict;
    kav_result_free(result);
    return verdict;
}
