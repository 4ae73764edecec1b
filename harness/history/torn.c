#include "harness/history/torn.h"

#include "harness/history/history.h"
#include "harness/history/scalar.h"

#include <stdlib.h>

static bool extends(const history *from, const kav_op *op, const buffer *seen) {
    if (op->f == KAV_READ || op->value >> TAG_SHIFT == TAG_NONE)
        return false;
    buffer written = {0};
    scalar_add_plain(&written, history_value(from, op->value));
    bool longer = written.length > seen->length && !memcmp(written.data, seen->data, seen->length);
    buffer_free(&written);
    return longer;
}

bool torn_value_is_possible(const assembler *self, const event *read) {
    if (read->f != KAV_READ || read->type != EVENT_OK || read->value.kind <= SCALAR_NULL)
        return false;
    if (self->sink) /* the writes are gone */
        return self->longest_written > scalar_length(read->value);
    uint32_t key =
        names_find(&self->out->keys, read->key.length ? read->key.text : "", read->key.length);
    size_t shelved = key == NO_NAME ? 0 : history_key_size(self->out, key);
    op_scratch scratch = {0};
    buffer seen = {0};
    const kav_op *ops = shelved ? history_key_ops(self->out, key, &scratch) : NULL;
    scalar_add_plain(&seen, read->value);
    bool cut = false;
    for (size_t i = 0; i < shelved && !cut; i++)
        cut = extends(self->out, &ops[i], &seen);
    for (size_t i = 0; i < self->processes.count && !cut; i++) {
        const seat *p = &self->processes.seats[i];
        cut =
            p->line && (p->key == key || p->key == KEY_UNSAID) && extends(self->out, &p->op, &seen);
    }
    free(scratch.ops);
    buffer_free(&seen);
    return cut;
}
