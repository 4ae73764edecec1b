/* The order of each process's operations. One that starts at the very time that the last one
 * finished comes after it, and clock error does not blur this order, since it is one clock's. */
#include "checkers/guarantees/guarantee.h"

static bool may_follow(const kav_op *earlier, const kav_op *later) {
    return earlier->finish <= later->start &&
           (earlier->start < later->finish || earlier->index < later->index);
}

/* False if there are more processes than it has room for. */
static bool try_linking(const review *self, sessions *out, size_t room) {
    const kav_register *reg = &self->key->m.reg;
    value_set processes = value_set_new(reg->arena, room);
    uint32_t *last = ARENA_ARRAY(reg->arena, uint32_t, room);
    out->have_overlap = out->have_ties = false;
    for (uint32_t i = 0; i < reg->op_count; i++) {
        uint32_t at = out->sequence[i];
        const kav_op *op = &reg->ops[at];
        out->previous[at] = KAV_NOWHERE;
        if (op->outcome != KAV_OK || (op->process == 0 && self->options->anonymous))
            continue;
        if (processes.count == room)
            return false;
        uint32_t known = processes.count, process = value_set_add(&processes, op->process);
        if (process < known) {
            bool precedes = reg->ops[last[process]].finish < op->start;
            out->exist = true;
            out->have_ties |= !precedes;
            if (precedes || may_follow(&self->recorded[last[process]], &self->recorded[at]))
                out->previous[at] = last[process];
            else
                out->have_overlap = true;
        }
        last[process] = at;
    }
    return true;
}

static void link_in_sequence(const review *self, sessions *out) {
    const kav_register *reg = &self->key->m.reg;
    size_t mark = arena_mark(reg->arena);
    if (!try_linking(self, out, 16 + reg->op_count / 16))
        try_linking(self, out, reg->op_count);
    arena_release(reg->arena, mark);
}

/* By start, then by finish, then by index. */
static void sort_sequence(const review *self, uint32_t *sequence) {
    const kav_register *reg = &self->key->m.reg;
    size_t mark = arena_mark(reg->arena), n = reg->op_count;
    timed *sorted = ARENA_ARRAY(reg->arena, timed, n + n / 2);
    for (int round = 0; round < 3; round++) {
        for (size_t i = 0; i < n; i++) {
            const kav_op *op = &self->recorded[sequence[i]];
            const int64_t keys[] = {op->index, op_finish(op), op->start};
            sorted[i] = (timed){keys[round], sequence[i]};
        }
        sort_timed(sorted, n, sorted + n);
        for (size_t i = 0; i < n; i++)
            sequence[i] = sorted[i].item;
    }
    arena_release(reg->arena, mark);
}

sessions sessions_of(const review *self) {
    const kav_register *reg = &self->key->m.reg;
    sessions out = {.sequence = ARENA_ARRAY(reg->arena, uint32_t, reg->op_count),
                    .previous = ARENA_ARRAY(reg->arena, uint32_t, reg->op_count)};
    for (uint32_t i = 0; i < reg->op_count; i++)
        out.sequence[i] = i;
    /* The array nearly always has each process's operations in their order. */
    link_in_sequence(self, &out);
    if (out.have_overlap) {
        sort_sequence(self, out.sequence);
        link_in_sequence(self, &out);
    }
    return out;
}

/* An anomaly needs no session to fail. */
bool sessions_can_be_shown(const review *self) {
    return self->by_process.exist || self->no_k;
}
