/* A workload, checked and ready to run. docs/workloads.md has the format. */
#ifndef WORKLOAD_WORKLOAD_H
#define WORKLOAD_WORKLOAD_H

#include "harness/base/arguments.h"
#include "harness/base/limits.h"
#include "harness/base/units.h"
#include "harness/cluster/plan.h"
#include "harness/faults/plan.h"
#include "harness/store/store.h"
#include "harness/workload/access.h"
#include "harness/workload/bounds.h"
#include "harness/workload/load.h"
#include "harness/workload/profile.h"

#define WORKLOAD_FORMAT 1
/* The fields that a flag of the same name replaces. */
#define WORKLOAD_FLAG_FIELDS                                                                       \
    "run_id host clock_offset nodes stop_on_fail max_memory " FAULTS_FIELDS " " LOAD_FIELDS        \
    " " BOUNDS_FIELDS
#define WORKLOAD_FIELDS                                                                            \
    "format name description target cluster endpoints read_endpoints write_endpoints set access "  \
    "quiet final_reads settings prefix started variant replay " WORKLOAD_FLAG_FIELDS

typedef struct {
    char *name, *url;
    bool reads, writes;
} endpoint;

/* Text and JSON are borrowed from the document. */
typedef struct {
    json_t *document; /* as resolved: every default is stated, and the profile is inside it */
    const char *name, *started;
    const char *variant; /* or NULL; like `replay`, it only labels the run */
    bool replay;
    profile target;
    json_t *set;
    credentials access;
    endpoint endpoints[LIMIT_ENDPOINTS];
    size_t endpoint_count;
    bool own_store; /* the run starts the embedded store, and gives the endpoints their URLs */
    store_options store;
    cluster_plan *cluster; /* or NULL; the run starts it, and gives the endpoints their URLs */

    load_shape load;
    int64_t quiet, clock_offset;
    bool final_reads, stop_on_fail;
    int64_t max_memory; /* 0 for no limit */
    uint32_t hosts;     /* 0 unless several drive the same keys */
    const char *run_id;
    bool own_run_id;           /* the user chose it, so the keys may not be fresh */
    char *prefix, *prefix_end; /* every key starts with the first, and sorts before the second */

    fault_plan faults;
    json_t
        *settings; /* on the server, by name: {"apply": [...], "restore": [...], "timeout": ...} */
    bounds bounds;
} workload;

/* Where a document came from, for messages. */
typedef struct {
    char workload[512], profile[512], cluster[512];
} origin;

/* The flags that say what to run against. */
extern const option_spec target_option_specs[];

/* The workload file or its name, if the command has an operand, with the flags laid over it and
 * the profile put inside it. */
json_t *workload_gather(const arguments *args, origin *from, kav_error *error);
/* Adds each --set to the object. */
bool workload_read_set(const arguments *args, json_t *set, kav_error *error);

/* With INSPECT, nothing that the document names is touched: no secret and no checker is loaded. */
typedef enum { WORKLOAD_INSPECT, WORKLOAD_READY } workload_use;

/* The document is copied. */
workload *workload_parse(const json_t *document, const origin *from, workload_use use,
                         kav_error *error);
void workload_free(workload *self);

/* These are parts of workload_parse(). */
/* False only for a mistake inside the cluster, whose message names its file. */
bool workload_parse_cluster(workload *self, const fields *top, const origin *from);
void workload_parse_endpoints(workload *self, const fields *top);
void workload_parse_faults(workload *self, const fields *top);
void workload_parse_settings(workload *self, const fields *top);

#endif
