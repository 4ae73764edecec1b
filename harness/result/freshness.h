/* How long after a write it is safe to read, from the counts of a freshness curve. */
#ifndef RESULT_FRESHNESS_H
#define RESULT_FRESHNESS_H

#include "harness/result/result.h"

/* Sets `share`, `after` and `supporting_reads` from the curve, whose points are in order. */
void freshness_conclude(freshness *self);
/* Adds the reads of another curve, and concludes anew. `self` may start from {0}. */
void freshness_pool(freshness *self, const freshness *other);

#endif
