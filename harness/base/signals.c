#include "harness/base/signals.h"

#include "harness/base/units.h"

#include <signal.h>
#include <stdatomic.h>
#include <sys/param.h>
#include <time.h>

static atomic_bool caught;

static void note_signal(int number) {
    (void)number;
    caught = true;
}

static void handle_with(void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART}, hangup;
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGQUIT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* under nohup */
        sigaction(SIGHUP, &action, NULL);
}

void signals_reset(void) {
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGCHLD, SIG_DFL);
}

void signals_catch(void) {
    handle_with(note_signal);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void signals_release(void) {
    handle_with(SIG_DFL);
}

bool signals_caught(void) {
    return caught;
}

void signals_sleep(int64_t nanoseconds) {
    for (int64_t end = kav_now() + nanoseconds, left; !caught && (left = end - kav_now()) > 0;)
        nanosleep(&(struct timespec){.tv_nsec = MIN(left, 20 * MILLISECOND)}, NULL);
}
