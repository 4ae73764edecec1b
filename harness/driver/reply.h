/* What a reply means, by the rules of a profile. */
#ifndef DRIVER_REPLY_H
#define DRIVER_REPLY_H

#include "harness/workload/profile.h"

/* MEANS_INFO if no rule applies or the value cannot be found. `detail` gets the value of a read
 * that is ok, and the cause for anything that is neither ok nor none. */
meaning reply_interpret(const request *asked, bool is_read, long status, const buffer *body,
                        buffer *detail);

#endif
