/* The bytes of a file as UTF-8 with line feeds, whatever its compression, encoding or line ends. */
#ifndef BASE_SOURCE_H
#define BASE_SOURCE_H

#include "checkers/support/error.h"
#include "harness/base/buffer.h"

typedef struct source source;

/* "-" is standard input. `encoding` is a name that iconv knows, or NULL to recognise Unicode. */
source *source_open(const char *path, const char *encoding, kav_error *error);
void source_close(source *self);

/* Adds at least one byte and about `wanted` to the buffer, or none at the end. */
bool source_read(source *self, buffer *into, size_t wanted, kav_error *error);

/* Whether it ended in the middle of a zstd frame or of a character. */
bool source_was_cut(const source *self);
/* The length of the text, if the file is plain; otherwise 0. */
uint64_t source_size(const source *self);
/* How much of the file has been read, from 0 to 1; 0 for a pipe. */
double source_progress(const source *self);

#endif
