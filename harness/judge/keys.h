/* Judging all the keys of a history that is in memory. */
#ifndef JUDGE_KEYS_H
#define JUDGE_KEYS_H

#include "harness/judge/findings.h"

/* About how much memory that takes, beyond the history itself. */
size_t keys_memory(const history *from, const judge_options *options);

/* The library's options for each key, but for the deadline and the threads. */
kav_options keys_options(history *from, const judge_options *options, const facts *about,
                         size_t at_once);
scene keys_scene(const history *from, const fault_log *faults, const facts *about);

bool keys_judge(findings *found, history *from, const fault_log *faults, int64_t deadline,
                kav_error *error);

#endif
