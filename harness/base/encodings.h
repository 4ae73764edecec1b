/* Base64 and percent-encoding. */
#ifndef BASE_ENCODINGS_H
#define BASE_ENCODINGS_H

#include "harness/base/buffer.h"

#include <stdbool.h>

void base64_add(buffer *out, const char *bytes, size_t length);
/* Takes either alphabet, with or without padding. False if the text is not base64. */
bool base64_add_decoded(buffer *out, const char *text, size_t length);

/* Encodes all but letters, digits, "-._~" and the characters in `keep`. */
void percent_add(buffer *out, const char *bytes, size_t length, const char *keep);

#endif
