/* The bytes of a file as UTF-8 with line feeds, whatever its compression, encoding or line ends. */
#ifndef BASE_SOURCE_H
#define BASE_SOURCE_H

#include "checkers/support/error.h"
#include "harness/base/buffer.h"

typedef struct source source;

/* "-" is standard input. `encoding` is a name that iconv knows, or NULL to recognise Unicode. */
source *source_open(const char *path, const char *encoding, kav_error *error);

/* Called before each read, and with `idle` while there is nothing to read. False ends the text. */
typedef bool source_pause(void *context, bool idle);
/* For a pipe, or a file that is still growing: a read gives what is there, however little. */
source *source_follow(const char *path, const char *encoding, source_pause *pause, void *context,
                      kav_error *error);
/* One with no file. It ends with what source_give() has given it so far. */
source *source_empty(void);
void source_give(source *self, const char *text, size_t length);
void source_close(source *self);

/* Adds at least one byte and about `wanted` to the buffer, or none at the end. */
bool source_read(source *self, buffer *into, size_t wanted, kav_error *error);

/* Whether it ended in the middle of a zstd frame or of a character. */
bool source_was_cut(const source *self);
bool source_is_followed(const source *self);
/* How much of the file has been read, from 0 to 1; 0 for a pipe. */
double source_progress(const source *self);

#endif
