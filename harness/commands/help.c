/* The text of --help. */
#include "harness/commands/command.h"

#include <string.h>

enum { HELP_COLUMN = 28, HELP_WIDTH = 96 };

void help_print_overview(FILE *out) {
    fputs("Usage: kav COMMAND [OPTION]...\n\n"
          "kav drives reads and writes at a key-value store, and says how stale it was: the least\n"
          "k for which every read saw one of the k latest writes.\n\nCommands:\n",
          out);
    for (const command *const *entry = commands; *entry; entry++)
        fprintf(out, "  %-9s %s\n", (*entry)->name, (*entry)->summary);
    fputs("\nExamples:\n"
          "  kav run                           test the embedded store\n"
          "  kav run --target etcd --endpoint http://127.0.0.1:2379\n"
          "  kav hunt --cluster etcd           search for faults that make it fail\n"
          "  kav check history.edn -k 2        judge a history that you already have\n\n"
          "Exit codes: 0 pass, 1 fail, 2 unknown, 3 bad usage or input.\n"
          "See kav COMMAND --help for a command's options, and kav --version for the version.\n",
          out);
}

static void print_option(FILE *out, const option_spec *spec) {
    int column = fprintf(out, "  %s%s %s", option_dashes(spec), spec->name,
                         spec->placeholder ? spec->placeholder : "");
    bool first = true;
    for (const char *word = spec->help; *word; word += strspn(word, " "), first = false) {
        int length = (int)strcspn(word, " ");
        if (first ? column >= HELP_COLUMN - 1 : column + 1 + length > HELP_WIDTH) {
            fputc('\n', out);
            column = 0;
        }
        int gap = column < HELP_COLUMN ? HELP_COLUMN - column : 1;
        column += fprintf(out, "%*s%.*s", gap, "", length, word);
        word += length;
    }
    fputc('\n', out);
}

void help_print_command(FILE *out, const command *self) {
    fprintf(out, "Usage: kav %s %s%s[OPTION]...\n\n%s\nOptions:\n", self->name, self->operands,
            *self->operands ? " " : "", self->description);
    for (const option_spec *const *table = self->options; *table; table++)
        for (const option_spec *spec = *table; spec->name; spec++)
            print_option(out, spec);
    print_option(out, &(option_spec){.name = "help", .help = "show this help"});
    fputs("\nExamples:\n", out);
    for (const char *line = self->examples; *line; line += *line == '\n') {
        int length = (int)strcspn(line, "\n");
        fprintf(out, "  %.*s\n", length, line);
        line += length;
    }
}
