#include "harness/workload/bounds.h"

#include "harness/base/units.h"

#define DEFAULT_BUDGET (60 * SECOND)
#define GUARANTEES "atomic, regular, safe, monotonic-reads, read-your-writes or converges"

const option_spec bounds_option_specs[] = {
    {"k", OPTION_INTEGER, "N",
     "the bound to hold: every read sees one of the N latest writes (default 1; 2 with lbt or fzf)",
     1, KAV_MAX_TIME},
    {"require", OPTION_LIST, "NAME",
     "fail unless this holds on every key: " GUARANTEES ". Then -k counts only if it is given"},
    {"max-age", OPTION_DURATION, "DURATION",
     "also fail if a read returned a value that had been replaced for longer"},
    {"max-gamma", OPTION_DURATION, "DURATION",
     "also fail if operations must be stretched by more to be atomic; this is not a read's age"},
    {"max-stale", OPTION_SHARE, "SHARE",
     "also fail if a greater share of reads is stale, such as 0.1%"},
    {"min-availability", OPTION_SHARE, "SHARE",
     "also fail if a smaller share of operations was answered, such as 99%"},
    {"allow-down", OPTION_LIST, "NODE", "a run may pass although this node does not answer"},
    {"checker", OPTION_TEXT, "NAME",
     "auto (default), zones, lbt, fzf, exact, weighted, search, or a path such as ./mine.so"},
    {"budget", OPTION_DURATION, "DURATION",
     "time for checking, after which kav gives bounds or says unknown (default 60s)"},
    {0},
};

/* One name needs no brackets. */
static json_t *parse_names(const fields *top, const char *name) {
    if (json_is_string(get(top->object, name)))
        put(top->object, name, json_pack("[O]", get(top->object, name)));
    return field_strings(top, name);
}

static void parse_required(bounds *self, const fields *top) {
    const json_t *names = parse_names(top, "require");
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_text(json_array_get(names, i));
        kav_guarantee found = 0;
        while (found < KAV_GUARANTEE_COUNT && strcasecmp(kav_guarantee_name(found), name) != 0)
            found++;
        if (found < KAV_GUARANTEE_COUNT)
            self->required[found] = true;
        else
            field_reject(top, "require", "\"%.60s\" is not " GUARANTEES, name);
    }
}

static int64_t optional_duration(const fields *top, const char *name) {
    return field_given(top, name) ? field_duration(top, name, 0, 0) : -1;
}

static double optional_share(const fields *top, const char *name) {
    return field_given(top, name) ? field_share(top, name, 0) : -1;
}

bounds bounds_parse(const fields *top) {
    bounds self = {0};
    self.budget = field_duration(top, "budget", DEFAULT_BUDGET, 0);
    self.patient = self.budget != DEFAULT_BUDGET;
    self.max_gamma = optional_duration(top, "max_gamma");
    self.max_age = optional_duration(top, "max_age");
    self.max_stale = optional_share(top, "max_stale");
    self.min_availability = optional_share(top, "min_availability");
    self.k = field_given(top, "k") ? field_integer(top, "k", 1, 1, KAV_MAX_TIME) : 0;
    self.checker = field_text(top, "checker", "auto");
    self.allow_down = parse_names(top, "allow_down");
    parse_required(&self, top);

    /* An outside checker is known only once it is loaded, which a mere reader must not do. */
    const kav_checker *checker = kav_checker_find(self.checker);
    kav_error cause;
    if (checker && !kav_checker_accepts(checker, (uint64_t)self.k, &cause))
        field_reject(top, "checker", "%s", cause.text);
    else if (checker && self.k == 0 && bounds_gate_k(&self))
        put_count(top->object, "k", checker->only_k ? checker->only_k : 1);
    return self;
}

bool bounds_gate_k(const bounds *self) {
    for (size_t i = 0; i < KAV_GUARANTEE_COUNT; i++)
        if (self->required[i])
            return self->k > 0;
    return true;
}
