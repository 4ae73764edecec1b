/* Real stores on loopback, with their data in the scratch folder. */
#ifndef TESTS_SERVERS_H
#define TESTS_SERVERS_H

#include "tests/support/process.h"

typedef struct {
    child process;
    const char *endpoints; /* a JSON list, for a workload */
} cluster_fixture;

/* Runs tests/support/clusters/NAME.sh, until the test stops its process. */
cluster_fixture cluster_start(const char *name);

/* `kav store`, on a free port. */
child store_serve(const char *setting, const char **url);

#endif
