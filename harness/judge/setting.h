/* The facts about a history as a whole: its sources, its faults, and any doubt about the run. */
#ifndef JUDGE_SETTING_H
#define JUDGE_SETTING_H

#include "harness/judge/judge.h"

json_t *setting_describe(const history *from, const judge_options *options);

/* Where several hosts drove the same keys, refuses a history that lacks one of them, and forgets
 * the reads that came after a killed host's record ends. Either would raise a false alarm. */
bool setting_check_hosts(history *from, const judge_options *options, kav_error *error);

#endif
