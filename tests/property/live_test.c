/* The live checker against the ordinary one, with windows so small that they forget all the time.
 */
#include "checkers/support/numbers.h"
#include "generators/random.h"
#include "generators/synthetic.h"
#include "harness/base/json.h"
#include "harness/formats/write/export.h"
#include "harness/live/live.h"
#include "tests/support/process.h"

#include <stdlib.h>

typedef struct {
    synthetic_spec spec;
    int64_t tick; /* times are rounded down to this, which makes ties */
    int64_t clock_error;
    size_t margin;
    bounds limits;
} trial;

typedef struct {
    const trial *of;
    buffer text;
    rng random;
} printer;

static void print_event(void *context, uint32_t key, const kav_op *op, bool completed) {
    printer *self = context;
    char name[16];
    event e = event_of_numbers(op, completed);
    e.time.whole -= e.time.whole % self->of->tick;
    e.key = scalar_string(name, snprintf(name, sizeof name, "k%u", key));
    e.node = scalar_text(op->process % 2 ? "n1" : "n2");
    /* Some reads fail, and some writes never complete. */
    if (completed && op->f == KAV_READ && rng_chance(&self->random, 0.02))
        e.type = EVENT_FAIL;
    if (!(completed && op->outcome == KAV_INFO && self->of->spec.seed % 16 == 0 &&
          rng_chance(&self->random, 0.1)))
        write_jsonl_event(&self->text, &e);
}

static trial draw_trial(uint64_t seed, bool plain) {
    rng r = rng_seeded(seed, 0);
    static const uint32_t ks[] = {1, 1, 2, 3, 5, 12};
    trial t = {.spec = {.seed = seed,
                        .operations = 600 + rng_below(&r, 1500),
                        .keys = 1 + rng_below(&r, 2),
                        .clients = 1 + rng_below(&r, 10),
                        .reads = 0.2 + 0.6 * rng_unit(&r),
                        .k = ks[rng_below(&r, plain ? 6 : 3)],
                        .stale = rng_chance(&r, 0.5) ? 0.02 : rng_unit(&r),
                        .unknown = rng_chance(&r, 0.5) ? 0.05 : 0},
               .margin = 8 << rng_below(&r, 4),
               .limits = {.checker = "auto",
                          .budget = 60 * SECOND,
                          .max_gamma = -1,
                          .max_age = -1,
                          .max_stale = -1,
                          .min_availability = -1}};
    t.tick = rng_chance(&r, 0.5) ? 1 : 1 + (int64_t)rng_below(&r, 100000);
    t.clock_error = rng_chance(&r, 0.8) ? 0 : (int64_t)rng_below(&r, 100000 / 4);
    t.limits.k = rng_chance(&r, 0.5) ? 1 : t.spec.k;
    if (!plain) {
        t.spec.clients = 1 + t.spec.clients / 2;
        t.spec.cas = rng_chance(&r, 0.7) ? 0.15 : 0;
        t.spec.deletes = t.spec.cas == 0 || rng_chance(&r, 0.5) ? 0.05 : 0;
    }
    return t;
}

static judge_options options_of(const trial *t) {
    judge_options options;
    require(judge_options_from(&options, &t->limits, &(kav_error){{0}}), "no options");
    options.check.clock_error = t->clock_error;
    options.load.threads = 1;
    return options;
}

/* With a path that is not there, it can go back to nothing, as with a pipe. */
static result *judge_live(const trial *t, const char *text, const char *path, bool *alarmed) {
    judge_options options = options_of(t);
    kav_error error = {{0}};
    live *judge = live_new(path, &options, t->margin, &error);
    bool ok = judge;
    for (size_t lines = 0; ok && *text; lines++) {
        size_t length = strcspn(text, "\n") + 1;
        ok = live_take(judge, text, length, &error) &&
             (lines % 97 || live_look(judge, false, &error));
        text += length;
    }
    *alarmed = ok && live_status_of(judge).violation;
    judgement judged;
    require(ok && live_conclude(judge, &judged, &error), "seed %lu: %s", t->spec.seed, error.text);
    live_free(judge);
    return judged.found;
}

/* Where several witnesses are as good, a window may find another. */
static json_t *figures_of(const result *found) {
    json_t *all = result_to_json(found), *key;
    const char *of_witnesses[] = {"smallest_witness", "guarantee_witnesses", "witness",
                                  "culprit",          "witness_minimal",     "cause",
                                  "sources"};
    for (size_t w = 0, i; w < COUNT_OF(of_witnesses); w++) {
        json_object_del(all, of_witnesses[w]);
        json_array_foreach (get(all, "keys"), i, key) {
            json_object_del(key, of_witnesses[w]);
        }
    }
    return all;
}

static void require_equal(const result *live_found, const result *whole, uint64_t seed) {
    json_t *a = figures_of(live_found), *b = figures_of(whole), *value;
    const char *name;
    json_object_foreach (b, name, value) {
        require(json_equal(get(a, name), value), "seed %lu: %s is\n%.900s\nand not\n%.900s", seed,
                name, json_dumps(get(a, name), JSON_ENCODE_ANY),
                json_dumps(value, JSON_ENCODE_ANY));
    }
    require(!live_found->smallest_witness == !whole->smallest_witness, "seed %lu: a witness", seed);
    json_decref(a);
    json_decref(b);
}

