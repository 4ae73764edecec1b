/* One node of a local cluster: its folder, its log and its processes. It takes no locks. */
#ifndef CLUSTER_NODE_H
#define CLUSTER_NODE_H

#include "harness/base/files.h"
#include "harness/cluster/fill.h"
#include "harness/cluster/keeper.h"

typedef struct {
    const layout *where;
    const node_plan *plan; /* NULL in the stand-in that runs the cluster's `prepare` */
    const keeper *sweeper;
    path_text folder, log_path;
    int log;
    keeper processes[LIMIT_NODE_PROCESSES];
} local_node;

/* Creates the log. Close it even if this fails. */
bool node_open(local_node *self, const char *logs, kav_error *error);
void node_close(local_node *self);

/* Makes the folder afresh, writes the files and runs the set-up commands. */
bool node_set_up(const local_node *self, kav_error *error);
bool node_start(local_node *self, kav_error *error);
/* True if the command exits with 0 before the deadline. With `logged`, its output is kept. */
bool node_run(const local_node *self, const json_t *command, bool logged, int64_t deadline,
              kav_error *error);

/* Finishes the process. If it had ended by itself, that is true, and `how` gets the likes of
 * "exited with code 1". */
bool node_reap(local_node *self, size_t process, buffer *how);
/* Adds the last whole lines that fit in `most` bytes, made printable. */
void node_add_log_end(const local_node *self, const char *between, size_t most, buffer *out);
/* Ends the error with the end of the log. Always false. */
bool node_blame(const local_node *self, kav_error *error);
/* Puts a line of kav's own in the log. */
void node_note(const local_node *self, const char *text);

bool node_set_clock(const local_node *self, int64_t offset, kav_error *error);

/* Tries each condition once, and leaves the first that is not met in the error. Unless `fully`,
 * it only sees whether connections are accepted, which needs no other node. */
bool node_is_ready(const local_node *self, bool fully, int64_t deadline, kav_error *error);

#endif
