/* A keeper is a small process between kav and a command. Whatever the command starts stays its
 * descendant. When the command ends, or kav lets go or dies, it kills them all, paused or not. */
#ifndef CLUSTER_KEEPER_H
#define CLUSTER_KEEPER_H

#include "checkers/support/error.h"
#include "harness/base/json.h"

#include <sys/types.h>

/* {0} stands for none. */
typedef struct {
    pid_t pid;
    int line; /* a socket, whose end tells each side that the other is done */
} keeper;

typedef struct {
    const json_t *command, *env; /* `env` adds to kav's own, and may be NULL */
    const char *folder;
    int output;
    const keeper *sweeper; /* it waits for this keeper too */
} keeper_job;

bool keeper_start(keeper *self, const keeper_job *job, kav_error *error);
/* One that runs no command, and removes the folder once kav and its other keepers are done. */
bool keeper_start_sweeper(keeper *self, const char *folder, kav_error *error);

/* True if the command has ended, or ends within the time. */
bool keeper_has_ended(const keeper *self, int64_t wait);
/* Has the command killed, and does not wait for that. */
void keeper_let_go(const keeper *self);
/* Lets go, waits until all is gone, and leaves {0}. True if the command had ended by itself, with
 * a `status` as from waitpid(). */
bool keeper_finish(keeper *self, int *status);

/* Removes all that is in the folder, and the folder. */
void folder_remove(const char *path);

#endif
