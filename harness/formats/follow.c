#include "harness/formats/follow.h"

#include "harness/base/memory.h"
#include "harness/formats/read/input.h"

#include <assert.h>

struct follower {
    input file;
    history *read;
    char *path;
    load_options options;
    history_sink sink;
};

follower *follower_new(const char *path, const load_options *options, const history_sink *sink,
                       kav_error *error) {
    char *file = input_check_options(options, error) ? input_locate(path, error) : NULL;
    if (!file)
        return NULL;
    follower *self = memory_new(1, sizeof *self);
    *self = (follower){.read = history_new(true), .path = file, .options = *options, .sink = *sink};
    input_begin(&self->file, self->read, file, &self->options, &self->sink, 0);
    return self;
}

history *follower_history(follower *self) {
    return self->read;
}

bool follower_read(follower *self, follower_pause *pause, kav_error *error) {
    reader *in = &self->file.in;
    assert(!in->from);
    in->from = source_follow(self->path, self->options.encoding, pause, self->sink.context, error);
    return in->from && input_read(&self->file, error);
}

bool follower_take(follower *self, const char *lines, size_t length, kav_error *error) {
    reader *in = &self->file.in;
    assert(length == 0 || lines[length - 1] == '\n');
    if (in->broken)
        return error_set(error, "%s: an earlier line could not be read", in->path);
    in->from = in->from ? in->from : source_empty();
    self->file.format = &jsonl_format;
    source_give(in->from, lines, length);
    return input_read(&self->file, error);
}

bool follower_finish(follower *self, kav_error *error) {
    reader *in = &self->file.in;
    in->from = in->from ? in->from : source_empty();
    return input_finish(&self->file, error);
}

void follower_free(follower *self) {
    if (!self)
        return;
    input_free(&self->file);
    history_free(self->read);
    free(self->path);
    free(self);
}
