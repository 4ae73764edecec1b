/* A target that is ready for requests: started if it is the embedded store, reached, and set up. */
#ifndef RUN_CONNECTION_H
#define RUN_CONNECTION_H

#include "harness/driver/errands.h"

typedef struct {
    libcurl curl;
    store *embedded;
    keyspace keys;
} connection;

/* Close it even if this fails. */
bool connection_open(connection *self, workload *plan, kav_error *error);
void connection_close(connection *self);

#endif
