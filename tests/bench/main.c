#include "checkers/support/numbers.h"
#include "tests/bench/timing.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct {
    const char *name;
    void (*run)(void);
} sections[] = {{"checkers", bench_checkers}, {"families", bench_families},
                {"exact", bench_exact},       {"peers", bench_peers},
                {"search", bench_search},     {"growth", bench_growth},
                {"driver", bench_driver},     {"memory", bench_memory}};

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
    for (size_t i = 0; i < COUNT_OF(sections) && status == 0; i++) {
        bool wanted = argc == 1 && sections[i].run != bench_memory;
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
