/* The store with planted bugs, tests/replica. */
#ifndef TESTS_REPLICA_H
#define TESTS_REPLICA_H

#include "tests/support/process.h"

#include <libgen.h>
#include <stdlib.h>

/* Returns its cluster file, and puts the program, which is built beside kav, on the PATH. */
static inline const char *replica_cluster(void) {
    setenv("PATH", format("%s:%s", dirname((char *)format("%s", kav_path())), getenv("PATH")), 1);
    return source_path("tests/replica/cluster.json");
}

#endif
