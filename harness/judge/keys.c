#include "harness/judge/keys.h"

#include "checkers/support/parallel.h"
#include "checkers/support/sort.h"
#include "harness/base/memory.h"

#include <pthread.h>
#include <sys/param.h>

enum {
    HOT_KEY_OPERATIONS = 50000,
    BYTES_TO_CHECK_AN_OPERATION = 200, /* the peak, on a stale key */
};
#define SEARCH_MEMORY ((size_t)1 << 30)

typedef struct {
    op_scratch scratch;
    tally *counted;
} worker;

typedef struct {
    findings *found;
    scene in;
    kav_options check;
    timed *queue; /* the keys, largest first */
    size_t key_count, first;
    unsigned threads, threads_per_key;
    worker *workers;
    pthread_mutex_t lock; /* guards the findings and what follows */
    kav_error *error;
    bool failed;
} docket;

static unsigned threads_of(const judge_options *options) {
    return options->load.threads ? options->load.threads : kav_cores();
}

static timed *keys_by_size(const history *from) {
    size_t count = history_key_count(from);
    timed *queue = memory_new(count + count / 2, sizeof *queue);
    for (size_t key = 0; key < count; key++)
        queue[key] = (timed){-(int64_t)history_key_size(from, key), (uint32_t)key};
    sort_timed(queue, count, queue + count);
    return queue;
}

size_t keys_memory(const history *from, const judge_options *options) {
    timed *queue = keys_by_size(from);
    size_t at_once = 0;
    for (size_t i = 0; i < MIN(threads_of(options), history_key_count(from)); i++)
        at_once += (size_t)-queue[i].time;
    free(queue);
    return at_once * BYTES_TO_CHECK_AN_OPERATION;
}

/* A hard key may take half of the time that is left, so that it cannot starve the rest. */
static int64_t deadline_for(const docket *self, size_t place) {
    int64_t now = kav_now(), left = MAX(self->check.deadline - now, 0);
    bool among_last = (self->key_count - place) * self->threads_per_key <= self->threads;
    return now + (among_last ? left : left / 2);
}

static void count_key(docket *self, worker *own, const checked_key *key) {
    if (!own->counted)
        own->counted = tally_new(self->found->about.duration, self->found->options->folder);
    tally_add_ops(own->counted, key, 0, key->count);
    /* The library counts the writes that succeeded. The others matter only if those are few. */
    uint64_t tried = key->checked->writes;
    for (size_t i = 0; tried < 2 && i < key->count; i++)
        tried += key->ops[i].f != KAV_READ && key->ops[i].outcome != KAV_OK;
    tally_add_writes(own->counted, tried, key->checked->writes);
}

static void judge_key(void *context, size_t item, unsigned thread) {
    docket *self = context;
    worker *own = &self->workers[thread];
    size_t place = self->first + item, number = self->queue[place].item;
    kav_options check = self->check;
    check.deadline = deadline_for(self, place);
    check.threads = self->threads_per_key;
    checked_key key = {.in = &self->in,
                       .key = number,
                       .ops = history_key_ops(self->in.from, number, &own->scratch),
                       .count = history_key_size(self->in.from, number),
                       .options = &check};
    kav_error error;
    kav_result *checked = kav_check(key.ops, key.count, &check, &error);
    key.checked = checked;
    key_result entry = checked ? key_describe(&key) : (key_result){0};
    if (checked)
        count_key(self, own, &key);

    pthread_mutex_lock(&self->lock);
    if (checked)
        findings_add_breaches(self->found, &key);
    else
        kav_error_prefix(&error, "key \"%.80s\"", history_key_name(self->in.from, number, NULL));
    if ((!checked || !findings_add_key(self->found, &entry, &key, &error)) && !self->failed) {
        self->failed = true;
        *self->error = error;
    }
    pthread_mutex_unlock(&self->lock);
    kav_result_free(checked);
}

/* A key that outweighs all the smaller ones together gets every core. The rest get one each. */
static void judge_keys(docket *self) {
    int64_t left = 0;
    for (size_t i = 0; i < self->key_count; i++)
        left -= self->queue[i].time;
    self->threads_per_key = self->threads;
    for (; self->first < self->key_count; self->first++) {
        int64_t size = -self->queue[self->first].time;
        if (size < HOT_KEY_OPERATIONS || size < 4 * (left -= size))
            break;
        judge_key(self, 0, 0);
    }
    self->threads_per_key = 1;
    kav_parallel(self->threads, self->key_count - self->first, judge_key, self);
}

kav_options keys_options(history *from, const judge_options *options, const facts *about,
                         size_t at_once) {
    kav_options check = options->check;
    check.initial = options->initial ? history_value_parse(from, options->initial) : KAV_NONE;
    check.search_memory =
        (options->max_memory ? options->max_memory / 8 : SEARCH_MEMORY) / MAX(at_once, 1);
    check.guarantees = !check.verdict_only || about->required.count > 0 || about->max_age >= 0;
    check.anonymous = true;
    check.has_final_reads = about->final_reads_from != KAV_NEVER;
    check.final_reads_from = about->final_reads_from;
    return check;
}

scene keys_scene(const history *from, const fault_log *faults, const facts *about) {
    return (scene){from,         faults,      about->start, about->start + about->duration,
                   about->epoch, about->timed};
}

bool keys_judge(findings *found, history *from, const fault_log *faults, int64_t deadline,
                kav_error *error) {
    const judge_options *options = found->options;
    docket self = {.found = found,
                   .in = keys_scene(from, faults, &found->about),
                   .queue = keys_by_size(from),
                   .key_count = history_key_count(from),
                   .threads = threads_of(options),
                   .workers = memory_new(threads_of(options), sizeof(worker)),
                   .lock = PTHREAD_MUTEX_INITIALIZER,
                   .error = error};
    self.check = keys_options(from, options, &found->about, MIN(self.threads, self.key_count));
    self.check.deadline = deadline;
    self.workers[0].counted = found->counted;
    judge_keys(&self);
    for (worker *w = self.workers; w < self.workers + self.threads; w++) {
        if (w->counted && w->counted != found->counted) {
            tally_add(found->counted, w->counted);
            tally_free(w->counted);
        }
        free(w->scratch.ops);
    }
    free(self.workers);
    free(self.queue);
    return !self.failed;
}
