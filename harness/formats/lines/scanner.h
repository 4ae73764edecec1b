/* The fast path for events in JSON and EDN, and for Jepsen's text. It takes a flat line that holds
 * a valid event, and leaves anything else to the general parsers. A differential test holds the
 * two together. */
#ifndef FORMATS_SCANNER_H
#define FORMATS_SCANNER_H

#include "harness/formats/meaning/conventions.h"

/* This many bytes after the line's end must be readable. */
enum { SCANNER_PADDING = 64 };

typedef enum { DIALECT_NONE, DIALECT_JSON, DIALECT_EDN, DIALECT_TEXT } dialect;

/* Returns the start of the next line, or NULL to decline. The line must end with a line feed. */
typedef const char *line_scanner(const char *line, const conventions *agreed, event *out,
                                 unsigned *traits);

/* NULL if there is none for the dialect, or for a file with these conventions. */
line_scanner *scanner_choose(dialect written, const conventions *agreed);

#endif
