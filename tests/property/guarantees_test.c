/* Each guarantee, the ages and the freshness, against their definitions. */
#include "generators/random.h"
#include "generators/synthetic.h"
#include "tests/support/oracle.h"

#include <criterion/criterion.h>
#include <stdlib.h>

enum { INITIAL = TINY_OPS };

/* A history, with a write chosen for each read. */
typedef struct {
    const tiny *h;
    size_t source[TINY_OPS];
} reading;

static bool is_read(const kav_op *op) {
    return op->f == KAV_READ && op->outcome == KAV_OK;
}

static bool may_write(const kav_op *op) {
    return op->f != KAV_READ && op->outcome != KAV_FAILED;
}

static int64_t finish_of(const kav_op *op) {
    return op->outcome == KAV_OK ? op->finish : KAV_NEVER;
}

static int64_t least_finish(const reading *r, size_t write) {
    int64_t least = write == INITIAL ? INT64_MIN : finish_of(&r->h->ops[write]);
    for (size_t i = 0; i < r->h->count; i++)
        if (is_read(&r->h->ops[i]) && r->source[i] == write)
            least = MIN(least, r->h->ops[i].finish);
    return least;
}

/* For distinct values. */
static reading reading_of(const tiny *h) {
    reading r = {h};
    for (size_t i = 0; i < h->count; i++) {
        r.source[i] = INITIAL;
        for (size_t w = 0; w < h->count; w++)
            if (may_write(&h->ops[w]) && h->ops[w].value == h->ops[i].value)
                r.source[i] = w;
    }
    return r;
}

static bool is_atomic_without_overlaps(const tiny *h, bool of_any_write) {
    tiny rest = *h;
    for (kav_op *read = rest.ops; read < rest.ops + rest.count; read++)
        for (const kav_op *w = h->ops; w < h->ops + h->count && is_read(read); w++)
            if (may_write(w) && (of_any_write || w->value == read->value) &&
                w->start <= read->finish && finish_of(w) >= read->start)
                read->outcome = KAV_FAILED;
    return oracle_min_k_any(&rest) == 1;
}

/* Tries every order of the writes in which each comes after those in its `after`. */
static bool has_order(const unsigned *after, unsigned left, size_t count) {
    for (size_t w = 0; w < count; w++)
        if (left >> w & 1 && !(after[w] & left) && has_order(after, left & ~(1U << w), count))
            return true;
    return left == 0;
}

/* The generator lists each process's operations in their order. */
static bool never_goes_back(const reading *r, bool own_writes) {
    const tiny *h = r->h;
    unsigned after[TINY_OPS] = {0}, writes = 0;
    for (size_t v = 0; v < h->count; v++) {
        const kav_op *op = &h->ops[v];
        writes |= (unsigned)may_write(op) << v;
        for (size_t u = 0; u < h->count && may_write(op); u++)
            after[v] |= (unsigned)(may_write(&h->ops[u]) && least_finish(r, u) < op->start) << u;
        for (size_t i = 0; i < v && is_read(op); i++) {
            const kav_op *earlier = &h->ops[i];
            size_t floor = own_writes ? i : r->source[i];
            if (earlier->process != op->process || earlier->outcome != KAV_OK ||
                (earlier->f != KAV_READ) != own_writes || floor == INITIAL || floor == r->source[v])
                continue;
            if (r->source[v] == INITIAL)
                return false;
            after[r->source[v]] |= 1U << floor;
        }
    }
    return has_order(after, writes, h->count);
}

/* Whether it holds for some choice of a write for each read from `next` on. */
static bool can_hold(reading *r, size_t next, bool own_writes) {
    const tiny *h = r->h;
    if (next == h->count)
        return never_goes_back(r, own_writes);
    const kav_op *read = &h->ops[next];
    r->source[next] = INITIAL;
    if ((!is_read(read) || read->value == KAV_NONE) && can_hold(r, next + 1, own_writes))
        return true;
    for (size_t w = 0; w < h->count && is_read(read); w++) {
        r->source[next] = w;
        if (may_write(&h->ops[w]) && h->ops[w].value == read->value &&
            h->ops[w].start <= read->finish && can_hold(r, next + 1, own_writes))
            return true;
    }
    return false;
}

