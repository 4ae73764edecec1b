#include "tests/bench/timing.h"

#include "harness/base/files.h"
#include "harness/base/memory.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static volatile pid_t timed_child;

static void kill_child(int number) {
    kill(-timed_child, SIGKILL);
    if (number != SIGALRM)
        _exit(1);
}

cost time_once(const char *const *argv, int limit_seconds) {
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, 1, "output", O_WRONLY | O_CREAT | O_TRUNC, 0666);
    posix_spawn_file_actions_adddup2(&files, 1, 2);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    unlink("output");
    int64_t start = kav_now();
    pid_t child;
    if (posix_spawnp(&child, argv[0], &files, &attributes, (char *const *)argv, environ) != 0) {
        fprintf(stderr, "cannot run %s\n", argv[0]);
        exit(1);
    }
    timed_child = child;
    struct sigaction action = {.sa_handler = kill_child, .sa_flags = SA_RESTART};
    sigaction(SIGALRM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    alarm(limit_seconds);
    int status;
    struct rusage usage;
    wait4(child, &status, 0, &usage);
    cost spent = {(double)(kav_now() - start) / 1e9, (double)usage.ru_maxrss / 1024,
                  WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status)};
    alarm(0);
    signal(SIGINT, SIG_DFL);
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return spent;
}

static int compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double median_of(double *values, int count) {
    qsort(values, count, sizeof *values, compare_doubles);
    return values[count / 2];
}

cost time_command(const char *const *argv) {
    cost spent = time_once(argv, 30);
    double seconds[5] = {spent.seconds};
    for (int i = 1; i < 5 && spent.seconds < 6; i++)
        seconds[i] = time_once(argv, 30).seconds;
    spent.seconds = spent.seconds < 6 ? median_of(seconds, 5) : spent.seconds;
    return spent;
}

cost shell(const char *format, ...) {
    char script[1000];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(script, sizeof script, format, arguments);
    va_end(arguments);
    return time_once(ARGV("sh", "-c", script), 900);
}

void generate(const char *file, const char *flags) {
    if (shell(KAV " gen %s >%s && sync %s", flags, file, file).code != 0) {
        fprintf(stderr, "failed: kav gen %s\n", flags);
        exit(1);
    }
}

double figure_after(const char *label) {
    buffer text = {0};
    kav_error error;
    const char *found =
        file_read("output", SIZE_MAX, &text, &error) ? strstr(text.data, label) : NULL;
    if (!found) {
        fprintf(stderr, "no %s in: %.500s\n", label, buffer_text(&text));
        exit(1);
    }
    double figure = strtod(found + strlen(label), NULL);
    buffer_free(&text);
    return figure;
}