static void require_proven(const result *piped, const result *whole, uint64_t seed) {
    for (size_t i = 0; i < whole->keys.count; i++) {
        const key_result *a = &piped->keys.items[i], *b = &whole->keys.items[i];
        require(a->verdict == KAV_UNKNOWN || b->verdict == KAV_UNKNOWN || a->verdict == b->verdict,
                "seed %lu: the verdict", seed);
        require(!b->stale.k.upper || (a->stale.k.lower && a->stale.k.lower <= b->stale.k.upper),
                "seed %lu: the lower bound is %ld, and k is %ld", seed, a->stale.k.lower,
                b->stale.k.upper);
        require(!a->stale.k.upper || (b->stale.k.lower && a->stale.k.upper >= b->stale.k.lower),
                "seed %lu: the upper bound", seed);
        /* A value from nowhere cannot be told from a forgotten one, and counts as stale. */
        require(!b->stale.k.lower ||
                    (a->stale.stale_reads <= b->stale.stale_reads && a->stale.age <= b->stale.age),
                "seed %lu: the measures", seed);
        for (size_t g = 0; g < KAV_GUARANTEE_COUNT; g++)
            require(a->stale.guarantees[g] >= UNDECIDED || b->stale.guarantees[g] >= UNDECIDED ||
                        a->stale.guarantees[g] == b->stale.guarantees[g],
                    "seed %lu: %s is %d, not %d", seed, kav_guarantee_name(g),
                    a->stale.guarantees[g], b->stale.guarantees[g]);
    }
}

typedef struct {
    size_t without_file, failed, alarmed;
} score;

static void hold_together(const trial *t, const char *text, score *sum) {
    const char *path = scratch_write("history.jsonl", text);
    judge_options options = options_of(t);
    judgement whole;
    kav_error error;
    require(judge_files(&path, 1, &options, &whole, &error), "seed %lu: %s", t->spec.seed,
            error.text);
    bool alarmed, settled;
    result *piped = judge_live(t, text, "pipe", &alarmed);
    require(!alarmed || whole.found->verdict == KAV_FAIL, "seed %lu: a false alarm", t->spec.seed);
    require_proven(piped, whole.found, t->spec.seed);
    settled = true;
    LIST_EACH (warning, piped->warnings)
        settled &= !strstr(*warning, "forgotten");
    result *final = settled ? piped : judge_live(t, text, path, &alarmed);
    /* With CAS or deletes and staleness, each of the two may decide what the other leaves open. */
    bool open = t->spec.cas + t->spec.deletes > 0 && whole.found->stale.k.upper != 1;
    require_proven(final, whole.found, t->spec.seed);
    if (open)
        require(final->verdict == whole.found->verdict &&
                    final->stale.stale_reads == whole.found->stale.stale_reads &&
                    final->stale.age == whole.found->stale.age,
                "seed %lu: the verdict or the measures", t->spec.seed);
    else
        require_equal(final, whole.found, t->spec.seed);
    sum->without_file += settled;
    sum->failed += whole.found->verdict == KAV_FAIL;
    sum->alarmed += alarmed;
    if (final != piped)
        result_free(final);
    result_free(piped);
    judgement_free(&whole);
}

static score run_trials(uint64_t count, bool plain, void (*spoil)(buffer *, rng *)) {
    score sum = {0};
    for (uint64_t seed = 1; seed <= count; seed++) {
        trial t = draw_trial(seed, plain);
        printer out = {&t, {0}, rng_seeded(seed, 1)};
        require(synthetic_run(&t.spec, print_event, &out), "out of memory");
        if (spoil)
            spoil(&out.text, &out.random);
        hold_together(&t, out.text.data, &sum);
        buffer_free(&out.text);
    }
    return sum;
}

/* KAV_TRIALS asks for a longer search. */
static uint64_t trials(uint64_t usual) {
    const char *given = getenv("KAV_TRIALS");
    return given ? strtoull(given, NULL, 10) : usual;
}

Test(live, equals_the_whole_check_with_ties_unknown_outcomes_and_tiny_windows) {
    uint64_t count = trials(120);
    score sum = run_trials(count, true, NULL);
    /* Going back to the file would make them equal whatever the windows did. */
    cr_assert_gt(sum.without_file, count * 6 / 10);
    cr_assert(sum.failed > count / 5 && sum.failed < count * 4 / 5);
    cr_assert_gt(sum.alarmed, sum.failed * 9 / 10);
}

Test(live, equals_the_whole_check_with_cas_and_deletes) {
    uint64_t count = trials(60);
    score sum = run_trials(count, false, NULL);
    cr_assert_gt(sum.without_file, count / 2);
    cr_assert_gt(sum.failed, count / 20);
}

/* One read gets the value of another line: very old, from the future, unknown or never written. */
static void swap_a_value(buffer *text, rng *random) {
    char *read =
        strstr(text->data + rng_below(random, text->length * 3 / 4), "\"ok\",\"f\":\"read\"");
    char *other = strstr(text->data + rng_below(random, text->length * 3 / 4),
                         rng_chance(random, 0.5) ? "\"info\"" : "\"write\"");
    if (!read || !other)
        return;
    read = strstr(read, "\"value\":");
    other = strstr(other, "\"value\":");
    if (other[strlen("\"value\":")] == '[')
        return;
    buffer changed = {0};
    buffer_printf(&changed, "%.*s%.*s%s", (int)(read - text->data), text->data,
                  (int)strcspn(other, ","), other, read + strcspn(read, ","));
    buffer_free(text);
    *text = changed;
}

Test(live, a_read_from_far_outside_the_window_gets_the_right_verdict) {
    uint64_t count = trials(60);
    cr_assert_gt(run_trials(count, true, swap_a_value).failed, count / 2);
    cr_assert_gt(run_trials(count / 2, false, swap_a_value).failed, count / 5);
}
