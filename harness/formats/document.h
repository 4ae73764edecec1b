/* A small JSON file that a person wrote, such as a workload or a profile. */
#ifndef FORMATS_DOCUMENT_H
#define FORMATS_DOCUMENT_H

#include "checkers/kav.h"

#include <jansson.h>

/* Takes the encodings that histories may have, up to LIMIT_DOCUMENT_BYTES. A repeated field is an
 * error. Messages name the file and line. */
json_t *document_load(const char *path, kav_error *error);
json_t *document_parse(const char *name, const char *bytes, size_t length, kav_error *error);

#endif
