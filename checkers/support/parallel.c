#include "checkers/support/parallel.h"

#include "checkers/support/numbers.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

typedef struct {
    kav_task *task;
    void *context;
    size_t count;
    atomic_size_t next_item;
    atomic_uint next_worker;
} loop;

static void loop_work(loop *self, unsigned worker) {
    for (size_t item; (item = atomic_fetch_add(&self->next_item, 1)) < self->count;)
        self->task(self->context, item, worker);
}

static void *loop_thread(void *argument) {
    loop *self = argument;
    loop_work(self, atomic_fetch_add(&self->next_worker, 1));
    return NULL;
}

void kav_parallel(unsigned threads, size_t count, kav_task *task, void *context) {
    loop self = {.task = task, .context = context, .count = count, .next_worker = 1};
    pthread_t others[KAV_MAX_THREADS];
    size_t wanted = MIN(MIN(threads, KAV_MAX_THREADS), count), started = 0;
    while (started + 1 < wanted && pthread_create(&others[started], NULL, loop_thread, &self) == 0)
        started++;
    loop_work(&self, 0);
    while (started > 0)
        pthread_join(others[--started], NULL);
}

unsigned kav_cores(void) {
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return 1;
    int cores = CPU_COUNT(&allowed);
    return (unsigned)MIN(cores, KAV_MAX_THREADS);
}
