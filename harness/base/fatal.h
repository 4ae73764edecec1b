/* The way out when kav cannot go on: memory or threads ran out, a library gave up, or it crashed.
 */
#ifndef BASE_FATAL_H
#define BASE_FATAL_H

#include <pthread.h>

/* How the program is called to heal a folder after such an end. */
#define FATAL_HEAL_ARGUMENT "--heal-after-fatal-error"

/* Prints the message and exits with code 3. It allocates nothing, and is safe in any thread. */
_Noreturn void fatal(const char *message);

/* While a run folder is guarded, fatal(), exit() and the signals that would end the process first
 * heal it, and the exit code is 3. One folder is guarded at a time; NULL ends that. */
void fatal_guard(const char *run_folder);

/* Failing to is fatal. */
void thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

#endif
