/* Every subcommand, in the order of the help. */
#include "harness/commands/command.h"

extern const command run_command, check_command, tune_command, hunt_command, probe_command,
    replay_command, heal_command, report_command, compare_command, merge_command, convert_command,
    gen_command, store_command;

const command *const commands[] = {
    &run_command,     &check_command,
    &tune_command,    &hunt_command,
    &probe_command,   &replay_command,
    &heal_command,    &report_command,
    &compare_command, &merge_command,
    &convert_command, &gen_command,
    &store_command,   NULL,
};
