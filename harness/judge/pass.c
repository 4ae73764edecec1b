#include "harness/judge/pass.h"

#include "checkers/support/parallel.h"
#include "checkers/support/sort.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/judge/checked_key.h"

#include <pthread.h>
#include <sys/param.h>

enum {
    MOST_TIMELINES = 10,
    MOST_WITNESS_FILES = 1000,
    HOT_KEY_OPERATIONS = 50000,
    BYTES_TO_CHECK_AN_OPERATION = 200, /* the peak, on a stale key */
};
#define SEARCH_MEMORY ((size_t)1 << 30)

typedef struct {
    op_scratch scratch;
    tally *counted;
} worker;

typedef struct {
    trial *owner;
    const history *from;
    kav_options check;
    periods time;
    timed *queue; /* the keys, largest first */
    size_t key_count, first;
    unsigned threads, threads_per_key;
    worker *workers;
    pthread_mutex_t lock; /* guards the trial and what follows */
    kav_error *error;
    bool failed;
} pass;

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

size_t pass_memory(const history *from, const judge_options *options) {
    timed *queue = keys_by_size(from);
    size_t at_once = 0;
    for (size_t i = 0; i < MIN(threads_of(options), history_key_count(from)); i++)
        at_once += (size_t)-queue[i].time;
    free(queue);
    return at_once * BYTES_TO_CHECK_AN_OPERATION;
}

static int compare_timelines(const void *a, const void *b) {
    json_t *left = get(*(json_t **)a, "entry"), *right = get(*(json_t **)b, "entry");
    return compare_keys_worst_first(&left, &right);
}

static void keep_timeline(json_t *timelines, const checked_key *key, json_t *entry) {
    json_t *mildest = get(json_array_get(timelines, MOST_TIMELINES - 1), "entry");
    if (mildest && compare_keys_worst_first(&entry, &mildest) >= 0)
        return;
    json_t *timeline = timeline_describe(key);
    json_object_set(timeline, "entry", entry);
    json_array_append_new(timelines, timeline);
    json_array_sort(timelines, compare_timelines);
    json_array_remove(timelines, MOST_TIMELINES);
}

/* With the lock held. */
static bool record_failure(pass *self, const checked_key *key, json_t *entry) {
    trial *owner = self->owner;
    findings *found = &owner->found;
    const char *folder = owner->options->folder;
    bool smallest = findings_want_witness(found, key->result->witness_count, get(entry, "key"));
    if (folder && (owner->witnesses_saved++ < MOST_WITNESS_FILES || smallest)) {
        json_t *file = witness_save(key, folder, self->error);
        if (!file)
            return false;
        put(entry, "witness_file", file);
    }
    if (smallest) {
        json_decref(found->witness);
        found->witness = witness_describe(key);
        put_from(found->witness, "witness_file", entry);
    }
    if (folder)
        keep_timeline(owner->timelines, key, entry);
    /* A run's keys are fresh, so nothing in them predates its log. */
    if (json_array_size(found->hints) == 0 && !get_bool(found->setting, "is_run"))
        json_array_append_new(found->hints, key_suggest_initial(key));
    return true;
}

/* A hard key may take half of the time that is left, so that it cannot starve the rest. */
static int64_t deadline_for(const pass *self, size_t place) {
    int64_t now = kav_now(), left = MAX(self->check.deadline - now, 0);
    bool among_last = (self->key_count - place) * self->threads_per_key <= self->threads;
    return now + (among_last ? left : left / 2);
}

static void judge_key(void *context, size_t item, unsigned thread) {
    pass *self = context;
    worker *own = &self->workers[thread];
    size_t place = self->first + item, number = self->queue[place].item;
    kav_options check = self->check;
    check.deadline = deadline_for(self, place);
    check.threads = self->threads_per_key;
    checked_key key = {self->from,
                       number,
                       history_key_ops(self->from, number, &own->scratch),
                       history_key_size(self->from, number),
                       &check,
                       NULL};
    kav_error error;
    kav_result *result = kav_check(key.ops, key.count, &check, &error);
    key.result = result;
    json_t *entry = result ? key_describe(&key) : NULL;
    if (result) {
        own->counted = own->counted ? own->counted : tally_new(self->owner->options->folder);
        tally_add_key(own->counted, self->from, self->time, key.ops, key.count, result->behind);
    }

    pthread_mutex_lock(&self->lock);
    if (!self->failed && !result)
        self->failed = !error_set(self->error, "key \"%.80s\": %s",
                                  history_key_name(self->from, number, NULL), error.text);
    else if (!self->failed && result->witness)
        self->failed = !record_failure(self, &key, entry);
    json_array_append_new(self->owner->found.keys, entry);
    pthread_mutex_unlock(&self->lock);
    kav_result_free(result);
}

/* A key that outweighs all the smaller ones together gets every core. The rest get one each. */
static void judge_keys(pass *self) {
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

bool pass_run(trial *owner, history *from, kav_error *error) {
    const judge_options *options = owner->options;
    pass self = {.owner = owner,
                 .from = from,
                 .check = options->check,
                 .time = findings_periods(&owner->found),
                 .queue = keys_by_size(from),
                 .key_count = history_key_count(from),
                 .threads = threads_of(options),
                 .workers = memory_new(threads_of(options), sizeof(worker)),
                 .lock = PTHREAD_MUTEX_INITIALIZER,
                 .error = error};
    self.check.initial = options->initial ? history_value_parse(from, options->initial) : KAV_NONE;
    self.check.deadline = kav_now() + owner->budget_left;
    self.check.search_memory = (options->max_memory ? options->max_memory / 8 : SEARCH_MEMORY) /
                               MAX(MIN(self.threads, self.key_count), 1);
    judge_keys(&self);
    owner->budget_left = MAX(self.check.deadline - kav_now(), 0);

    for (worker *w = self.workers; w < self.workers + self.threads; w++) {
        if (w->counted) {
            tally_name_nodes(w->counted, from);
            tally_add(owner->found.counted, w->counted);
        }
        tally_free(w->counted);
        free(w->scratch.ops);
    }
    free(self.workers);
    free(self.queue);
    return !self.failed;
}
