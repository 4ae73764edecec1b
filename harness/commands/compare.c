#include "harness/base/json.h"
#include "harness/commands/command.h"
#include "harness/reports/grid.h"
#include "harness/reports/phrases.h"

static const option_spec options[] = {
    {"json", OPTION_FLAG, NULL, "print the finding as JSON"},
    {0},
};

typedef struct {
    int64_t format;
    kav_verdict verdict;
    text_list regressions, doubts;
    staleness first, second;
} comparison;

// clang-format off
static const schema comparison_schema = SCHEMA_STRUCT(comparison,
    MEMBER(comparison, format, "format", schema_integer),
    MEMBER(comparison, verdict, "verdict", verdict_schema),
    MEMBER(comparison, regressions, "regressions", schema_texts),
    MEMBER(comparison, doubts, "reasons", schema_texts),
    MEMBER(comparison, first, "first", staleness_schema),
    MEMBER(comparison, second, "second", staleness_schema));
// clang-format on

static bool shows_something(const result *found) {
    return found->verdict != KAV_UNKNOWN && found->stale.reads > 0;
}

/* Whether the bounds on the two least ks leave no room for a rise. */
static bool is_no_worse(const result *before, const result *after) {
    if (shows_something(before) && before->stale.k.lower == 0)
        return true; /* nothing is worse than an anomaly */
    return before->weighted == after->weighted && after->stale.k.upper > 0 &&
           after->stale.k.upper <= before->stale.k.lower;
}

static void compare_k(comparison *self, const result *before, const result *after) {
    k_range was = before->stale.k, is = after->stale.k;
    if (was.lower > 0 && is.lower == 0 && after->keys.count > 0)
        text_list_say(&self->regressions, "the second run has anomalies, and the first had none");
    else if (before->weighted == after->weighted && was.upper > 0 && is.lower > was.upper)
        text_list_say(&self->regressions, "the least k rose from %s to %s",
                      phrase_least_k(was).text, phrase_least_k(is).text);
}

static void compare_guarantees(comparison *self) {
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++) {
        if (self->first.guarantees[g] != HOLDS)
            continue;
        if (self->second.guarantees[g] == BROKEN)
            text_list_say(&self->regressions,
                          "%s held in the first run, and is broken in the second",
                          kav_guarantee_name(g));
        else if (self->second.guarantees[g] == UNDECIDED)
            text_list_say(&self->doubts, "whether %s still holds was not decided",
                          kav_guarantee_name(g));
    }
}

/* Age and the other figures vary from run to run, so they count only through a gate. */
static void compare_gates(comparison *self, const result *before, const result *after) {
    LIST_EACH (asked, after->gates) {
        gate_question asks = asked->kind->asks;
        if (asked->verdict != KAV_FAIL)
            continue;
        if (asks == ASKS_NO_EXIT && before->exits.count == 0)
            text_list_say(&self->regressions, "%s None did in the first run.",
                          phrase_gate(after, asked).text);
        if (asks != ASKS_AT_MOST && asks != ASKS_AT_LEAST)
            continue;
        long double was = asked->kind->figure(before);
        if (was < 0)
            text_list_say(&self->doubts,
                          "the second run breaks %s, which the first did not measure",
                          asked->kind->name);
        else if (!gate_is_broken_by(asked, was))
            text_list_say(&self->regressions, "%s The first run was within it.",
                          phrase_gate(after, asked).text);
    }
}

static comparison compare_results(const result *before, const result *after) {
    comparison self = {.format = RESULT_FORMAT, .first = before->stale, .second = after->stale};
    if (!shows_something(after) || !is_no_worse(before, after) ||
        !(shows_something(before) || after->verdict == KAV_PASS))
        text_list_say(&self.doubts, "the runs show too little to tell whether the least k rose");
    if (shows_something(before)) {
        compare_k(&self, before, after);
        compare_guarantees(&self);
        compare_gates(&self, before, after);
    }
    if (self.regressions.count > 0)
        schema_release(&schema_texts, &self.doubts);
    self.verdict = self.regressions.count ? KAV_FAIL : self.doubts.count ? KAV_UNKNOWN : KAV_PASS;
    return self;
}

static void add_runs(grid *rows, const run_summary *a, const run_summary *b) {
    grid_cells(rows, "target", a->target, b->target, NULL);
    json_t *value;
    const char *name;
    json_object_foreach (b->set, name, value) {
        if (!json_equal(value, get(a->set, name)))
            grid_cells(rows, name, get_text(a->set, name), json_text(value), NULL);
    }
}

static void add_figures(grid *rows, const char *name, long double a, long double b,
                        gate_unit unit) {
    grid_cells(rows, name, phrase_figure(a, unit).text, phrase_figure(b, unit).text, NULL);
}

