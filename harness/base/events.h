/* Event loops, and the open files that many connections need. */
#ifndef BASE_EVENTS_H
#define BASE_EVENTS_H

#include <event2/event.h>
#include <stdbool.h>

/* For use by one thread at a time. Timers finer than a millisecond cost a system call a turn. */
struct event_base *events_new(bool fine_timers);
/* The same, but if too many files are open it returns NULL, where that is fatal. */
struct event_base *events_try_new(bool fine_timers);

/* Makes libevent's own fatal errors kav's: left alone, it exits with 1, the code of a fail. */
void events_take_over_errors(void);

/* Raises the limit on open files as far as it may go, and returns it. */
long events_allow_many_sockets(void);

#endif
