/* The live checker, against the ordinary one. */
#include "tests/bench/timing.h"

#include "checkers/support/numbers.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static cost time_piped(const char *flags) {
    return shell("cat live.jsonl | " KAV " check - %s", flags);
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

static double time_of_line(long number) {
    shell("sed -n '%ldp' run/history.jsonl", number);
    return figure_after("\"time\":") / 1e9;
}

/* From the first line by which the history fails, to the mark that ends the run. That mark follows
 * the announcement, so this is at least as long as the wait for it. */
static double time_to_announce(const char *load) {
    if (shell("rm -rf run; " KAV
              " run --out run --duration 1m --stop-on-fail --set r=1 --set w=1 %s",
              load)
            .code != 1)
        exit(1);
    shell("echo lines $(wc -l <run/history.jsonl)");
    long last = (long)figure_after("lines"), passes = 0, fails = last;
    while (passes + 1 < fails) {
        long middle = (passes + fails) / 2;
        bool failed =
            shell("head -n %ld run/history.jsonl | " KAV " check - --verdict-only", middle).code ==
            1;
        *(failed ? &fails : &passes) = middle;
    }
    return time_of_line(last) - time_of_line(fails);
}

/* All of the process's time that its history does not span, the start included. */
static double time_to_conclude(const char *load) {
    shell("rm -rf run");
    cost run = shell(KAV " run --out run --duration 20s --json %s", load);
    if (run.code != 0)
        exit(1);
    return run.seconds - figure_after("\"duration_ns\":") / 1e9;
}

SECTION(waits, true) {
    static const char *const loads[] = {"--keys 1", "--keys 1000 --clients 64",
                                        "--keys 1 --cas 20% --deletes 5%"};
    puts("kav run on the embedded store, at full speed (the goals are 1 s and 2 s)");
    for (size_t i = 0; i < COUNT_OF(loads); i++) {
        double longest = 0;
        for (int round = 0; round < 5; round++) {
            double wait = time_to_announce(loads[i]);
            longest = MAX(longest, wait);
        }
        printf(
            "  %-32s stops at most %.2f s after a violation; a pass ends %.2f s after the load\n",
            loads[i], longest, time_to_conclude(loads[i]));
    }
    shell("rm -rf run");
}
