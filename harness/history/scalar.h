/* Values as text. */
#ifndef HISTORY_SCALAR_H
#define HISTORY_SCALAR_H

#include "harness/base/buffer.h"
#include "harness/history/event.h"

#include <jansson.h>

void scalar_add_json(buffer *out, scalar value);
/* A string without its quotes; anything else as JSON. */
void scalar_add_plain(buffer *out, scalar value);

/* For people, as a JSON string cut to a line's length: the plain text, or "" for null. */
json_t *scalar_label(scalar value);
/* Likewise, but the JSON text, so that 1 and "1" look different, and "none" for null. */
json_t *scalar_shown(scalar value);

#endif
