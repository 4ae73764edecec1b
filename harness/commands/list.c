/* Every subcommand, in the order of the help. */
#include "harness/commands/command.h"

extern const command check_command, report_command, compare_command, merge_command, convert_command,
    gen_command;

const command *const commands[] = {&check_command,
                                   &report_command,
                                   &compare_command,
                                   &merge_command,
                                   &convert_command,
                                   &gen_command,
                                   NULL};
