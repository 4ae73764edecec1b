/* Real stores on loopback, with their data in the scratch folder. */
#ifndef TESTS_SERVERS_H
#define TESTS_SERVERS_H

#include "harness/cluster/cluster.h"
#include "tests/support/process.h"

typedef struct {
    local_cluster *nodes;  /* for cluster_shut_down(), and for faults */
    const char *endpoints; /* a JSON list, for a workload */
} cluster_fixture;

/* Starts a built-in cluster by its name, or the one in this JSON text, for a test that needs it
 * for several runs. Its commands run in the scratch folder, and its logs go to logs/ there. */
cluster_fixture cluster_start(const char *name_or_text);

/* `kav store`, on a free port. */
child store_serve(const char *setting, const char **url);

#endif
