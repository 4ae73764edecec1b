/* The words for a result's figures, shared by every report. */
#ifndef REPORTS_PHRASES_H
#define REPORTS_PHRASES_H

#include "harness/base/buffer.h"

#include <jansson.h>

typedef struct {
    char text[400];
} phrase;

/* These take a result, a key or a row of a sweep. Each is "-" for a figure that is not known. */
phrase phrase_min_k(const json_t *object); /* "3", "3 to 7", "2 or more", "none" */
phrase phrase_duration(const json_t *object, const char *field);
phrase phrase_count(const json_t *object, const char *field);
phrase phrase_share(const json_t *object, const char *field);
phrase phrase_stale_reads(const json_t *object); /* "31 of 2,460 (1.26%)" */
phrase phrase_key(const json_t *object);
/* An object of parameters, as "r=1 w=2". */
phrase phrase_parameters(json_t *parameters);

phrase phrase_gate(const json_t *result, const json_t *gate);
/* The verdict's reason, in a sentence or two. */
void phrase_add_headline(buffer *out, const json_t *result);

#endif
