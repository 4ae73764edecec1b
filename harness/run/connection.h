/* A target that is ready for requests: started if it is kav's own, reached, and set up. */
#ifndef RUN_CONNECTION_H
#define RUN_CONNECTION_H

#include "harness/cluster/cluster.h"
#include "harness/driver/errands.h"
#include "harness/driver/recorder.h"

typedef struct {
    libcurl curl;
    store *embedded;
    local_cluster *cluster;
    keyspace keys;
} connection;

/* Close it even if this fails. A cluster's logs go to logs/ in the run's folder, which must exist;
 * a failure leaves nothing there. Without a folder, they are temporary. */
bool connection_open_for_run(connection *self, workload *plan, const char *folder,
                             kav_error *error);
bool connection_open(connection *self, workload *plan, kav_error *error);
void connection_close(connection *self);

/* Records each node of the cluster that has exited by itself since the last call, and says whether
 * one has. */
bool connection_note_exits(connection *self, recorder *tape);

#endif
