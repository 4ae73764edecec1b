#include "harness/base/source.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

enum {
    CHUNK = 1 << 16,
    PIPE_BYTES = 1 << 20,
    HEAD = 1 << 12,
    MAGIC_BYTES = 4,
    PAUSE_MILLISECONDS = 50
};

/* Bytes that wait between two stages. */
typedef struct {
    buffer bytes;
    size_t used;
} queue;

struct source {
    char *path;
    int file;
    bool regular, ended;
    source_pause *pause;
    void *context;
    uint64_t size, position;
    queue packed, encoded; /* before zstd, and before iconv */
    ZSTD_DStream *zstd;
    iconv_t converter;
    const char *encoding; /* NULL while there is no converter */
    bool in_frame, cut, started, returns_only;
    uint64_t lines; /* converted so far */
};

static size_t queue_length(const queue *self) {
    return self->bytes.length - self->used;
}

static void queue_compact(queue *self) {
    size_t left = queue_length(self);
    if (left > 0)
        memmove(self->bytes.data, self->bytes.data + self->used, left);
    self->bytes.length = left;
    self->used = 0;
}

static bool queue_drain(queue *self, buffer *into) {
    size_t left = queue_length(self);
    if (left > 0)
        buffer_add(into, self->bytes.data + self->used, left);
    self->used += left;
    return left > 0;
}

/* Whether a read would give something, or show that a pipe has ended. */
static bool is_readable(source *self, int milliseconds) {
    if (!self->regular)
        return poll(&(struct pollfd){self->file, POLLIN, 0}, 1, milliseconds) > 0;
    poll(NULL, 0, milliseconds);
    struct stat status;
    return fstat(self->file, &status) != 0 || status.st_size != lseek(self->file, 0, SEEK_CUR);
}

static bool wait_for_more(source *self) {
    for (bool idle = false; self->pause(self->context, idle); idle = true)
        if (is_readable(self, idle ? PAUSE_MILLISECONDS : 0))
            return true;
    return false;
}

static bool read_file(source *self, buffer *into, size_t wanted, kav_error *error) {
    char *room = buffer_reserve(into, wanted);
    size_t got = 0;
    while (!self->ended && got < (self->pause ? 1 : wanted)) {
        if ((self->ended = self->pause && !wait_for_more(self)))
            break;
        ssize_t step = read(self->file, room + got, wanted - got);
        if (step < 0 && errno != EINTR)
            return error_set(error, "%s: %s", self->path, strerror(errno));
        if (step == 0 && self->pause && self->regular)
            return error_set(error, "%s: the file shrank while it was being read", self->path);
        self->ended = step == 0;
        got += (size_t)MAX(step, 0);
    }
    room[got] = '\0';
    into->length += got;
    self->position += got;
    return true;
}

static bool read_unpacked(source *self, buffer *into, size_t wanted, kav_error *error) {
    if (!self->zstd)
        return queue_drain(&self->packed, into) || read_file(self, into, wanted, error);
    ZSTD_outBuffer out = {buffer_reserve(into, wanted), wanted, 0};
    while (out.pos < out.size) {
        ZSTD_inBuffer in = {self->packed.bytes.data, self->packed.bytes.length, self->packed.used};
        size_t before = out.pos, status = ZSTD_decompressStream(self->zstd, &out, &in);
        if (ZSTD_isError(status))
            return error_set(error, "%s: damaged zstd data: %s", self->path,
                             ZSTD_getErrorName(status));
        if (out.pos > before || in.pos > self->packed.used) {
            self->packed.used = in.pos;
            self->in_frame = status != 0;
            continue;
        }
        self->cut |= self->ended && self->in_frame;
        if (self->ended || (self->pause && out.pos > 0))
            break;
        queue_compact(&self->packed);
        if (!read_file(self, &self->packed.bytes, CHUNK, error))
            return false;
    }
    into->length += out.pos;
    into->data[into->length] = '\0';
    return true;
}

static bool read_converted(source *self, buffer *into, size_t wanted, kav_error *error) {
    if (!self->encoding)
        return queue_drain(&self->encoded, into) || read_unpacked(self, into, wanted, error);
    for (;;) {
        queue_compact(&self->encoded);
        size_t had = self->encoded.bytes.length;
        if (!read_unpacked(self, &self->encoded.bytes, wanted, error))
            return false;
        char *in = self->encoded.bytes.data;
        size_t total = self->encoded.bytes.length, left = total, room = 4 * total + 16;
        char *start = buffer_reserve(into, room), *out = start;
        bool invalid =
            iconv(self->converter, &in, &left, &out, &room) == (size_t)-1 && errno == EILSEQ;
        *out = '\0';
        into->length += (size_t)(out - start);
        self->encoded.used = total - left;
        for (const char *at = start; at < out; at++)
            self->lines += *at == '\n';
        if (invalid)
            return error_set(error, "%s:%zu: the text is not valid %s", self->path,
                             (size_t)self->lines + 1, self->encoding);
        if (out > start)
            return true;
        if (total == had) {
            self->cut |= left > 0;
            return true;
        }
    }
}

