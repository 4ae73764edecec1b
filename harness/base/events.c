#include "harness/base/events.h"

#include "checkers/support/numbers.h"
#include "harness/base/fatal.h"
#include "harness/base/memory.h"

#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

static void on_fatal_error(int code) {
    (void)code;
    fatal("libevent cannot go on; if too many files are open, raise ulimit -n");
}

void events_take_over_errors(void) {
    event_set_fatal_callback(on_fatal_error);
}

/* A loop has one for epoll, one for its timers and a pipe for signals. Without the last, libevent
 * gives up on the whole process. */
static bool has_descriptors(void) {
    int spare[4];
    bool enough = true;
    for (size_t i = 0; i < COUNT_OF(spare); i++)
        enough &= (spare[i] = eventfd(0, EFD_CLOEXEC)) >= 0;
    for (size_t i = 0; i < COUNT_OF(spare); i++)
        if (spare[i] >= 0)
            close(spare[i]);
    return enough;
}

struct event_base *events_try_new(bool fine_timers) {
    if (!has_descriptors())
        return NULL;
    struct event_config *config = event_config_new();
    if (!config)
        memory_exhausted();

    event_config_set_flag(config, EVENT_BASE_FLAG_NOLOCK | EVENT_BASE_FLAG_IGNORE_ENV |
                                      (fine_timers ? EVENT_BASE_FLAG_PRECISE_TIMER : 0));
    struct event_base *events = event_base_new_with_config(config);
    event_config_free(config);
    return events;
}

struct event_base *events_new(bool fine_timers) {
    struct event_base *events = events_try_new(fine_timers);
    if (!events)
        fatal("cannot make an event loop; if too many files are open, raise ulimit -n");
    return events;
}

long events_allow_many_sockets(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return 0;
    rlim_t before = limit.rlim_cur;
    limit.rlim_cur = MAX(before, MIN(limit.rlim_max, 1 << 16));
    return (long)MIN(setrlimit(RLIMIT_NOFILE, &limit) == 0 ? limit.rlim_cur : before, 1 << 30);
}
