/* Prints the man page or the bash completion, from the same tables as --help. It is run at build
 * time, and is not part of kav. */
#include "harness/commands/command.h"

#include <string.h>

static void print_roff(const char *text) {
    for (const char *c = text; *c; c++) {
        if ((c == text || c[-1] == '\n') && (*c == '.' || *c == '\''))
            fputs("\\&", stdout);
        if (*c == '-' || *c == '\\' || *c == '\'')
            fputs(*c == '-' ? "\\-" : *c == '\\' ? "\\e" : "\\(aq", stdout);
        else
            putchar(*c);
    }
}

static void print_command(const command *self) {
    printf(".SS kav %s %s\n", self->name, self->operands);
    print_roff(self->description);
    for (const option_spec *const *table = self->options; *table; table++)
        for (const option_spec *spec = *table; spec->name; spec++) {
            fputs(".TP\n\\fB", stdout);
            print_roff(option_dashes(spec));
            print_roff(spec->name);
            printf("\\fR \\fI%s\\fR\n", spec->placeholder ? spec->placeholder : "");
            print_roff(spec->help);
            putchar('\n');
        }
    puts(".PP\n.EX");
    print_roff(self->examples);
    puts(".EE");
}

static void print_man_page(void) {
    puts(".TH KAV 1 \"\" \"kav " KAV_VERSION
         "\"\n.SH NAME\nkav \\- measure how stale a key-value store is\n"
         ".SH SYNOPSIS\n.B kav\n.I COMMAND\n.RI [ OPTION ]...\n.SH DESCRIPTION\n"
         "kav drives concurrent reads and writes at a store over HTTP, records the history, and "
         "finds the least\n"
         "k for which every read saw one of the k latest writes.\n"
         "Durations are written 250us, 20ms, 30s, 5m or 2h.\n.SH COMMANDS");
    for (const command *const *entry = commands; *entry; entry++)
        print_command(*entry);
    puts(".SH EXIT STATUS\n.TP\n0\npass\n.TP\n1\nfail: the history is proven to break the bound\n"
         ".TP\n2\nunknown: a budget ran out, or the run gave no evidence\n"
         ".TP\n3\nbad usage, bad input, or the job could not be done\n"
         ".SH ENVIRONMENT\n.TP\n.B NO_COLOR\nturns colour off\n"
         ".TP\n.B XDG_STATE_HOME\nwhere runs with faults leave a note, so that a later run can "
         "warn of one left on\n"
         ".SH SEE ALSO\nThe manual, in share/doc/kav under the prefix that kav was installed to.");
}

/* Anything that is not a command or an option is completed as a file name. */
static void print_completion(void) {
    printf("_kav() {\n    local word=${COMP_WORDS[COMP_CWORD]} choices=\n    if ((COMP_CWORD == "
           "1)); then\n        choices='--help --version");
    for (const command *const *entry = commands; *entry; entry++)
        printf(" %s", (*entry)->name);
    printf("'\n    elif [[ $word == -* ]]; then\n        case ${COMP_WORDS[1]} in\n");
    for (const command *const *entry = commands; *entry; entry++) {
        printf("        %s) choices='--help", (*entry)->name);
        for (const option_spec *const *table = (*entry)->options; *table; table++)
            for (const option_spec *spec = *table; spec->name; spec++)
                printf(" %s%s", option_dashes(spec), spec->name);
        puts("' ;;");
    }
    printf("        esac\n    elif [[ ${COMP_WORDS[COMP_CWORD - 1]} == --checker ]]; then\n        "
           "choices='");
    for (size_t i = 0; kav_checker_at(i); i++)
        printf("%s ", kav_checker_at(i)->name);
    puts("'\n    fi\n    mapfile -t COMPREPLY < <(compgen -W \"$choices\" -- "
         "\"$word\")\n}\ncomplete -o default -F _kav kav");
}

int main(int argc, char **argv) {
    if (argc == 2 && strcmp(argv[1], "kav.1") == 0)
        print_man_page();
    else
        print_completion();
    return fflush(stdout) != 0;
}
