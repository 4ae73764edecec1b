/* A node's wall clock, moved by libfaketime. The offset is in a file, which it reads at each call.
 */
#ifndef CLUSTER_CLOCK_H
#define CLUSTER_CLOCK_H

#include "checkers/support/error.h"
#include "harness/base/json.h"

#include <sys/types.h>

/* Puts the library in the folder, for the next function. */
bool clock_copy_library(const char *folder, kav_error *error);
void clock_add_variables(json_t *env, const char *folder, const char *file);
bool clock_write_offset(const char *file, int64_t offset, kav_error *error);
/* libfaketime leaves shared memory behind if the first process that loaded it is killed. */
void clock_tidy_after(pid_t process);
/* Fails if the process would not notice. */
bool clock_check_process(pid_t process, kav_error *error);

#endif
