#include "tests/bench/timing.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static section sections[64];
static size_t section_count;

void section_add(section added) {
    sections[section_count++] = added;
}

/* The yardstick: Jansson parses each line, and does nothing with it. */
static int parse_with_jansson(const char *path) {
    FILE *file = fopen(path, "r");
    char *line = NULL;
    size_t room = 0;
    while (file && getline(&line, &room, file) > 0)
        json_decref(json_loads(line, 0, NULL));
    free(line);
    return !file || fclose(file);
}

int main(int argc, char **argv) {
    if (argc == 3 && strcmp(argv[1], "--jansson") == 0)
        return parse_with_jansson(argv[2]);
    setvbuf(stdout, NULL, _IOLBF, 0);
    int status = 0;
    for (size_t i = 0; i < section_count && status == 0; i++) {
        bool wanted = argc == 1 && sections[i].by_default;
        for (int a = 1; a < argc; a++)
            wanted |= strcmp(argv[a], sections[i].name) == 0;
        /* A child's peak memory starts from its parent's, so each section has a fresh process. */
        if (wanted && fork() == 0) {
            sections[i].run();
            putchar('\n');
            return 0;
        }
        if (wanted)
            wait(&status);
    }
    return status != 0;
}
