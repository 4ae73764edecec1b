/* Values that come with a version, which the store assigns and a writer learns on completion.
 *
 * Versions tell apart writes of one value. A write whose outcome is unknown has none, so which
 * write a read saw can only be settled once all are known. Whatever is in doubt is settled in the
 * store's favour. */
#ifndef HISTORY_VERSIONS_H
#define HISTORY_VERSIONS_H

#include "harness/history/parts.h"

/* What an event holds for a version. 0 stands for none. */
uint64_t version_of(scalar version);

/* Stands for the value at that version, until versions_settle(). */
kav_value versions_wrap(history *self, kav_value value, uint64_t version);
/* Leaves ordinary values: "70@2" for version 2, where 70 alone would not say which write. */
void versions_settle(history *self);

#endif
