/* Parsers from the text of one record to a datum. Messages do not name the file or line. */
#ifndef FORMATS_SYNTAX_H
#define FORMATS_SYNTAX_H

#include "harness/formats/syntax/datum.h"

typedef struct {
    const char *at, *end; /* `at` moves past the datum, or to the place of an error */
    pool *memory;
    kav_error *error;
    bool ran_out; /* the error was that the text ended */
    uint32_t items;
} syntax;

static inline syntax syntax_of(span text, pool *memory, kav_error *error) {
    return (syntax){text.text, text.text + text.length, memory, error, false, 0};
}

/* The text must be one value and nothing more. */
datum *json_syntax_parse(syntax *self);

/* Reads one form, and leaves the rest. */
datum *edn_parse(syntax *self);
/* Moves past spaces, commas and comments. */
void edn_skip_space(syntax *self);

/* These set the error, and return NULL. */
datum *syntax_ran_out(syntax *self);
datum *syntax_too_deep(syntax *self);
datum *syntax_too_many(syntax *self);

#endif
