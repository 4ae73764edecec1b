/* A file that is cut in the middle of a value may still parse: 12 becomes 1, a stale read. */
#ifndef HISTORY_TORN_H
#define HISTORY_TORN_H

#include "harness/history/assembler.h"

/* Whether the key has a write whose value, as text, starts with this read's and is longer. */
bool torn_value_is_possible(const assembler *self, const event *read);

#endif
