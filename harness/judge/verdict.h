/* From what the keys and the history show to a verdict, gate by gate. */
#ifndef JUDGE_VERDICT_H
#define JUDGE_VERDICT_H

#include "harness/judge/facts.h"
#include "harness/judge/tally.h"

/* A result with all but its keys and witnesses. Without `whole`, the keys are a shard's. */
result *verdict_reach(const facts *about, const key_results *keys, const tally *counted,
                      bool whole);

/* What two keys, or two stretches of one, show together. Counts add up. */
staleness staleness_join(const staleness *a, const staleness *b);
/* Of no operations at all. */
staleness staleness_none(void);

#endif
