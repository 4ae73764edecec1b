/* Where operations go when a history is judged as it is read, and so keeps none of them.
 *
 * The history still gives keys, nodes, marks, vitals, its span and warnings. A value has one token
 * for good, but only the latest RECENT_NAMES or more texts of values, names of processes and
 * errors are remembered. Those of an operation are there while it is being told of, and
 * history_keep() holds on to them. */
#ifndef HISTORY_SINK_H
#define HISTORY_SINK_H

#include "checkers/kav.h"
#include "harness/history/markers.h"

#define RECENT_NAMES 4096

/* The key of a read whose invocation names none. Its completion has the real one, or this again if
 * it never turned out to be on a key that is kept. */
#define SINK_NO_KEY UINT32_MAX

/* All is lent for the call only. Each function may be NULL. */
typedef struct {
    void *context;
    /* The outcome is KAV_INFO and the finish KAV_NEVER. A few logs name a write's value only when
     * it completes, and until then it is KAV_NONE. A row is invoked and completed at once, and rows
     * come in the order of the file, which need not be that of their times. */
    void (*invoked)(void *context, uint32_t key, const kav_op *op);
    /* Once for each invocation, with its index. At the end, those still pending come as unknown. */
    void (*completed)(void *context, uint32_t key, const kav_op *op);
    void (*marked)(void *context, const mark *added);
} history_sink;

#endif
