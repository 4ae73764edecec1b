/* The built-in checkers. A new one is a file, a line here and a line in registry.c. */
#ifndef KAV_REGISTRY_H
#define KAV_REGISTRY_H

#include "checkers/model/schedule.h"

extern const kav_checker zones_checker, lbt_checker, fzf_checker, exact_checker, weighted_checker,
    search_checker;

schedule_solver exact_solve, weighted_solve;

/* `search`, but it gives up once it is `patience` steps behind. Unless it passes, the proof's
 * culprit is where it stuck. */
kav_verdict search_patiently(const kav_register *reg, int64_t patience, kav_proof *proof);

/* The checker that `auto` uses for distinct values without CAS. */
const kav_checker *registry_choose(uint64_t k);

#endif
