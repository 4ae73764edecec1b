/* kav check --each: many histories, each on its own. */
#ifndef COMMANDS_EACH_H
#define COMMANDS_EACH_H

#include "harness/judge/judge.h"

/* Prints a line for each, and returns the worst exit code. A folder that is not itself a history
 * stands for the histories in and under it. */
int check_each(char *const *paths, size_t count, const judge_options *options, bool as_json,
               kav_error *error);

#endif
