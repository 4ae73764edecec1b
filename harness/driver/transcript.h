/* Calls in words, for kav probe. Each function does nothing for a call without a transcript. */
#ifndef DRIVER_TRANSCRIPT_H
#define DRIVER_TRANSCRIPT_H

#include "harness/driver/call.h"

void transcript_add_heading(const call *self, const char *what, const endpoint *node);
/* The request that has just been answered, and its reply. */
void transcript_add_exchange(const call *self, int64_t took);
/* What the profile made of the call, which is done. `remark` may be NULL. */
void transcript_add_outcome(const call *self, const char *remark);

#endif
