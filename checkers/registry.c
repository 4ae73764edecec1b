#include "checkers/registry.h"

#include "checkers/support/error.h"
#include "checkers/support/numbers.h"

#include <inttypes.h>
#include <string.h>

static const kav_checker auto_checker = {
    .abi = KAV_CHECKER_ABI,
    .name = "auto",
    .summary = "the fastest checker that suits each key",
};

static const kav_checker *const checkers[] = {
    &auto_checker,  &zones_checker,    &lbt_checker,    &fzf_checker,
    &exact_checker, &weighted_checker, &search_checker,
};

const kav_checker *kav_checker_at(size_t position) {
    return position < COUNT_OF(checkers) ? checkers[position] : NULL;
}

const kav_checker *kav_checker_find(const char *name) {
    for (size_t i = 0; i < COUNT_OF(checkers); i++)
        if (strcmp(checkers[i]->name, name) == 0)
            return checkers[i];
    return NULL;
}

bool kav_checker_accepts(const kav_checker *checker, uint64_t k, kav_error *error) {
    if (checker->abi != KAV_CHECKER_ABI)
        return error_set(error, "the checker has interface version %" PRIu32 ", and kav has %d",
                         checker->abi, KAV_CHECKER_ABI);
    if (!checker->name || (!checker->decide && checker != &auto_checker))
        return error_set(error, "the checker lacks a name or a decide function");
    if (checker->any_values && checker->only_k != 1)
        return error_set(error, "a checker with any_values must have only_k = 1");
    if (k != 0 && checker->only_k != 0 && k != checker->only_k)
        return error_set(error, "the %s checker decides only k=%" PRIu64 ", not k=%" PRIu64,
                         checker->name, checker->only_k, k);
    return true;
}

const kav_checker *registry_choose(uint64_t k) {
    return k == 1 ? &zones_checker : k == 2 ? &fzf_checker : &exact_checker;
}
