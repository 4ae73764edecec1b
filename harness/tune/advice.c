/* Which setting wins, which still could, and how sure that is. */
#include "harness/tune/summary.h"

#include "harness/reports/phrases.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

/* Latency counts only the operations that succeeded, so a setting can look fast by refusing the
 * slow ones. Speeds are compared only among settings that are about as available as the best that
 * passed: within a point, and a quarter of what that one refused itself, since the errors of a
 * fault vary from run to run. A fault overlaps few operations, so that share is the noisier. */
#define AVAILABILITY_SLACK 0.01
#define ERROR_NOISE 0.25
#define FAULT_AVAILABILITY_SLACK 0.10
/* Unless the user states a limit, a setting that refuses most requests is no answer at all. */
#define LEAST_AVAILABILITY 0.5

/* By what factor a setting's best round must trail the leader's worst, to get no more. */
#define OUTPACED_AFTER_ONE_ROUND 4.0
#define OUTPACED 1.25

static double availability_of(const setting_row *row) {
    return row->figures[MEASURE_AVAILABILITY].value;
}

/* Under the fault that it bore worst. */
static double fault_availability_of(const setting_row *row) {
    double least = 1;
    LIST_EACH (exposure, row->under_faults)
        least = MIN(least, exposure->availability);
    return least;
}

static bool is_eligible(const setting_row *row) {
    return row->verdict == KAV_PASS && !row->refuses;
}

static void mark_refusing(sweep_summary *self, bool has_availability_gate) {
    double best = 0, best_under_faults = 0;
    LIST_EACH (row, self->settings)
        if (row->verdict == KAV_PASS)
            best = MAX(best, availability_of(row));
    double least = MAX(best - AVAILABILITY_SLACK - ERROR_NOISE * (1 - best),
                       has_availability_gate ? 0 : LEAST_AVAILABILITY);
    LIST_EACH (row, self->settings) {
        row->refuses = availability_of(row) >= 0 && availability_of(row) < least;
        if (is_eligible(row))
            best_under_faults = MAX(best_under_faults, fault_availability_of(row));
    }
    LIST_EACH (row, self->settings)
        row->refuses |= fault_availability_of(row) < best_under_faults - FAULT_AVAILABILITY_SLACK;
}

/* As a time, so that lower is better. */
static double as_cost(double figure, measure cost) {
    return figure < 0 ? INFINITY : cost == MEASURE_THROUGHPUT ? 1 / figure : figure;
}

static double cost_of(const setting_row *row, measure cost) {
    return row->refuses ? INFINITY : as_cost(row->figures[cost].value, cost);
}

static double best_round(const setting_row *row, measure cost) {
    return MIN(as_cost(row->figures[cost].least, cost), as_cost(row->figures[cost].most, cost));
}

static double worst_round(const setting_row *row, measure cost) {
    return MAX(as_cost(row->figures[cost].least, cost), as_cost(row->figures[cost].most, cost));
}

static double staleness_of(const setting_row *row) {
    return row->stale.k.lower > 0 && row->verdict != KAV_UNKNOWN ? (double)row->stale.k.lower
                                                                 : INFINITY;
}

static void mark_front(sweep_summary *self) {
    LIST_EACH (row, self->settings) {
        double cost = cost_of(row, self->cost), stale = staleness_of(row);
        row->pareto = isfinite(cost) && isfinite(stale);
        LIST_EACH (other, self->settings) {
            double other_cost = cost_of(other, self->cost), other_stale = staleness_of(other);
            if (other_cost <= cost && other_stale <= stale &&
                (other_cost < cost || other_stale < stale))
                row->pareto = false;
        }
    }
}

static void mark_outpaced(sweep_summary *self, const setting_row *best) {
    LIST_EACH (row, self->settings) {
        double factor = row->runs.count > 1 ? OUTPACED : OUTPACED_AFTER_ONE_ROUND;
        row->outpaced = is_eligible(row) &&
                        best_round(row, self->cost) > factor * worst_round(best, self->cost);
    }
}

/* A setting passes only if every round does. One round may misjudge availability a little. */
bool setting_could_win(const setting_row *row) {
    bool may_recover = row->runs.count == 1 && availability_of(row) >= LEAST_AVAILABILITY;
    return row->verdict == KAV_PASS && !row->outpaced && (!row->refuses || may_recover);
}

static const setting_row *fastest(const sweep_summary *self, const setting_row *except) {
    const setting_row *best = NULL;
    LIST_EACH (row, self->settings)
        if (is_eligible(row) && row != except &&
            (!best || cost_of(row, self->cost) < cost_of(best, self->cost)))
            best = row;
    return best;
}

