#include "harness/formats/lines/lookahead.h"

#include "checkers/support/numbers.h"
#include "checkers/support/parallel.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"

#include <assert.h>
#include <pthread.h>

enum {
    BLOCK_BYTES = 128 << 10, /* a block and its events fit in one core's cache */
    /* For a small file, starting threads and touching fresh memory cost more than they save. */
    SMALL_BLOCKS = 32,
    SMALL_BLOCK_BYTES = 16 << 10,
    MOST_THREADS = 8, /* beyond a few, assembly is the limit */
    BLOCKS_PER_THREAD = 3,
    RING = MOST_THREADS * BLOCKS_PER_THREAD,
};

typedef struct {
    block scanned;
    bool in_use, unreadable;
} slot;

/* Each thread has blocks of its own. */
typedef struct {
    lookahead *of;
    pthread_t thread;
    slot slots[BLOCKS_PER_THREAD];
} worker;

struct lookahead {
    line_method how;
    unsigned threads, started;
    worker *helpers, own;

    pthread_mutex_t reading; /* guards these five */
    source *from;
    buffer carried; /* the start of a line */
    size_t taken;
    bool failed;
    kav_error failure;

    pthread_mutex_t lock; /* guards the rest, and `in_use` */
    pthread_cond_t changed;
    conventions agreed;
    slot *ready[RING], *lent;
    size_t claimed, handed;
    bool exhausted; /* reading ahead is of no more use */
};

/* Reads whole lines, unless one is very long. Returns whether it met the end. */
static bool fill(lookahead *self, slot *into) {
    buffer *text = &into->scanned.text;
    buffer_clear(text);
    buffer_add(text, self->carried.data, self->carried.length);
    buffer_clear(&self->carried);
    size_t bytes = self->taken < SMALL_BLOCKS ? SMALL_BLOCK_BYTES : BLOCK_BYTES;
    const char *feed = memrchr(text->data, '\n', text->length);
    while (!feed && text->length < LIMIT_LINE_BYTES / 4) {
        size_t before = text->length;
        self->failed = self->failed || !source_read(self->from, text, bytes, &self->failure);
        into->unreadable = self->failed;
        if (self->failed || text->length == before)
            return true;
        feed = memrchr(text->data + before, '\n', text->length - before);
    }
    if (feed) {
        size_t whole = (size_t)(feed + 1 - text->data);
        buffer_add(&self->carried, feed + 1, text->length - whole);
        text->length = whole;
    }
    return false;
}

/* These two are entered and left with `lock` held. */
static slot *free_slot(worker *own) {
    for (slot *s = own->slots; s < own->slots + BLOCKS_PER_THREAD; s++)
        if (!s->in_use)
            return s;
    return NULL;
}

static void read_and_scan(lookahead *self, slot *into) {
    into->in_use = true;
    into->scanned.agreed = self->agreed;
    self->claimed++;
    pthread_mutex_unlock(&self->lock);

    pthread_mutex_lock(&self->reading);
    bool ended = fill(self, into);
    size_t number = self->taken++;
    pthread_mutex_unlock(&self->reading);

    block_scan(&into->scanned, &self->how);
    pthread_mutex_lock(&self->lock);
    self->exhausted |= ended;
    assert(!self->ready[number % RING]);
    self->ready[number % RING] = into;
    pthread_cond_broadcast(&self->changed);
}

static void *help(void *context) {
    worker *own = context;
    lookahead *self = own->of;
    pthread_mutex_lock(&self->lock);
    while (!self->exhausted) {
        slot *into = free_slot(own);
        if (into)
            read_and_scan(self, into);
        else
            pthread_cond_wait(&self->changed, &self->lock);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static void start_helpers(lookahead *self) {
    self->helpers = memory_new(self->threads - 1, sizeof(worker));
    for (worker *w = self->helpers; self->started + 1 < self->threads; w++, self->started++) {
        w->of = self;
        if (!kav_thread_start(&w->thread, help, w))
            break;
    }
}

lookahead *lookahead_start(source *from, span first, const line_method *how, unsigned threads) {
    lookahead *self = memory_new(1, sizeof *self);
    *self = (lookahead){.how = *how,
                        .threads = source_is_followed(from) ? 1 : MIN(threads, MOST_THREADS),
                        .reading = PTHREAD_MUTEX_INITIALIZER,
                        .from = from,
                        .lock = PTHREAD_MUTEX_INITIALIZER,
                        .changed = PTHREAD_COND_INITIALIZER};
    buffer_add(&self->carried, first.text, first.length);
    return self;
}

const block *lookahead_next(lookahead *self, const conventions *agreed, kav_error *error) {
    pthread_mutex_lock(&self->lock);
    if (self->lent) {
        self->lent->in_use = false;
        pthread_cond_broadcast(&self->changed);
    }
    self->agreed = *agreed;
    if (self->handed == SMALL_BLOCKS && self->threads > 1 && !self->exhausted)
        start_helpers(self);
    slot **next = &self->ready[self->handed % RING];
    while (!*next) {
        slot *into = free_slot(&self->own);
        if (into && (!self->exhausted || self->claimed == self->handed))
            read_and_scan(self, into);
        else
            pthread_cond_wait(&self->changed, &self->lock);
    }
    self->lent = *next;
    *next = NULL;
    self->handed++;
    pthread_mutex_unlock(&self->lock);
    if (self->lent->unreadable)
        *error = self->failure;
    return self->lent->unreadable ? NULL : &self->lent->scanned;
}

static void worker_free(worker *self) {
    for (size_t i = 0; i < BLOCKS_PER_THREAD; i++)
        block_free(&self->slots[i].scanned);
}

void lookahead_stop(lookahead *self) {
    if (!self)
        return;
    pthread_mutex_lock(&self->lock);
    self->exhausted = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
    for (unsigned i = 0; i < self->started; i++) {
        pthread_join(self->helpers[i].thread, NULL);
        worker_free(&self->helpers[i]);
    }
    worker_free(&self->own);
    buffer_free(&self->carried);
    free(self->helpers);
    free(self);
}
