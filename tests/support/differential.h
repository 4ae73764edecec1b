/* Holds the fast scanner to Jansson. */
#ifndef TESTS_DIFFERENTIAL_H
#define TESTS_DIFFERENTIAL_H

#include <stddef.h>

typedef enum { SCANNERS_DECLINE, SCANNERS_AGREE, SCANNERS_DIFFER } scanner_finding;

/* Gives the text up to its first line feed to both scanners and to the general path. */
scanner_finding compare_scanners(const char *text, size_t length);

#endif
