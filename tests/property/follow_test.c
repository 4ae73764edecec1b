/* A history that is read as it comes, against the same one read whole. */
#include "harness/base/files.h"
#include "harness/base/table.h"
#include "harness/formats/follow.h"
#include "harness/history/scalar.h"
#include "tests/support/process.h"

#include <fcntl.h>
#include <malloc.h>
#include <unistd.h>

typedef struct {
    history *of;
    uint64_t sum; /* over the operations, in any order */
    size_t invoked, completed, marks;
    int file;          /* that grows */
    const char *ahead; /* what is yet to be written to it */
    size_t step;
    table processes;
} listener;

/* Each history numbers processes in its own way, so they go by name, and their numbers are counted.
 */
static uint64_t digest(const history *of, size_t key, const kav_op *op, table *processes) {
    table_set(processes, op->process, 0);
    buffer text = {0};
    const char *error = history_error(of, op);
    buffer_printf(&text, "%s %ld %ld %ld %d %d %d %s %s ", history_key_name(of, key, NULL),
                  op->start, op->finish, op->index, op->process == 0, op->f, op->outcome,
                  history_node_name(of, op->node), error ? error : "");
    scalar_add_json(&text, history_process(of, op->process));
    scalar_add_json(&text, history_value(of, op->value));
    scalar_add_json(&text, history_value(of, op->f == KAV_CAS ? op->expected : KAV_NONE));
    uint64_t hash = 0;
    for (size_t i = 0; i < text.length; i++)
        hash = hash * 1099511628211U + (unsigned char)text.data[i];
    buffer_free(&text);
    return hash * (hash >> 32 | 1);
}

static void on_invoked(void *context, uint32_t key, const kav_op *op) {
    (void)key;
    require(op->outcome == KAV_INFO && op->finish == KAV_NEVER, "it is not pending");
    ((listener *)context)->invoked++;
}

static void on_completed(void *context, uint32_t key, const kav_op *op) {
    listener *self = context;
    self->completed++;
    self->sum += digest(self->of, key, op, &self->processes);
}

static void on_marked(void *context, const mark *added) {
    (void)added;
    ((listener *)context)->marks++;
}

/* The file grows only when its reader has run dry, and by pieces that end anywhere. */
static bool grow(void *context, bool idle) {
    listener *self = context;
    size_t left = strlen(self->ahead), length = left < self->step ? left : self->step;
    require(descriptor_write(self->file, self->ahead, length), "cannot write");
    self->ahead += length;
    self->step = self->step * 3 % 4093 + 1;
    return !idle || length > 0;
}

static void hold_to_load(const char *path, listener *heard) {
    kav_error error;
    history *whole = history_load(&path, 1, &(load_options){.shard = {0, 1}}, &error);
    cr_assert(whole, "%s", error.text);
    uint64_t sum = 0;
    size_t count = 0, marks;
    op_scratch scratch = {0};
    table processes = {0};
    for (size_t key = 0; key < history_key_count(whole); key++) {
        const kav_op *ops = history_key_ops(whole, key, &scratch);
        for (size_t i = 0; i < history_key_size(whole, key); i++, count++)
            sum += digest(whole, key, &ops[i], &processes);
    }
    history_marks(whole, &marks);
    cr_assert(count > 0 && heard->invoked == count && heard->completed == count, "%s", path);
    cr_assert(heard->sum == sum && heard->marks == marks, "%s", path);
    cr_assert_eq(history_fingerprint(heard->of), history_fingerprint(whole));
    cr_assert(json_equal(history_warnings(heard->of), history_warnings(whole)));
    cr_assert_eq(heard->processes.count, processes.count);
    table_free(&heard->processes);
    table_free(&processes);
    free(scratch.ops);
    history_free(whole);
}

