/* Values as text. */
#ifndef HISTORY_SCALAR_H
#define HISTORY_SCALAR_H

#include "harness/base/buffer.h"
#include "harness/history/event.h"

void scalar_add_json(buffer *out, scalar value);
/* A string without its quotes; anything else as JSON. */
void scalar_add_plain(buffer *out, scalar value);

/* Of the plain text, with none for null. */
size_t scalar_length(scalar value);

/* For people, cut to a line's length and to be freed: the plain text, or "" for null. */
char *scalar_label_text(scalar value);
/* Likewise, but the JSON text, so that 1 and "1" look different, and "none" for null. */
char *scalar_shown_text(scalar value);

#endif
