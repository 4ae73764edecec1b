/* Histories that several hosts recorded, each with its own clock. */
#ifndef JUDGE_HOSTS_H
#define JUDGE_HOSTS_H

#include "harness/judge/judge.h"

/* Refuses a history that lacks one of its hosts, and forgets the reads that came after a killed
 * host's record ends. Either would raise a false alarm. */
bool hosts_reconcile(history *from, const judge_options *options, kav_error *error);

#endif