static int64_t age_of(const reading *r, size_t read) {
    int64_t age = 0, written = least_finish(r, r->source[read]);
    for (size_t w = 0; w < r->h->count && is_read(&r->h->ops[read]); w++)
        if (may_write(&r->h->ops[w]) && r->h->ops[w].start > written)
            age = MAX(age, r->h->ops[read].start - least_finish(r, w));
    return age;
}

static bool converges(const tiny *h, int64_t from) {
    reading r = reading_of(h);
    for (size_t i = 0; i < h->count; i++)
        for (size_t j = 0; j < h->count; j++)
            if (is_read(&h->ops[i]) && is_read(&h->ops[j]) && h->ops[i].start >= from &&
                h->ops[j].start >= from &&
                (h->ops[i].value != h->ops[j].value || age_of(&r, i) > 0))
                return false;
    return true;
}

static bool holds(const tiny *h, kav_guarantee which, int64_t final_reads_from) {
    if (oracle_min_k_any(h) == 0)
        return false;
    switch (which) {
    case KAV_ATOMIC:
        return oracle_min_k_any(h) == 1;
    case KAV_REGULAR:
    case KAV_SAFE:
        return is_atomic_without_overlaps(h, which == KAV_SAFE);
    case KAV_CONVERGES:
        return converges(h, final_reads_from);
    default:
        return can_hold(&(reading){h}, 0, which == KAV_READ_YOUR_WRITES);
    }
}

/* Two more reads, after all else. */
static tiny with_final_reads(tiny h, int seed) {
    rng random = rng_seeded(seed, 7);
    kav_value last = KAV_NONE;
    for (size_t i = 0; i < h.count; i++)
        last = may_write(&h.ops[i]) ? h.ops[i].value : last;
    for (int64_t i = 0; i < 2; i++, h.count++)
        h.ops[h.count] =
            (kav_op){100 + 2 * i, 101 + 2 * i, last - (last > 0 && rng_chance(&random, 0.25)),
                     .index = (int64_t)h.count, .process = 50 + (uint32_t)i};
    return h;
}

static bool has_a_session(const tiny *h) {
    for (size_t i = 0; i < h->count; i++)
        for (size_t j = 0; j < i; j++)
            if (h->ops[i].process == h->ops[j].process && h->ops[i].outcome == KAV_OK &&
                h->ops[j].outcome == KAV_OK)
                return true;
    return false;
}

static tiny reversed(const tiny *h) {
    tiny other = {.count = h->count};
    for (size_t i = 0; i < h->count; i++)
        other.ops[i] = h->ops[h->count - 1 - i];
    return other;
}

