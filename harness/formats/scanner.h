/* The fast path for history.jsonl. It takes a flat line that holds a valid event, and leaves
 * anything else to Jansson. A differential test holds the two together. */
#ifndef FORMATS_SCANNER_H
#define FORMATS_SCANNER_H

#include "harness/history/event.h"

/* This many bytes after the line's end must be readable. */
enum { SCANNER_PADDING = 64 };

/* Returns the start of the next line, or NULL to decline. The line must end with a line feed. */
typedef const char *line_scanner(const char *line, event *out);

line_scanner scan_line_portable;
/* The vector scanner if this processor has it, unless KAV_PORTABLE is set. */
line_scanner *scanner_choose(void);

#endif
