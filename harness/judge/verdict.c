#include "harness/judge/verdict.h"

#include "checkers/support/numbers.h"
#include "harness/judge/figures.h"
#include "harness/result/gates.h"

staleness staleness_none(void) {
    staleness none = {.k = {1, 1}};
    for (size_t g = 0; g < KAV_GUARANTEE_COUNT; g++)
        none.guarantees[g] = NOT_SHOWN;
    return none;
}

static int64_t greater_if_known(int64_t a, int64_t b, int64_t unknown) {
    return a == unknown || b == unknown ? unknown : MAX(a, b);
}

staleness staleness_join(const staleness *a, const staleness *b) {
    static const int gravity[] = {[NOT_SHOWN] = 0, [HOLDS] = 1, [UNDECIDED] = 2, [BROKEN] = 3};
    staleness both = {.k = {greater_if_known(a->k.lower, b->k.lower, 0),
                            greater_if_known(a->k.upper, b->k.upper, 0)},
                      .gamma = greater_if_known(a->gamma, b->gamma, UNMEASURED),
                      .age = greater_if_known(a->age, b->age, UNMEASURED),
                      .operations = MIN(a->operations + b->operations, KAV_MAX_TIME),
                      .reads = MIN(a->reads + b->reads, KAV_MAX_TIME),
                      .stale_reads = MIN(a->stale_reads, b->stale_reads) < 0
                                         ? UNMEASURED
                                         : MIN(a->stale_reads + b->stale_reads, KAV_MAX_TIME),
                      .partly_measured = a->partly_measured || b->partly_measured};
    both.k.upper = both.k.lower ? both.k.upper : 0;
    for (size_t g = 0; g < KAV_GUARANTEE_COUNT; g++)
        both.guarantees[g] = gravity[a->guarantees[g]] > gravity[b->guarantees[g]]
                                 ? a->guarantees[g]
                                 : b->guarantees[g];
    return both;
}

typedef struct {
    result *out;
    const facts *about;
    kav_verdict of_keys;
    const char *undecided; /* the reason of the first key that is */
    /* The figures if those that are not known were 0. That can prove a fail, and never a pass. */
    result at_least;
} hearing;

static void hear_keys(hearing *self, const key_results *keys) {
    staleness all = staleness_none(), *least = &self->at_least.stale;
    bool confirmed = true;
    LIST_EACH (key, *keys) {
        all = staleness_join(&all, &key->stale);
        least->gamma = MAX(least->gamma, key->stale.gamma);
        least->age = MAX(least->age, key->stale.age);
        self->of_keys = kav_verdict_worst(self->of_keys, key->verdict);
        self->undecided = self->undecided ? self->undecided : key->reason;
        confirmed &= key->verdict != KAV_FAIL || key->confirmed;
    }
    all.operations = all.reads = 0; /* the tally has them */
    self->out->stale = all;
    self->out->confirmed = confirmed && self->of_keys == KAV_FAIL;
}

static void add_gate(hearing *self, gate_number number, long double limit, kav_verdict verdict) {
    const gate_kind *kind = &gate_kinds[number];
    *LIST_ADD(self->out->gates) =
        (gate){kind, limit, kind->figure ? kind->figure(self->out) : UNMEASURED, verdict};
    self->out->verdict = kav_verdict_worst(self->out->verdict, verdict);
}

static void add_threshold(hearing *self, gate_number number, long double limit) {
    const gate asked = {&gate_kinds[number], limit};
    if (limit < 0)
        return;
    bool of_reads = number == GATE_AGE || number == GATE_STALE_SHARE;
    bool known =
        asked.kind->figure(self->out) >= 0 && !(of_reads && self->out->stale.partly_measured);
    bool broken = gate_is_broken_by(&asked, asked.kind->figure(&self->at_least));
    add_gate(self, number, limit, broken ? KAV_FAIL : known ? KAV_PASS : KAV_UNKNOWN);
    if (!broken && !known)
        text_list_say(&self->out->reasons, "%s is not known for every key", asked.kind->field);
}

static void add_guarantee(hearing *self, kav_guarantee which) {
    const char *name = kav_guarantee_name(which);
    standing found = self->out->stale.guarantees[which];
    if (!text_list_has(&self->about->required, name))
        return;
    if (found == HOLDS && self->out->stale.reads == 0)
        found = NOT_SHOWN;
    add_gate(self, GATE_FIRST_GUARANTEE + which, UNMEASURED,
             found == NOT_SHOWN ? KAV_UNKNOWN : (kav_verdict)found);
    if (found == UNDECIDED)
        text_list_say(&self->out->reasons, "%s could not be decided for every key", name);
    else if (found == NOT_SHOWN)
        text_list_say(&self->out->reasons, "the history cannot show %s: it has no %s", name,
                      self->out->stale.reads == 0 ? "reads that succeeded"
                      : which == KAV_CONVERGES ? "final reads (a workload's final_reads adds them)"
                                               : "sessions to hold to it");
}

