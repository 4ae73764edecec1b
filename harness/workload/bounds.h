/* What a history is held to. A workload states it and the judge applies it, so it is plain data
 * that both know. `kav check` reads its flags through the same fields. */
#ifndef WORKLOAD_BOUNDS_H
#define WORKLOAD_BOUNDS_H

#include "harness/base/arguments.h"
#include "harness/base/fields.h"

#define BOUNDS_FIELDS                                                                              \
    "k checker budget max_gamma max_age max_stale min_availability require allow_down"

/* Text and JSON are borrowed from the document. */
typedef struct {
    const char *checker; /* a name, or the path of a shared object */
    int64_t k;           /* 0 for the checker's default */
    int64_t budget;
    bool patient;               /* the budget is not the default, so a witness may use it up */
    int64_t max_gamma, max_age; /* negative for no gate, like the next two */
    double max_stale, min_availability;
    bool required[KAV_GUARANTEE_COUNT];
    const json_t *allow_down; /* names of nodes, or NULL */
} bounds;

extern const option_spec bounds_option_specs[];

bounds bounds_parse(const fields *top);
/* With a required guarantee, k is a gate only if it is given. */
bool bounds_gate_k(const bounds *self);

#endif