Test(guarantees, each_agrees_with_its_definition_and_has_a_witness) {
    enum { HISTORIES = 12000 };
    int counts[KAV_GUARANTEE_COUNT][3] = {0}, tied_fails = 0;
    for (int seed = 0; seed < HISTORIES; seed++) {
        tiny h = with_final_reads(tiny_random_store(seed, false), seed), backwards = reversed(&h);
        kav_options options = {.k = 1 + seed % 5 / 3,
                               .guarantees = true,
                               .has_final_reads = true,
                               .final_reads_from = 100};
        kav_result *result = check_with(h.ops, h.count, options);
        options.verdict_only = true;
        kav_result *other = check_with(backwards.ops, h.count, options);
        for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++) {
            const kav_guarantee_result *found = &result->guarantees[g];
            const char *name = kav_guarantee_name(g);
            if (!found->shown && (g == KAV_MONOTONIC_READS || g == KAV_READ_YOUR_WRITES) &&
                !has_a_session(&h))
                continue;
            counts[g][found->verdict]++;
            require(found->shown && found->verdict == other->guarantees[g].verdict, "%s, seed %d",
                    name, seed);
            require((found->verdict == KAV_PASS) == holds(&h, g, 100), "%s, seed %d", name, seed);
            tiny witness = tiny_subset(&h, found->witness, found->witness_count);
            require(holds(&witness, g, 100) == (found->verdict != KAV_FAIL), "%s, seed %d", name,
                    seed);
            /* Only a write that timed out can make a difference between final reads unknown. */
            require(found->verdict != KAV_UNKNOWN ||
                        (g == KAV_CONVERGES &&
                         h.ops[reading_of(&h).source[h.count - 1]].outcome == KAV_INFO),
                    "%s, seed %d", name, seed);
        }
        tied_fails +=
            result->min_k == 1 && result->guarantees[KAV_MONOTONIC_READS].verdict == KAV_FAIL;
        kav_result_free(result);
        kav_result_free(other);
    }
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        cr_assert(counts[g][KAV_PASS] > HISTORIES / 12 && counts[g][KAV_FAIL] > HISTORIES / 12,
                  "%s: %d pass, %d fail", kav_guarantee_name(g), counts[g][KAV_PASS],
                  counts[g][KAV_FAIL]);
    cr_assert_gt(tied_fails, 0, "none is atomic only by a tie within a process");
}

static bool has_cas(const tiny *h) {
    for (size_t i = 0; i < h->count; i++)
        if (h->ops[i].f == KAV_CAS)
            return true;
    return false;
}

Test(guarantees, with_cas_and_deletes_what_is_said_is_true) {
    enum { HISTORIES = 8000 };
    int counts[KAV_GUARANTEE_COUNT][3] = {0};
    for (int seed = 0; seed < HISTORIES; seed++) {
        tiny h = tiny_random_store(seed, true);
        for (size_t i = 0; i < h.count && seed % 5 == 0; i++) { /* so that more values repeat */
            h.ops[i].value %= 3;
            h.ops[i].expected %= 3;
        }
        kav_options options = {.guarantees = true, .has_final_reads = true, .final_reads_from = 28};
        kav_result *result = check_with(h.ops, h.count, options);
        for (kav_guarantee g = 0; g < KAV_CONVERGES; g++) {
            kav_verdict verdict = result->guarantees[g].verdict;
            counts[g][verdict]++;
            /* The library also knows that a CAS comes after what it expected. */
            bool may_differ =
                g > KAV_SAFE && (verdict == KAV_UNKNOWN ||
                                 (verdict == KAV_FAIL && has_cas(&h) && result->min_k > 1));
            bool by_tie = g > KAV_SAFE && verdict == KAV_FAIL && has_cas(&h) && result->min_k == 1;
            require(may_differ || by_tie || verdict == (holds(&h, g, 0) ? KAV_PASS : KAV_FAIL),
                    "%s, seed %d", kav_guarantee_name(g), seed);
        }
        require(result->min_k != 1 || result->guarantees[KAV_CONVERGES].verdict != KAV_FAIL,
                "seed %d", seed);
        kav_result_free(result);
    }
    for (kav_guarantee g = 0; g < KAV_CONVERGES; g++)
        cr_assert(counts[g][KAV_PASS] > HISTORIES / 12 && counts[g][KAV_FAIL] > HISTORIES / 12 &&
                      counts[g][KAV_UNKNOWN] < HISTORIES / 20,
                  "%s: %d, %d, %d", kav_guarantee_name(g), counts[g][0], counts[g][1],
                  counts[g][2]);
}

