/* Trying the profile before the load, on keys of its own. A profile that does not fit would make a
 * sound store fail, or make a run show nothing. A store that is stale, slow or down is no misfit:
 * that is for the run to show. */
#ifndef DRIVER_TRIAL_H
#define DRIVER_TRIAL_H

#include "harness/driver/libcurl.h"
#include "harness/workload/workload.h"

/* Fails if an endpoint alters values or invents them, or if one refuses and none works. It warns of
 * any other endpoint that does not work. A narrated trial prints each request, and fails on any. */
bool trial_run(const workload *plan, const libcurl *curl, kav_error *error);

/* Reads and writes always, and the other kinds if the load has them. */
static inline bool trial_covers(const workload *plan, operation_kind kind) {
    return kind <= OP_WRITE || (load_kinds(&plan->load) & 1U << kind);
}

static inline bool setup_is_needed(const workload *plan, const request *asked) {
    return !asked->serves || (asked->serves & load_kinds(&plan->load));
}

#endif
