#include "harness/live/alarm.h"

#include "harness/judge/witness.h"

static char *announce(const checked_key *window, const char *what, excerpt part) {
    const char *key = history_key_name(window->in->from, window->key, NULL);
    witness_story told = part.count ? witness_describe(window, part) : (witness_story){0};
    char *text = string_format("%s%s%.80s. %s", what, *key ? " on " : "", key,
                               part.count ? told.explanation : "");
    schema_release(&witness_schema, &told);
    return text;
}

/* A share of reads or of answers can still change, so those gates are not here. */
char *alarm_raise(const checked_key *window, const bounds *limits, k_range k) {
    const kav_result *checked = window->checked;
    char what[80];
    if (bounds_gate_k(limits) && checked->verdict == KAV_FAIL &&
        (k.lower == 0 || k.lower > (int64_t)window->options->k)) {
        snprintf(what, sizeof what, "k=%llu is broken", (unsigned long long)window->options->k);
        return announce(window, what, excerpt_of_bound(window));
    }
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        if (limits->required[g] && checked->guarantees[g].shown &&
            checked->guarantees[g].verdict == KAV_FAIL) {
            snprintf(what, sizeof what, "%s is broken", kav_guarantee_name(g));
            return announce(window, what, excerpt_of_guarantee(window, g));
        }
    uint32_t room[AGE_EXCERPT_OPERATIONS];
    if (window->in->timed && limits->max_age >= 0 && checked->age > limits->max_age)
        return announce(window, "--max-age is broken", excerpt_of_age(window, room));
    if (window->in->timed && limits->max_gamma >= 0 && checked->gamma > limits->max_gamma)
        return announce(window, "--max-gamma is broken", (excerpt){0});
    return NULL;
}
