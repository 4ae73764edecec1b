/* One run: prepare the target, record, put the target back as it was, and judge. */
#ifndef RUN_RUN_H
#define RUN_RUN_H

#include "harness/base/files.h"
#include "harness/result/result.h"
#include "harness/workload/workload.h"

typedef enum {
    RUN_JUDGED,
    RUN_RECORDED, /* one of several hosts: it can be judged only together with the others */
    RUN_REFUSED,  /* the load never began: the document, a setting or the target would not do */
    RUN_FAILED,
} run_status;

typedef struct {
    run_status status; /* the last two leave a message */
    path_text folder;
    result *found; /* with RUN_JUDGED, and with RUN_FAILED if only saving it failed; the caller
                       frees it */
} run_outcome;

/* It parses the document afresh, so each run gets new keys. `folder` is NULL for a dated one under
 * results/. */
run_outcome run_perform(const json_t *document, const origin *from, const char *folder,
                        const char *label, kav_error *error);

/* Prints what a run of the document would do. */
bool run_print_plan(const json_t *document, const origin *from, kav_error *error);
/* Adds a line for each command, outside checker and secret: what running it asks the user to trust.
 */
void run_describe_trust(const workload *plan, buffer *out);

#endif