static phrase fresh_after(const freshness *fresh) {
    return !fresh || fresh->share < 0 ? phrase_of("-")
                                      : phrase_of("%s (%s)", phrase_duration(fresh->after).text,
                                                  phrase_share(fresh->share).text);
}

static void add_staleness(grid *rows, const result *a, const result *b) {
    static const char *const words[] = {
        [HOLDS] = "holds", [BROKEN] = "broken", [UNDECIDED] = "undecided", [NOT_SHOWN] = "-"};
    const staleness *was = &a->stale, *is = &b->stale;
    grid_cells(rows, "least k", phrase_least_k(was->k).text, phrase_least_k(is->k).text, NULL);
    add_figures(rows, "oldest read", a->timed ? was->age : UNMEASURED,
                b->timed ? is->age : UNMEASURED, UNIT_DURATION);
    grid_cells(rows, "fresh after", fresh_after(a->fresh).text, fresh_after(b->fresh).text, NULL);
    add_figures(rows, "gamma", was->gamma, is->gamma, UNIT_DURATION);
    grid_cells(rows, "stale reads", phrase_stale_reads(was->stale_reads, was->reads).text,
               phrase_stale_reads(is->stale_reads, is->reads).text, NULL);
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        if (was->guarantees[g] != NOT_SHOWN || is->guarantees[g] != NOT_SHOWN)
            grid_cells(rows, kav_guarantee_name(g), words[was->guarantees[g]],
                       words[is->guarantees[g]], NULL);
}

static void add_load(grid *rows, const result *a, const result *b) {
    static const latencies none = {.read = {.p50 = UNMEASURED, .p99 = UNMEASURED},
                                   .write = {.p50 = UNMEASURED, .p99 = UNMEASURED}};
    const latencies *was = a->latency ? a->latency : &none, *is = b->latency ? b->latency : &none;
    add_figures(rows, "operations", a->stale.operations, b->stale.operations, UNIT_COUNT);
    add_figures(rows, "availability", a->availability, b->availability, UNIT_SHARE);
    add_figures(rows, "ok/s", a->throughput, b->throughput, UNIT_COUNT);
    add_figures(rows, "read p50", was->read.p50, is->read.p50, UNIT_DURATION);
    add_figures(rows, "read p99", was->read.p99, is->read.p99, UNIT_DURATION);
    add_figures(rows, "write p50", was->write.p50, is->write.p50, UNIT_DURATION);
    add_figures(rows, "write p99", was->write.p99, is->write.p99, UNIT_DURATION);
}

static void print_comparison(const comparison *self, char *const *paths, const result *a,
                             const result *b) {
    grid rows = {0};
    grid_cells(&rows, "", paths[0], paths[1], NULL);
    if (a->run && b->run)
        add_runs(&rows, a->run, b->run);
    grid_cells(&rows, "verdict", kav_verdict_name(a->verdict), kav_verdict_name(b->verdict), NULL);
    add_figures(&rows, "bound k", result_gate(a, GATE_K) ? a->k : UNMEASURED,
                result_gate(b, GATE_K) ? b->k : UNMEASURED, UNIT_COUNT);
    add_staleness(&rows, a, b);
    add_load(&rows, a, b);
    buffer text = {0};
    grid_flush(&rows, &text);
    puts(text.data);
    buffer_free(&text);
    LIST_EACH (regression, self->regressions)
        printf("Regression: %s\n", *regression);
    LIST_EACH (doubt, self->doubts)
        printf("Unknown: %s.\n", *doubt);
    if (self->verdict == KAV_PASS)
        puts("No consistency regression.");
}

static int compare(const arguments *args, kav_error *error) {
    result *before = result_read(args->operands[0], error);
    result *after = before ? result_read(args->operands[1], error) : NULL;
    if (!after) {
        result_free(before);
        return EXIT_TROUBLE;
    }
    comparison self = compare_results(before, after);
    if (argument_given(args, "json")) {
        json_t *finding = schema_save(&comparison_schema, &self);
        json_print(finding);
        json_decref(finding);
    } else {
        print_comparison(&self, args->operands, before, after);
    }
    int code = (int)self.verdict;
    schema_release(&comparison_schema, &self);
    result_free(before);
    result_free(after);
    return code;
}

const command compare_command = {
    .name = "compare",
    .summary = "show two runs side by side",
    .operands = "RUN_DIR RUN_DIR",
    .description =
        "Exits 1 if the second run is less consistent than the first: its least k is greater, it\n"
        "alone has anomalies, it breaks a guarantee that the first held, or it breaks a gate,\n"
        "such as --max-age, that the first was within.\n"
        "Exits 2 if it cannot tell.\n",
    .examples = "kav compare results/baseline results/nightly/latest\n",
    .least_operands = 2,
    .most_operands = 2,
    .options = {options},
    .run = compare,
};