/* How a run that tested nothing could pass. */
static void doubt_counts(hearing *self, const tally *counted) {
    result *out = self->out;
    int64_t reads = out->stale.reads;
    const char *commonest = out->errors.count ? out->errors.items[0].text : NULL;
    char *cause =
        commonest ? string_format("; the commonest error is %s", commonest) : string_copy("");
    if (out->run && (reads == 0 || out->writes == 0))
        text_list_say(&out->reasons, "no %s succeeded, so the run shows nothing%s",
                      reads         ? "write"
                      : out->writes ? "read"
                                    : "operation",
                      cause);
    else if (out->run && counted->reads_of_writes == 0 && self->of_keys == KAV_PASS)
        text_list_say(&out->reasons, "no read returned a written value, so the run shows nothing");
    else if (out->run && counted->contested > 0 && counted->replaced == 0)
        text_list_say(&out->reasons,
                      "no key was ever overwritten, so no read could return an older value%s",
                      cause);
    else if (reads == 0 && self->of_keys == KAV_PASS)
        text_list_say(&out->warnings,
                      "no read succeeded, so this history shows nothing about staleness");
    free(cause);
}

static void warn_of_unnoticed_faults(result *out) {
    const fault_row *first = NULL;
    size_t count = 0;
    LIST_EACH (row, out->faults)
        if (row->unnoticed && count++ == 0)
            first = row;
    if (count == 1)
        text_list_say(&out->warnings, "the fault \"%s\" had no visible effect", first->name);
    else if (count > 1)
        text_list_say(&out->warnings,
                      "%zu of %zu faults had no visible effect; the first is \"%s\"", count,
                      out->faults.count, first->name);
}

static void add_gates(hearing *self) {
    const facts *about = self->about;
    result *out = self->out;
    bool doubted = out->reasons.count > 0;
    if (!about->k_is_no_gate)
        add_gate(self, GATE_K, about->k, self->of_keys);
    if (!about->k_is_no_gate && self->undecided)
        text_list_say(&out->reasons, "a key is undecided: %s", self->undecided);
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        add_guarantee(self, g);
    add_threshold(self, GATE_AGE, about->max_age);
    add_threshold(self, GATE_GAMMA, about->max_gamma);
    add_threshold(self, GATE_STALE_SHARE, about->max_stale_share);
    add_threshold(self, GATE_AVAILABILITY, about->min_availability);
    if (out->exits.count > 0)
        add_gate(self, GATE_NO_EXIT, UNMEASURED, KAV_FAIL);
    if (out->run || doubted)
        add_gate(self, GATE_EVIDENCE, UNMEASURED, doubted ? KAV_UNKNOWN : KAV_PASS);
}

static result *result_from_facts(const facts *about) {
    result *out = memory_new(1, sizeof *out);
    *out = (result){.format = RESULT_FORMAT,
                    .k = about->k,
                    .clock_error = about->clock_error,
                    .checker = string_copy(about->checker),
                    .initial = about->initial ? string_copy(about->initial) : NULL,
                    .weighted = about->weighted,
                    .run = about->run ? memory_new(1, sizeof *about->run) : NULL,
                    .timed = about->timed,
                    .start = about->start,
                    .duration = about->duration,
                    .quiet = about->quiet};
    if (about->run)
        schema_copy(&run_summary_schema, out->run, about->run);
    schema_copy(&schema_texts, &out->sources, &about->sources);
    schema_copy(&schema_texts, &out->warnings, &about->warnings);
    schema_copy(&schema_texts, &out->reasons, &about->doubts);
    schema_copy(&fault_rows_schema, &out->faults, &about->faults);
    schema_copy(&node_exits_schema, &out->exits, &about->exits);
    return out;
}

result *verdict_reach(const facts *about, const key_results *keys, const tally *counted,
                      bool whole) {
    hearing self = {result_from_facts(about), about};
    result *out = self.out;
    hear_keys(&self, keys);
    figures_add(out, counted);
    int64_t stale_reads = 0;
    LIST_EACH (count, out->over_time.stale_reads)
        stale_reads += *count;
    self.at_least.stale_share = (double)stale_reads / (double)MAX(out->stale.reads, 1);
    self.at_least.availability = out->availability;
    if (whole)
        doubt_counts(&self, counted);
    LIST_EACH (silence, about->silences)
        text_list_say(&out->reasons, "%s", *silence);
    if (whole && out->run)
        warn_of_unnoticed_faults(out);
    add_gates(&self);
    return out;
}
