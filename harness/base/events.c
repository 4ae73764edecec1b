#include "harness/base/events.h"

#include "harness/base/memory.h"

#include <sys/param.h>
#include <sys/resource.h>

struct event_base *events_new(bool fine_timers) {
    struct event_config *config = event_config_new();
    if (!config)
        memory_exhausted();

    event_config_set_flag(config, EVENT_BASE_FLAG_NOLOCK | EVENT_BASE_FLAG_IGNORE_ENV |
                                      (fine_timers ? EVENT_BASE_FLAG_PRECISE_TIMER : 0));
    struct event_base *events = event_base_new_with_config(config);
    event_config_free(config);
    if (!events)
        memory_exhausted();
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