Test(guarantees, ages_and_freshness_follow_their_definitions) {
    int stale = 0;
    for (int seed = 0; seed < 10000; seed++) {
        tiny h = seed % 2 ? tiny_random_store(seed / 2, false) : tiny_random(seed / 2, 0);
        reading r = reading_of(&h);
        kav_result *result = check_with(h.ops, h.count, (kav_options){.guarantees = true});
        int64_t oldest = 0;
        for (size_t i = 0; i < h.count && result->anomaly_count == 0; i++) {
            int64_t since = -1;
            for (const kav_op *w = h.ops; w < h.ops + h.count && is_read(&h.ops[i]); w++)
                if (may_write(w) && finish_of(w) < h.ops[i].start &&
                    (since < 0 || h.ops[i].start - w->finish < since))
                    since = h.ops[i].start - w->finish;
            require(result->since_write[i] == since, "seed %d", seed);
            require((result->ages ? result->ages[i] : 0) == age_of(&r, i), "seed %d", seed);
            oldest = MAX(oldest, age_of(&r, i));
        }
        require(result->anomaly_count > 0 || result->age == oldest, "seed %d", seed);
        stale += oldest > 0;
        kav_result_free(result);
    }
    cr_assert(stale > 2500 && stale < 7500, "%d are stale", stale);
}

Test(guarantees, a_read_of_none_is_measured_against_its_freshest_delete) {
    const kav_op ops[] = {{0, 10, 0, .f = KAV_WRITE},
                          {5, 20, 0, .f = KAV_WRITE},
                          {15, 16, 1, .f = KAV_WRITE},
                          {30, 40, 2, .f = KAV_WRITE},
                          {45, 50, 0}};
    kav_options options = {
        .guarantees = true, .anonymous = true, .has_final_reads = true, .final_reads_from = 45};
    kav_result *result = check_with(ops, COUNT_OF(ops), options);
    cr_assert(result->uncertain_reads == 1 && result->behind[4] == 1 && result->age == 5);
    const kav_guarantee_result *lost = &result->guarantees[KAV_CONVERGES];
    cr_assert(lost->verdict == KAV_FAIL && lost->has_cause && lost->cause.kind == KAV_LOST_WRITE);
    cr_assert_eq(lost->cause.write, 3);
    cr_assert_not(result->guarantees[KAV_MONOTONIC_READS].shown);
    kav_result_free(result);
}

Test(guarantees, what_a_history_cannot_show_does_not_pass) {
    const kav_op ops[] = {{0, 10, 1, .f = KAV_WRITE}, {5, 20, 1}};
    kav_options options = {.guarantees = true, .has_final_reads = true, .final_reads_from = 6};
    kav_result *result = check_with(ops, COUNT_OF(ops), options);
    cr_assert_not(result->guarantees[KAV_CONVERGES].shown);
    cr_assert_eq(result->guarantees[KAV_READ_YOUR_WRITES].verdict, KAV_UNKNOWN);
    kav_result_free(result);
    result = check_with(ops, 1, options);
    cr_assert_not(result->guarantees[KAV_READ_YOUR_WRITES].shown);
    kav_result_free(result);
}

Test(guarantees, clock_error_raises_no_alarm_on_an_atomic_store) {
    for (int seed = 0; seed < 16; seed++) {
        synthetic_spec spec = {seed,
                               3000,
                               1,
                               2 + 3 * seed,
                               0.5,
                               0.2 * (seed % 2),
                               .k = 1,
                               .unknown = 0.02,
                               .deletes = 0.1 * (seed / 2 % 2)};
        kav_op *ops = synthetic_ops(&spec);
        kav_result *result = check_with(ops, spec.operations,
                                        (kav_options){.guarantees = true, .clock_error = 20000});
        for (kav_guarantee g = 0; g < KAV_CONVERGES; g++) {
            kav_verdict verdict = result->guarantees[g].verdict;
            cr_assert(verdict == KAV_PASS || (verdict == KAV_UNKNOWN && spec.deletes > 0),
                      "%s, seed %d", kav_guarantee_name(g), seed);
        }
        kav_result_free(result);
        free(ops);
    }
}
