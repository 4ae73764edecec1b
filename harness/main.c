/* Finds the subcommand, parses its options and runs it. */
#include "harness/base/events.h"
#include "harness/base/fatal.h"
#include "harness/base/memory.h"
#include "harness/base/signals.h"
#include "harness/base/text.h"
#include "harness/commands/command.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static const command *find_command(const char *name, kav_error *error) {
    suggestion guess = {.word = name};
    for (const command *const *entry = commands; *entry; entry++) {
        if (strcmp((*entry)->name, name) == 0)
            return *entry;
        suggestion_offer(&guess, (*entry)->name);
    }
    if (guess.best)
        kav_error_format(error, "unknown command \"%s\"; did you mean %s?", name, guess.best);
    else
        kav_error_format(error, "unknown command \"%s\"; see kav --help", name);
    return NULL;
}

static int run_parsed(const command *chosen, const arguments *args, kav_error *error) {
    if (argument_given(args, "help")) {
        help_print_command(stdout, chosen);
        return 0;
    }
    if (args->operand_count < chosen->least_operands)
        kav_error_format(error, "%s needs %s; see kav %s --help", chosen->name, chosen->operands,
                         chosen->name);
    else if (args->operand_count > chosen->most_operands)
        kav_error_format(error, "unexpected argument \"%s\"; see kav %s --help",
                         args->operands[chosen->most_operands], chosen->name);
    else
        return chosen->run(args, error);
    return EXIT_TROUBLE;
}

static int run(int argc, char **argv, kav_error *error) {
    if (!strcmp(argv[0], "--version")) {
        puts("kav " KAV_VERSION);
        return 0;
    }
    bool help = !strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcmp(argv[0], "help");
    if (help && argc == 1) {
        help_print_overview(stdout);
        return 0;
    }
    const command *chosen = find_command(argv[help], error);
    if (!chosen)
        return EXIT_TROUBLE;
    if (help) {
        help_print_command(stdout, chosen);
        return 0;
    }
    arguments args;
    bool parsed = arguments_parse(&args, chosen->options, argc, argv, error);
    int code = parsed ? run_parsed(chosen, &args, error) : EXIT_TROUBLE;
    arguments_free(&args);
    return code;
}

static void *allocate_json(size_t size) {
    return memory_resize(NULL, size, 1);
}

/* The signals stay blocked, as fatal() left them. The run has failed, however this goes. */
static int heal_after_fatal_error(char *folder) {
    kav_error error = {{0}};
    dup2(STDERR_FILENO, STDOUT_FILENO);
    if (run(3, (char *[]){"heal", "--yes", folder, NULL}, &error) != 0)
        console_error(&error);
    return EXIT_TROUBLE;
}

int main(int argc, char **argv) {
    if (argc < 2) {
        help_print_overview(stderr);
        return EXIT_TROUBLE;
    }
    /* Jansson would otherwise drop a field in silence when memory runs out. */
    json_set_alloc_funcs(allocate_json, free);
    if (argc == 3 && strcmp(argv[1], FATAL_HEAL_ARGUMENT) == 0)
        return heal_after_fatal_error(argv[2]);
    signals_reset();
    events_take_over_errors();
    kav_error error = {{0}};
    int code = run(argc - 1, argv + 1, &error);
    if (code != EXIT_TROUBLE && (fflush(stdout) != 0 || ferror(stdout))) {
        kav_error_format(&error, "cannot write to standard output: %s", strerror(errno));
        code = EXIT_TROUBLE;
    }
    return code == EXIT_TROUBLE && error.text[0] ? console_error(&error) : code;
}
