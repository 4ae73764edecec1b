/* The judge's options, and the choice of a checker. */
#include "harness/judge/judge.h"

#include "harness/base/text.h"

#include <dlfcn.h>

const option_spec gate_option_specs[] = {
    {"k", OPTION_INTEGER, "N",
     "the bound to hold: every read sees one of the N latest writes (default 1; 2 with lbt or fzf)",
     1, KAV_MAX_TIME},
    {"max-gamma", OPTION_DURATION, "DURATION", "also fail if staleness in time is greater"},
    {"max-stale", OPTION_SHARE, "SHARE",
     "also fail if a greater share of reads is stale, such as 0.1%"},
    {"checker", OPTION_TEXT, "NAME",
     "auto (default), zones, lbt, fzf, exact, weighted, search, or a path such as ./mine.so"},
    {"budget", OPTION_DURATION, "DURATION",
     "time for checking, after which kav gives bounds or says unknown (default 60s)"},
    {0},
};

judge_options judge_defaults(void) {
    return (judge_options){.budget = DEFAULT_BUDGET, .max_gamma = -1, .max_stale_share = -1};
}

/* It stays loaded: results point to its name. */
static const kav_checker *load_plugin(const char *path, kav_error *error) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    const kav_checker *checker = library ? dlsym(library, KAV_PLUGIN_SYMBOL) : NULL;
    if (!checker)
        kav_error_format(error, "cannot load the checker: %s", dlerror());
    return checker;
}

static const kav_checker *find_checker(const char *name, kav_error *error) {
    if (strchr(name, '/'))
        return load_plugin(name, error);
    const kav_checker *checker = kav_checker_find(name);
    if (checker)
        return checker;
    suggestion guess = {.word = name};
    for (size_t i = 0; kav_checker_at(i); i++)
        suggestion_offer(&guess, kav_checker_at(i)->name);
    if (guess.best)
        kav_error_format(error, "unknown checker \"%s\"; did you mean %s?", name, guess.best);
    else
        kav_error_format(error,
                         "unknown checker \"%s\"; see kav check --help, or give a path with a "
                         "slash, such as ./%s",
                         name, name);
    return NULL;
}

bool judge_choose_checker(judge_options *self, const char *name, uint64_t k, kav_error *error) {
    const kav_checker *checker = find_checker(name, error);
    if (!checker || !kav_checker_accepts(checker, k, error))
        return false;
    self->check.checker = checker;
    self->check.k = k ? k : checker->only_k ? checker->only_k : 1;
    return true;
}
