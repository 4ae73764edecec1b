/* The live checker, against the ordinary one. */
#include "tests/bench/timing.h"

#include <stdio.h>
#include <unistd.h>

static cost time_piped(const char *flags) {
    char script[200];
    snprintf(script, sizeof script, "cat live.jsonl | " KAV " check - %s", flags);
    return time_once(ARGV("sh", "-c", script), 120);
}

SECTION(live, true) {
    static const char *const shapes[] = {"--unknown 1%", "-k 5", "-k 80 --clients 64",
                                         "--keys 1000 --clients 5000", "--cas 10% --deletes 5%"};
    puts("kav check - --live, from a pipe, for 1,000,000 and 10,000,000 operations");
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        char flags[100];
        snprintf(flags, sizeof flags, "--ops 1000000 %s", shapes[i]);
        generate("live.jsonl", flags);
        cost little = time_piped("--live");
        snprintf(flags, sizeof flags, "--ops 10000000 %s", shapes[i]);
        generate("live.jsonl", flags);
        cost much = time_piped("--live"), whole = time_piped("");
        printf("  %-28s %.1fM operations a second, %.1fx the time of a whole check; %.0f and %.0f "
               "MB, %.2fx (whole: %.0f MB)\n",
               shapes[i], 10 / much.seconds, much.seconds / whole.seconds, little.megabytes,
               much.megabytes, much.megabytes / little.megabytes, whole.megabytes);
    }
    unlink("live.jsonl");
}
