/* Holds the scanners to the general parsers. */
#ifndef TESTS_DIFFERENTIAL_H
#define TESTS_DIFFERENTIAL_H

#include "harness/formats/lines/scanner.h"

typedef enum { SCANNERS_DECLINE, SCANNERS_AGREE, SCANNERS_DIFFER } scanner_finding;

/* Looks at the first line of the text. */
scanner_finding compare_scanners(dialect written, independence independent, const char *text,
                                 size_t length);

#endif
