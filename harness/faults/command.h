/* A user's command: a list of arguments that no shell reads, with a time limit. */
#ifndef FAULTS_COMMAND_H
#define FAULTS_COMMAND_H

#include "checkers/support/error.h"
#include "harness/base/buffer.h"

#include <jansson.h>

/* New text, or a new list, with each occurrence of the placeholder replaced. */
char *command_fill_word(const char *text, const char *placeholder, const char *value);
json_t *command_fill(const json_t *command, const char *placeholder, const char *value);

/* It runs in a session of its own, so that Ctrl-C cannot cut short a command that heals. At the
 * limit, its process group is killed. `folder` may be NULL. The message has the end of its output.
 */
bool command_run(const json_t *command, const char *folder, int64_t timeout, kav_error *error);

/* The same, but while it runs, the file `trace` names its process. */
bool command_run_traced(const json_t *command, const char *trace, int64_t timeout,
                        kav_error *error);
/* Waits for the command of such a file, which may have outlived kav. False if it is still going. */
bool command_await(const char *trace, int64_t timeout);

/* Adds the text as one word for a shell. */
void command_quote(const char *text, buffer *out);
/* Adds it in full as one line, quoted as a shell would need. */
void command_describe(const json_t *command, buffer *out);

/* Shows the lines, and asks on the terminal unless `agreed`. Without a terminal, the answer is no.
 */
bool command_confirm(const char *heading, const buffer *lines, bool agreed, kav_error *error);

#endif
