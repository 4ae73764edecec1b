/* A parallel loop. */
#ifndef KAV_SUPPORT_PARALLEL_H
#define KAV_SUPPORT_PARALLEL_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

#define KAV_MAX_THREADS 256

/* `worker` is below the number of threads, and no two running tasks share one. */
typedef void kav_task(void *context, size_t item, unsigned worker);

/* Runs the task for items 0 to count - 1, started in that order, and returns when all are done.
 * The caller is worker 0, so the loop completes even if no thread can be started. */
void kav_parallel(unsigned threads, size_t count, kav_task *task, void *context);

/* How many cores this process may use. */
unsigned kav_cores(void);

/* Starts a thread that is to work beside its creator. False if it cannot. */
bool kav_thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

#endif
