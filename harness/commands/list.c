/* Every subcommand, in the order of the help. */
#include "harness/commands/command.h"

// clang-format off
#define EACH_COMMAND(X) \
    /* check */ \
    /* - */ \
    /* run */ \
    /* - */ \
    /* tune */ \
    /* - */ \
    /* replay */ \
    /* - */ \
    /* probe */ \
    /* - */ \
    /* heal */ \
    /* - */ \
    /* report */ \
    /* - */ \
    /* compare */ \
    /* merge */ \
    /* - */ \
    /* convert */ \
    /* - */ \
    /* gen */ \
    /* - */ \
    /* store */ \
    /* - */
// clang-format on

#define DECLARE(name) extern const command name##_command;
#define ADDRESS(name) &name##_command,

EACH_COMMAND(DECLARE)
const command *const commands[] = {EACH_COMMAND(ADDRESS) NULL};
