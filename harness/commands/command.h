/* A subcommand: its help, its options, and the function that does it. */
#ifndef COMMANDS_COMMAND_H
#define COMMANDS_COMMAND_H

#include "harness/base/arguments.h"
#include "harness/base/console.h"

enum { ANY_NUMBER = INT32_MAX };

typedef struct {
    const char *name;
    const char *summary;     /* a few words, for the list of commands */
    const char *operands;    /* "FILE...", or "" */
    const char *description; /* lines of up to 80 columns, each ending in a newline */
    const char *examples;    /* likewise; the help indents them */
    size_t least_operands, most_operands;
    const option_spec *options[9]; /* up to eight tables */
    /* Returns the exit code. With EXIT_TROUBLE, the message is in `error` and main prints it. */
    int (*run)(const arguments *args, kav_error *error);
} command;

/* Sets the message, and is EXIT_TROUBLE. */
#define trouble(...) (kav_error_format(__VA_ARGS__), EXIT_TROUBLE)

/* Ends with NULL. */
extern const command *const commands[];

void help_print_overview(FILE *out);
void help_print_command(FILE *out, const command *self);

#endif
