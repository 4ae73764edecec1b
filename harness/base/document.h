/* A JSON file that a person may have written or saved, such as a workload or a profile. */
#ifndef BASE_DOCUMENT_H
#define BASE_DOCUMENT_H

#include "checkers/support/error.h"

#include <jansson.h>

/* Returns an object. It takes any Unicode encoding, up to `limit` bytes. A repeated field is an
 * error. Messages name the file and line. */
json_t *document_load(const char *path, size_t limit, kav_error *error);
json_t *document_parse(const char *name, const char *text, size_t length, kav_error *error);

#endif
