/* SIGINT, SIGQUIT, SIGTERM and SIGHUP as a request to stop in good order. */
#ifndef BASE_SIGNALS_H
#define BASE_SIGNALS_H

#include <stdbool.h>
#include <stdint.h>

/* Drops what the parent process may have left: blocked signals, and an ignored SIGCHLD, which would
 * lose the exit codes of commands. Call it before there are threads. */
void signals_reset(void);
/* From now on, the signals only set a flag. A broken pipe or a file size limit is then an error
 * from write(), not the end of the process. */
void signals_catch(void);
/* From now on, they end the process again. */
void signals_release(void);
bool signals_caught(void);
/* Returns early if a signal is caught. */
void signals_sleep(int64_t nanoseconds);

#endif
