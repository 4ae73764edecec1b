/* The built-in checkers. A new one is a file, a line here and a line in registry.c. */
#ifndef KAV_REGISTRY_H
#define KAV_REGISTRY_H

#include "checkers/model/schedule.h"

extern const kav_checker zones_checker, lbt_checker, fzf_checker, exact_checker, weighted_checker,
    search_checker;

schedule_solver exact_solve, weighted_solve;

/* The checker that `auto` uses for this register and k. */
const kav_checker *registry_choose(const kav_register *reg, uint64_t k);

#endif
