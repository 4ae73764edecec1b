/* Which writes could have supplied a value to a read or a CAS.
 *
 * Take the supplier to be the latest write of that value before the operation, which is never
 * worse for any k. It began before the operation finished, and it is not superseded: no other
 * write of the value lies wholly between the two. */
#ifndef KAV_MODEL_WRITERS_H
#define KAV_MODEL_WRITERS_H

#include "checkers/model/values.h"

/* Each list has the writes of one value together. KAV_NOWHERE is the write of the initial value. */
typedef struct {
    const kav_op *ops;
    value_set values;
    uint32_t *first; /* of each value in the lists, and the end of the last */
    uint32_t *by_start, *by_finish;
    int64_t *starts, *finishes;
    int64_t *latest_start; /* so far in `by_finish` */
} writers;

typedef struct {
    uint32_t first, end; /* the writes of the value */
    uint32_t begun;      /* how many of them began in time: the first in `by_start` */
    uint32_t superseded; /* how many of those are superseded: the first in `by_finish` */
    int64_t until;
} suppliers;

/* `writes` are the operations that may have written. */
writers writers_index(const kav_register *reg, const uint32_t *writes, uint32_t count);
/* For a read or CAS that took effect by `until`. */
suppliers writers_find(const writers *self, const kav_op *op, int64_t until);
/* Lists them, without the write of the initial value. Returns how many. */
uint32_t writers_list(const writers *self, suppliers found, uint32_t *list);

static inline uint32_t suppliers_count(suppliers self) {
    return self.begun - self.superseded;
}

static inline kav_value op_value_seen(const kav_op *op) {
    return op->f == KAV_READ ? op->value : op->expected;
}

#endif
