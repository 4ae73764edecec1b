/* Command lines, parsed from tables. The same tables give --help, the man page and completion. */
#ifndef BASE_ARGUMENTS_H
#define BASE_ARGUMENTS_H

#include "checkers/support/error.h"

#include <jansson.h>

typedef enum {
    OPTION_FLAG,
    OPTION_TEXT,
    OPTION_LIST, /* text, and it may be repeated */
    OPTION_INTEGER,
    OPTION_DURATION,
    OPTION_SIZE,
    OPTION_NUMBER,
    OPTION_SHARE,
} option_kind;

/* A table of options ends with {0}. A name of one letter is a short option. */
typedef struct {
    const char *name;
    option_kind kind;
    const char *placeholder; /* "N", "DIR" */
    const char *help;
    int64_t least, most; /* for an integer, duration or size; most = 0 sets no limit */
} option_spec;

typedef struct {
    const option_spec *const *tables;
    json_t *options; /* by name, as parsed */
    char **operands;
    size_t operand_count;
} arguments;

/* `tables` ends with NULL. argv[0] is skipped, and -h and --help set the flag "help". */
bool arguments_parse(arguments *self, const option_spec *const *tables, int argc, char **argv,
                     kav_error *error);
void arguments_free(arguments *self);

bool argument_given(const arguments *self, const char *name);
const char *argument_text(const arguments *self, const char *name, const char *otherwise);
/* Also for durations, in nanoseconds, and sizes, in bytes. */
int64_t argument_integer(const arguments *self, const char *name, int64_t otherwise);
/* Also for shares. */
double argument_number(const arguments *self, const char *name, double otherwise);
/* An array of strings, or NULL. */
json_t *argument_list(const arguments *self, const char *name);

/* Each flag whose name, with underscores, is among `names` replaces that field of the document.
 * `names` has single spaces between them. */
void arguments_lay_over(const arguments *self, json_t *document, const char *names);

static inline const char *option_dashes(const option_spec *spec) {
    return spec->name[1] ? "--" : "-";
}

#endif
