#include "harness/driver/recorder.h"

#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"
#include "harness/formats/write/writer.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>
#include <zstd.h>

#define FLUSH_INTERVAL (100 * MILLISECOND)
enum { FLUSH_BYTES = 256 << 10, MOST_WAITING_BYTES = 16 << 20 };

/* The disk is written from a thread of its own, so that it adds nothing to an operation's time. */
struct recorder {
    char *path;
    int file;
    off_t whole_length; /* up to the end of the last full line or block */
    ZSTD_CCtx *zstd;
    buffer packed;
    atomic_int failure; /* an errno */
    int64_t clock_shift;
    pthread_t thread;
    recorder_tap *tap; /* set before there is anything to give it */
    void *tap_context;

    pthread_mutex_t lock; /* guards what follows */
    pthread_cond_t has_work, has_room;
    buffer waiting;
    int64_t count;
    bool closing;
};

static const buffer *pack(recorder *self, const buffer *text, bool last) {
    ZSTD_inBuffer in = {text->data, text->length, 0};
    buffer_clear(&self->packed);
    for (size_t left = 1; left != 0;) {
        ZSTD_outBuffer out = {buffer_reserve(&self->packed, 1 << 17), 1 << 17, 0};
        left = ZSTD_compressStream2(self->zstd, &out, &in, last ? ZSTD_e_end : ZSTD_e_flush);
        if (ZSTD_isError(left))
            memory_exhausted();
        self->packed.length += out.pos;
    }
    return &self->packed;
}

static void flush(recorder *self, const buffer *text, bool last) {
    if (self->failure || (text->length == 0 && !last))
        return;
    const buffer *bytes = self->zstd ? pack(self, text, last) : text;
    if (descriptor_write(self->file, bytes->data, bytes->length)) {
        self->whole_length += (off_t)bytes->length;
        if (text->length > 0 && self->tap)
            self->tap(self->tap_context, text->data, text->length);
        return;
    }
    self->failure = errno;
    off_t written = lseek(self->file, 0, SEEK_CUR) - self->whole_length;
    const char *feed =
        self->zstd || written <= 0 ? NULL : memrchr(text->data, '\n', (size_t)written);
    /* If this fails too, readers take the torn end for what it is. */
    if (feed && ftruncate(self->file, self->whole_length + (feed + 1 - text->data)) != 0)
        return;
}

static void *write_in_turns(void *argument) {
    recorder *self = argument;
    buffer taken = {0};
    for (bool last = false; !last;) {
        int64_t due = kav_now() + FLUSH_INTERVAL;
        pthread_mutex_lock(&self->lock);
        if (!self->closing && self->waiting.length < FLUSH_BYTES)
            pthread_cond_clockwait(&self->has_work, &self->lock, CLOCK_MONOTONIC,
                                   &(struct timespec){due / SECOND, due % SECOND});
        buffer full = self->waiting;
        self->waiting = taken;
        last = self->closing;
        pthread_cond_broadcast(&self->has_room);
        pthread_mutex_unlock(&self->lock);
        flush(self, &full, last);
        taken = full;
        buffer_clear(&taken);
    }
    buffer_free(&taken);
    return NULL;
}

static void recorder_free(recorder *self) {
    ZSTD_freeCCtx(self->zstd);
    buffer_free(&self->packed);
    buffer_free(&self->waiting);
    free(self->path);
    free(self);
}

recorder *recorder_open(const char *path, bool compress, int64_t first_time, kav_error *error) {
    recorder *self = memory_new(1, sizeof *self);
    *self = (recorder){.path = string_copy(path),
                       .file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666),
                       .clock_shift = first_time - kav_now(),
                       .lock = PTHREAD_MUTEX_INITIALIZER,
                       .has_work = PTHREAD_COND_INITIALIZER,
                       .has_room = PTHREAD_COND_INITIALIZER};
    int cause = self->file < 0 ? errno : 0;
    if (compress && (!(self->zstd = ZSTD_createCCtx()) ||
                     ZSTD_isError(ZSTD_CCtx_setParameter(self->zstd, ZSTD_c_checksumFlag, 1))))
        memory_exhausted();
    if (!cause && (cause = pthread_create(&self->thread, NULL, write_in_turns, self)) == 0)
        return self;
    kav_error_format(error, "cannot write %s: %s", path, strerror(cause));
    if (self->file >= 0)
        close(self->file);
    recorder_free(self);
    return NULL;
}

bool recorder_close(recorder *self, kav_error *error) {
    pthread_mutex_lock(&self->lock);
    self->closing = true;
    pthread_cond_signal(&self->has_work);
    pthread_mutex_unlock(&self->lock);
    pthread_join(self->thread, NULL);
    int cause = self->failure ? self->failure : fdatasync(self->file) == 0 ? 0 : errno;
    close(self->file);
    if (cause)
        kav_error_format(error, "cannot write %s: %s; the history up to that point is kept",
                         self->path, strerror(cause));
    recorder_free(self);
    return cause == 0;
}

void recorder_set_tap(recorder *self, recorder_tap *tap, void *context) {
    assert(self->count == 0);
    self->tap = tap;
    self->tap_context = context;
}

void recorder_add(recorder *self, event *e) {
    pthread_mutex_lock(&self->lock);
    while (self->waiting.length >
           MOST_WAITING_BYTES) /* a slow disk slows the load, and memory stays flat */
        pthread_cond_wait(&self->has_room, &self->lock);
    e->time = moment_at(kav_now() + self->clock_shift);
    e->index = self->count++;
    write_jsonl_event(&self->waiting, e);
    if (self->waiting.length >= FLUSH_BYTES)
        pthread_cond_signal(&self->has_work);
    pthread_mutex_unlock(&self->lock);
}

void recorder_mark(recorder *self, const char *f, const char *value, const char *node) {
    recorder_add(self, &(event){.type = EVENT_NEMESIS,
                                .expected = scalar_text(f),
                                .value = scalar_text(value),
                                .node = scalar_text(node)});
}

bool recorder_failed(const recorder *self) {
    return self->failure != 0;
}