static follower *follow(const char *path, listener *heard) {
    kav_error error;
    follower *self =
        follower_new(path, &(load_options){.shard = {0, 1}},
                     &(history_sink){heard, on_invoked, on_completed, on_marked}, &error);
    heard->of = follower_history(self);
    return self;
}

static const char *sample(void) {
    return format("{\"time\":0,\"process\":\"nemesis\",\"type\":\"info\",\"f\":\"start\"}\n%s",
                  SHELL("\"$KAV\" gen --ops 900 --keys 5 --cas 10% --unknown 5% | sed -E "
                        "'s/\"value\":([0-9]*[02468])}/\"value\":\"v\\1\"}/; "
                        "/\"info\"/s/}/,\"error\":\"late\"}/; s/}/,\"node\":\"n1\"}/'")
                      .out);
}

Test(follow, a_growing_file_gives_what_loading_it_does) {
    scratch_write("whole", sample());
    const char *texts[] = {scratch_read("whole"),
                           KAV("convert", "whole", "--to", "edn").out,
                           KAV("convert", "whole", "--to", "csv").out,
                           scratch_read(source_path("docs/examples/histories/stale.txt")),
                           scratch_read(source_path("docs/examples/histories/stale.watca")),
                           format("%s{\"time\":9", scratch_read("whole"))};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        const char *path = scratch_write("growing", "");
        listener heard = {.file = open(path, O_WRONLY), .ahead = texts[i], .step = 1};
        follower *reading = follow(path, &heard);
        kav_error error;
        cr_assert(follower_read(reading, grow, &error) && follower_finish(reading, &error),
                  "%zu: %s", i, error.text);
        hold_to_load(path, &heard);
        follower_free(reading);
        close(heard.file);
    }
}

Test(follow, lines_from_the_recorder_reach_the_sink_at_once) {
    const char *text = sample(), *path = scratch_write("whole", text);
    listener heard = {0};
    follower *reading = follow(path, &heard);
    kav_error error;
    size_t invocations = 0;
    for (const char *end; (end = strchr(text, '\n')); text = end + 1) {
        size_t length = (size_t)(end + 1 - text);
        require(follower_take(reading, text, length, &error), "%s", error.text);
        invocations += memmem(text, length, "invoke", 6) != NULL;
        require(heard.invoked == invocations, "a line is held back");
    }
    cr_assert(follower_finish(reading, &error), "%s", error.text);
    hold_to_load(path, &heard);
    follower_free(reading);
}

static void keep_first(void *context, uint32_t key, const kav_op *op) {
    (void)key;
    if (op->index == 0)
        history_keep(((listener *)context)->of, op);
}

/* Each operation has a new process, a new value and a new error. A sanitizer has its own heap, in
 * which this measures nothing. */
Test(follow, memory_stays_flat) {
    kav_error error;
    listener heard = {0};
    follower *reading =
        follower_new("none", &(load_options){0},
                     &(history_sink){.context = &heard, .completed = keep_first}, &error);
    heard.of = follower_history(reading);
    buffer lines = {0};
    size_t early = 0;
    for (int i = 0; i < 200000; i++) {
        for (int done = 0; done < 2; done++)
            buffer_printf(&lines,
                          "{\"process\":%d,\"type\":\"%s\",\"f\":\"write\",\"value\":\"v%d\","
                          "\"error\":\"e%d\"}\n",
                          i, done ? "info" : "invoke", i, i);
        if (i % 100 == 99) {
            require(follower_take(reading, lines.data, lines.length, &error), "%s", error.text);
            buffer_clear(&lines);
        }
        early = i == 50000 ? mallinfo2().uordblks + mallinfo2().hblkhd : early;
    }
    cr_assert_leq(mallinfo2().uordblks + mallinfo2().hblkhd, early + early / 10);
    cr_assert_str_eq(history_error(heard.of, &(kav_op){.index = 0}), "e0");
    cr_assert_null(history_error(heard.of, &(kav_op){.index = 2}));
    buffer_free(&lines);
    follower_free(reading);
}
