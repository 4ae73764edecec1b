/* The slow, general path for one line of history.jsonl. */
#ifndef FORMATS_JSONL_H
#define FORMATS_JSONL_H

#include "harness/formats/reader.h"

typedef enum { LINE_EVENT, LINE_BLANK, LINE_UNFINISHED, LINE_MALFORMED, LINE_INVALID } line_kind;

/* The last three leave a message: the JSON ends too soon, is not JSON, or is not an event. */
line_kind jsonl_parse_line(span line, independence independent, pool *memory, event *out,
                           kav_error *error);

#endif