static bool is_nearer(const setting_row *a, const setting_row *b) {
    if (a->refuses != b->refuses)
        return b->refuses;
    if (a->broken.count != b->broken.count)
        return a->broken.count < b->broken.count;
    if (staleness_of(a) != staleness_of(b))
        return staleness_of(a) < staleness_of(b);
    return a->figures[MEASURE_AGE].value < b->figures[MEASURE_AGE].value;
}

static phrase show(const setting_row *row, measure m) {
    return phrase_figure(row->figures[m].value, measure_kinds[m].unit);
}

static void note_runner_up(sweep_summary *self, const setting_row *best,
                           const setting_row *second) {
    bool one_round = MIN(best->runs.count, second->runs.count) == 1 && !second->outpaced,
         overlap = best_round(second, self->cost) <= worst_round(best, self->cost);
    self->second = memory_new(1, sizeof *self->second);
    *self->second = (runner_up){json_incref(second->params), one_round || overlap};
    text_list_say(&self->notes, "The runner-up, %s with %s, %s.",
                  phrase_parameters(second->params).text, show(second, self->cost).text,
                  one_round ? "may be within noise: one round cannot tell"
                  : overlap ? "is within noise: their ranges over the rounds overlap"
                            : "was slower in every round");
}

static phrase show_availability(const setting_row *row) {
    phrase overall = show(row, MEASURE_AVAILABILITY);
    if (row->under_faults.count == 0)
        return phrase_of("%s of requests", overall.text);
    return phrase_of("%s of requests, and %s under a fault", overall.text,
                     phrase_share(fault_availability_of(row)).text);
}

static void note_refusing(sweep_summary *self) {
    const setting_row *example = NULL;
    size_t count = 0;
    LIST_EACH (row, self->settings)
        if (row->verdict == KAV_PASS && row->refuses && count++ == 0)
            example = row;
    if (example)
        text_list_say(&self->notes,
                      "%s held every gate but answered only %s, so its speed does not count.%s",
                      phrase_parameters(example->params).text, show_availability(example).text,
                      count > 1 ? phrase_of(" The same goes for %zu more.", count - 1).text : "");
}

static void recommend(sweep_summary *self, const setting_row *best) {
    self->recommended = json_incref(best->params);
    text_list_say(&self->notes,
                  "Recommended: %s. It is the fastest setting that held every gate, with %s %s.",
                  phrase_parameters(best->params).text, self->by, show(best, self->cost).text);
    const setting_row *second = fastest(self, best);
    if (second)
        note_runner_up(self, best, second);
    if (MIN(availability_of(best), fault_availability_of(best)) < 1 - AVAILABILITY_SLACK)
        text_list_say(&self->notes,
                      "Mind that it answered only %s. --min-availability sets a limit.",
                      show_availability(best).text);
    if (best->figures[MEASURE_AGE].value > 0 && best->fresh)
        text_list_say(&self->notes, "Its oldest read was %s stale, and %s.",
                      show(best, MEASURE_AGE).text, phrase_freshness(best->fresh).text);
    text_list_say(
        &self->notes,
        "Evidence: no violation in %s reads. That is not a guarantee: one that comes less "
        "often than once in %s reads, or only under faults that this workload lacks, could "
        "easily have been missed.",
        phrase_count(best->stale.reads).text, phrase_count(MAX(best->stale.reads / 3, 1)).text);
}

static void explain_lack(sweep_summary *self) {
    const setting_row *nearest = NULL;
    bool any_passed = false;
    LIST_EACH (row, self->settings) {
        any_passed |= row->verdict == KAV_PASS;
        if (row->verdict == KAV_FAIL && (!nearest || is_nearer(row, nearest)))
            nearest = row;
    }
    self->verdict = nearest || any_passed ? KAV_FAIL : KAV_UNKNOWN;
    const char *lack = any_passed ? "No setting both held every gate and answered most requests."
                       : nearest  ? "No setting held every gate."
                                  : "No setting gave evidence either way.";
    if (!nearest) {
        text_list_say(&self->notes, "%s", lack);
        return;
    }
    self->nearest = json_incref(nearest->params);
    text_list_say(&self->notes, "%s The nearest is %s, with least k %s and an oldest read of %s.%s",
                  lack, phrase_parameters(nearest->params).text,
                  phrase_least_k(nearest->stale.k).text, show(nearest, MEASURE_AGE).text,
                  nearest->broken.count
                      ? phrase_of(" It broke %s.", phrase_list(&nearest->broken).text).text
                      : "");
}

void summary_advise(sweep_summary *self, bool has_availability_gate) {
    mark_refusing(self, has_availability_gate);
    mark_front(self);
    const setting_row *best = fastest(self, NULL);
    if (best) {
        self->verdict = KAV_PASS;
        mark_outpaced(self, best);
        recommend(self, best);
    } else {
        explain_lack(self);
    }
    note_refusing(self);
}
