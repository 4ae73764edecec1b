/* Text from users and servers: keeping it text, and guessing what a misspelling meant. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "harness/base/buffer.h"

#include <jansson.h>
#include <stdbool.h>

/* The length of the well-formed UTF-8 character at `text`, or 0 if there is none. */
size_t text_decode(const char *text, size_t length, uint32_t *code_point);
bool text_is_utf8(const char *text, size_t length);
/* The greatest length up to `most` that does not end inside a character. */
size_t text_cut(const char *text, size_t length, size_t most);

/* Adds the text with control characters, direction overrides and stray bytes spelt out as \xNN
 * or \uNNNN, so that it cannot act on a terminal. After `most` characters (0: no limit), "...". */
void text_add_printable(buffer *out, const char *text, size_t length, size_t most);

/* A JSON string, with its quotes. A byte that is not UTF-8 becomes the four characters \xNN. */
void text_add_json(buffer *out, const char *text, size_t length);
/* The same as a Jansson value. */
json_t *text_to_json(const char *text, size_t length);

/* Offer each valid name to suggestion_offer(); `best` is then the likely one, or NULL. */
typedef struct {
    const char *word;
    const char *best;
    size_t distance;
} suggestion;

void suggestion_offer(suggestion *self, const char *name);

#endif
