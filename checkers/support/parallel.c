#include "checkers/support/parallel.h"

#include "checkers/support/numbers.h"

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

/* Linux may queue a new thread behind its busy creator for milliseconds while a core is idle, which
 * is most of a small check. Barring the creator's core for a moment moves it at once. */
static bool start_on_another_core(pthread_t *thread, void *(*run)(void *), void *argument) {
    cpu_set_t allowed, others;
    pthread_attr_t elsewhere;
    int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0 ||
        CPU_COUNT(&allowed) < 2 || pthread_attr_init(&elsewhere) != 0)
        return false;
    others = allowed;
    CPU_CLR((size_t)here, &others);
    pthread_attr_setaffinity_np(&elsewhere, sizeof others, &others);
    bool started = pthread_create(thread, &elsewhere, run, argument) == 0;
    pthread_attr_destroy(&elsewhere);
    if (started)
        pthread_setaffinity_np(*thread, sizeof allowed, &allowed);
    return started;
}

bool kav_thread_start(pthread_t *thread, void *(*run)(void *), void *argument) {
    return start_on_another_core(thread, run, argument) ||
           pthread_create(thread, NULL, run, argument) == 0;
}

void kav_parallel(unsigned threads, size_t count, kav_task *task, void *context) {
    loop self = {.task = task, .context = context, .count = count, .next_worker = 1};
    pthread_t others[KAV_MAX_THREADS];
    size_t wanted = MIN(MIN(threads, KAV_MAX_THREADS), count), started = 0;
    while (started + 1 < wanted && kav_thread_start(&others[started], loop_thread, &self))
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
