/* A process that has no memory or descriptors left, or whose state is corrupt, cannot be trusted to
 * heal anything. So it replaces itself with a fresh kav, which ends the other threads and frees all
 * that they held, and that one heals from the journal on disk. */
#include "harness/base/fatal.h"

#include "checkers/support/numbers.h"
#include "harness/base/console.h"

#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

/* Global, since a signal handler and a library's callback get no context. */
static char guarded_folder[PATH_MAX];
static _Atomic pid_t guarded_process; /* not a child that was forked from it */
static atomic_flag ending = ATOMIC_FLAG_INIT;

/* Besides those that signals.h turns into a request to stop. */
static const int deadly_signals[] = {SIGABRT,   SIGALRM, SIGBUS,  SIGFPE,  SIGILL,
                                     SIGSEGV,   SIGSYS,  SIGUSR1, SIGUSR2, SIGXCPU,
                                     SIGVTALRM, SIGIO,   SIGPWR,  SIGTRAP, SIGPROF};

void fatal(const char *message) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, NULL);
    while (atomic_flag_test_and_set(&ending))
        pause();
    struct iovec line[] = {{"kav: ", 5}, {(char *)message, strlen(message)}, {"\n", 1}};
    (void)!writev(STDERR_FILENO, line, COUNT_OF(line));
    if (guarded_process == getpid()) {
        close_range(STDERR_FILENO + 1, UINT_MAX, CLOSE_RANGE_CLOEXEC);
        execl("/proc/self/exe", "kav", FATAL_HEAL_ARGUMENT, guarded_folder, (char *)NULL);
    }
    _exit(EXIT_TROUBLE);
}

static void on_deadly_signal(int number) {
    char message[64] = "stopped by the signal SIG";
    strncat(message, sigabbrev_np(number), 16);
    fatal(message);
}

static void on_exit_call(void) {
    if (guarded_process == getpid())
        fatal("a library or plug-in ended the program");
}

/* A signal that is ignored, or that a sanitizer handles, is left as it is. */
static void replace_handlers(void (*old)(int), void (*new)(int)) {
    for (size_t i = 0; i < COUNT_OF(deadly_signals); i++) {
        struct sigaction now;
        if (sigaction(deadly_signals[i], NULL, &now) == 0 && now.sa_handler == old)
            sigaction(deadly_signals[i], &(struct sigaction){.sa_handler = new}, NULL);
    }
}

void fatal_guard(const char *run_folder) {
    if (run_folder && !guarded_folder[0])
        atexit(on_exit_call);
    guarded_process = 0;
    if (run_folder && realpath(run_folder, guarded_folder)) {
        guarded_process = getpid();
        replace_handlers(SIG_DFL, on_deadly_signal);
    } else {
        replace_handlers(on_deadly_signal, SIG_DFL);
    }
}

void thread_start(pthread_t *thread, void *(*run)(void *), void *argument) {
    if (pthread_create(thread, NULL, run, argument) != 0)
        fatal("cannot start a thread; see ulimit -u and ulimit -v");
}
