/* Messages on standard error, and what the terminal allows. */
#ifndef BASE_CONSOLE_H
#define BASE_CONSOLE_H

#include "checkers/support/error.h"

#include <jansson.h>
#include <stdio.h>

/* Bad usage, bad input, or the job could not be done. Codes 0 to 2 are kav_verdict. */
enum { EXIT_TROUBLE = 3 };

/* Each prints one line, whatever characters the message holds. */
void console_note(const char *format, ...) __attribute__((format(printf, 1, 2)));
void console_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));
void console_warn_each(const json_t *messages);
/* Returns EXIT_TROUBLE. */
int console_error(const kav_error *error);

/* On a terminal, replaces the line of progress, which the next message also clears; NULL just
 * clears it. Elsewhere it prints a line. */
void console_progress(const char *text);

bool console_is_terminal(FILE *stream);
bool console_has_colour(FILE *stream);

#endif
