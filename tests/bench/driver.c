/* The driver, against other load generators. */
#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "tests/bench/timing.h"

#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static pid_t start_store(const char *setting, char *url, int size) {
    int ends[2];
    pid_t store = pipe(ends) == 0 ? fork() : -1;
    if (store == 0) {
        dup2(ends[1], 1);
        close(2);
        alarm(120);
        execl(KAV, KAV, "store", "--listen", "127.0.0.1:0", "--set", setting, NULL);
        _exit(127);
    }
    ssize_t length = store > 0 && close(ends[1]) == 0 ? read(ends[0], url, size - 1) : 0;
    if (length <= 0)
        exit(1);
    url[length - 1] = '\0';
    close(ends[0]);
    return store;
}

/* wrk only reads, so kav mostly does too, and both read keys that exist. */
SECTION(driver, true) {
    puts("Requests a second, one thread and 32 connections (the goal is at least 0.8x wrk)");
    const char *const stores[][2] = {{"no delay", "delay=0"}, {"100us delay", "delay=100us"}};
    for (int s = 0; s < 2; s++) {
        char url[64];
        pid_t store = start_store(stores[s][1], url, sizeof url);
        time_once(ARGV(KAV, "run", "--target", "rest", "--endpoint", url, "--run-id", "wrk",
                       "--ops", "200", "--out", "run"),
                  30);
        double wrk[5], kav[5], ratio[5];
        for (int i = 0; i < 5; i++) {
            time_once(ARGV("rm", "-r", "run"), 30);
            time_once(ARGV("wrk", "-t1", "-c32", "-d2s", path_join(url, "kav-wrk-k0").text), 30);
            wrk[i] = figure_after("Requests/sec:");
            time_once(ARGV(KAV, "run", "--target", "rest", "--endpoint", url, "--clients", "32",
                           "--reads", "99%", "--duration", "2s", "--json", "--out", "run"),
                      60);
            kav[i] = figure_after("\"throughput\":");
            ratio[i] = kav[i] / wrk[i];
        }
        time_once(ARGV("rm", "-r", "run"), 30);
        kill(store, SIGTERM);
        waitpid(store, NULL, 0);
        printf("  kav store, %-12s wrk %.0f, kav %.0f while recording, %.2fx\n", stores[s][0],
               median_of(wrk, 5), median_of(kav, 5), median_of(ratio, 5));
    }
}
