/* The judge's options, and the choice of a checker. */
#include "harness/judge/judge.h"

#include "harness/base/text.h"

#include <dlfcn.h>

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

bool judge_options_from(judge_options *self, const bounds *limits, kav_error *error) {
    const kav_checker *checker = find_checker(limits->checker, error);
    if (!checker || !kav_checker_accepts(checker, (uint64_t)limits->k, error))
        return false;
    *self = (judge_options){.limits = *limits};
    self->check.checker = checker;
    self->check.k = limits->k ? (uint64_t)limits->k : checker->only_k ? checker->only_k : 1;
    self->check.patient = limits->patient;
    return true;
}