bool source_read(source *self, buffer *into, size_t wanted, kav_error *error) {
    size_t start = into->length;
    if (!read_converted(self, into, wanted, error))
        return false;
    size_t length = into->length - start;
    char *text = into->data + start;
    if (!self->started && length > 0) {
        self->started = true;
        self->returns_only = memchr(text, '\r', length) && !memchr(text, '\n', length);
        if (length >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0) {
            memmove(text, text + 3, (length -= 3) + 1);
            into->length -= 3;
        }
    }
    for (size_t i = 0; self->returns_only && i < length; i++)
        if (text[i] == '\r' && text[i + 1] != '\n')
            text[i] = '\n';
    return true;
}

static bool starts_with(const queue *self, const char *magic, size_t length) {
    return self->bytes.length >= length && memcmp(self->bytes.data, magic, length) == 0;
}

/* By the byte-order mark, or else by where ASCII letters would leave their zero bytes. */
static const char *recognise_encoding(const queue *text) {
    const char *b = text->bytes.data;
    if (starts_with(text, "\xff\xfe\0\0", 4))
        return "UTF-32LE";
    if (starts_with(text, "\0\0\xfe\xff", 4))
        return "UTF-32BE";
    bool enough = text->bytes.length >= 4;
    if (starts_with(text, "\xff\xfe", 2) || (enough && b[0] && !b[1] && b[2] && !b[3]))
        return "UTF-16LE";
    if (starts_with(text, "\xfe\xff", 2) || (enough && !b[0] && b[1] && !b[2] && b[3]))
        return "UTF-16BE";
    return NULL;
}

static bool recognise(source *self, const char *encoding, kav_error *error) {
    while (!self->ended && self->packed.bytes.length < MAGIC_BYTES)
        if (!read_file(self, &self->packed.bytes, HEAD, error))
            return false;
    const queue *head = &self->packed;
    if (starts_with(head, "\x1f\x8b", 2))
        return error_set(error, "%s: it is gzip-compressed; pipe it through zcat", self->path);
    if (starts_with(head, "PK\3\4", 4))
        return error_set(error, "%s: it is a zip archive or a spreadsheet; save it as CSV",
                         self->path);
    if (starts_with(head, "\x28\xb5\x2f\xfd", 4) || starts_with(head, "\x50\x2a\x4d\x18", 4)) {
        if (!(self->zstd = ZSTD_createDStream()))
            memory_exhausted();
        /* As `zstd -d --long=31` does. A window takes memory only as it fills. */
        ZSTD_DCtx_setParameter(self->zstd, ZSTD_d_windowLogMax,
                               ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    }
    if (!read_unpacked(self, &self->encoded.bytes, HEAD, error))
        return false;
    encoding = encoding ? encoding : recognise_encoding(&self->encoded);
    if (!encoding)
        return true;
    self->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)self->converter == -1)
        return error_set(error, "--encoding: unknown encoding \"%s\"; iconv -l lists them",
                         encoding);
    self->encoding = encoding;
    return true;
}

source *source_follow(const char *path, const char *encoding, source_pause *pause, void *context,
                      kav_error *error) {
    bool piped = strcmp(path, "-") == 0;
    int file = piped ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (file < 0 || fstat(file, &status) != 0) {
        kav_error_format(error, "%s: %s", path, strerror(errno));
        return NULL;
    }
    source *self = memory_new(1, sizeof *self);
    self->path = string_copy(piped ? "standard input" : path);
    self->file = file;
    /* Standard input ends where it ends, as a pipe does, even if a file was put behind it. */
    self->regular = S_ISREG(status.st_mode) && !piped;
    if (S_ISFIFO(status.st_mode)) /* both ends wake less often; a refusal does no harm */
        fcntl(file, F_SETPIPE_SZ, PIPE_BYTES);
    self->pause = pause;
    self->context = context;
    self->size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    if (recognise(self, encoding, error))
        return self;
    source_close(self);
    return NULL;
}

source *source_open(const char *path, const char *encoding, kav_error *error) {
    return source_follow(path, encoding, NULL, NULL, error);
}

source *source_empty(void) {
    source *self = memory_new(1, sizeof *self);
    *self = (source){.file = -1, .ended = true};
    return self;
}

void source_give(source *self, const char *text, size_t length) {
    queue_compact(&self->encoded);
    buffer_add(&self->encoded.bytes, text, length);
}

void source_close(source *self) {
    if (self->file >= 0)
        close(self->file);
    ZSTD_freeDStream(self->zstd);
    if (self->encoding)
        iconv_close(self->converter);
    buffer_free(&self->packed.bytes);
    buffer_free(&self->encoded.bytes);
    free(self->path);
    free(self);
}

bool source_was_cut(const source *self) {
    return self->cut;
}

bool source_is_followed(const source *self) {
    return self->pause || self->file < 0;
}

double source_progress(const source *self) {
    return self->size ? (double)self->position / (double)self->size : 0;
}
