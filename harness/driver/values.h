/* Values on the wire. A value is its number, padded to the workload's size with letters that
 * follow from the number, so that a torn or mixed value is never taken for a whole one. */
#ifndef DRIVER_VALUES_H
#define DRIVER_VALUES_H

#include "harness/base/buffer.h"

#include <stdbool.h>

/* Replaces the buffer's text. */
void value_encode(int64_t number, size_t size, buffer *out);
/* False if value_encode() gives these bytes for no number. */
bool value_decode(const buffer *bytes, size_t size, buffer *scratch, int64_t *number);

#endif
