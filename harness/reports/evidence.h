/* Which keys and witnesses bear on a result's gates. */
#ifndef REPORTS_EVIDENCE_H
#define REPORTS_EVIDENCE_H

#include "harness/result/gates.h"

/* The keys share their parts with the result, so free only `items`. */
typedef LIST(key_result) borrowed_keys;

/* The worst keys, the worst first. Each has its verdict under all the gates that apply to a key,
 * and not only under k. `troubled` is set to how many of all the keys did not pass. */
borrowed_keys evidence_worst_keys(const result *found, size_t most, size_t *troubled);

/* The witness of a gate that failed, or NULL. */
const witness_story *evidence_witness(const result *found, const gate *asked);

#endif
