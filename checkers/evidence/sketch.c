#include "checkers/evidence/witness.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_ROOM = 16 };

sketch sketch_new(const model *m, uint32_t culprit) {
    sketch self = {m,
                   {ARENA_ARRAY(m->reg.arena, uint32_t, FIRST_ROOM), 0, culprit, true, KAV_NEVER},
                   FIRST_ROOM};
    sketch_add(&self, culprit);
    return self;
}

void sketch_add(sketch *self, uint32_t op) {
    witness *shown = &self->shown;
    if (shown->count == self->room) {
        self->room *= 2;
        shown->ops = memcpy(ARENA_ARRAY(self->m->reg.arena, uint32_t, self->room), shown->ops,
                            shown->count * sizeof *shown->ops);
    }
    if (op != KAV_NOWHERE)
        shown->ops[shown->count++] = op;
}

/* What vouches for a write is a read of it, or a CAS that may need vouching for in turn. */
void sketch_add_write(sketch *self, uint32_t cluster, int64_t before) {
    const kav_register *reg = &self->m->reg;
    for (uint32_t op = reg->clusters[cluster].write; op != KAV_NOWHERE;) {
        sketch_add(self, op);
        if (op_finish(&reg->ops[op]) < before)
            return;
        uint32_t voucher = reg->clusters[reg->cluster_of[op]].first;
        op = voucher == op ? KAV_NOWHERE : voucher;
    }
}

void sketch_add_read(sketch *self, uint32_t read, int64_t before) {
    const model *m = self->m;
    sketch_add(self, read);
    if (model_is_certain(m, read)) {
        sketch_add_write(self, m->source[read], before);
        return;
    }
    suppliers found = writers_find(&m->index, &m->reg.ops[read], op_finish(&m->reg.ops[read]));
    uint32_t *list = ARENA_ARRAY(m->reg.arena, uint32_t, suppliers_count(found));
    for (uint32_t i = writers_list(&m->index, found, list); i-- > 0;)
        sketch_add_write(self, m->reg.cluster_of[list[i]], before);
}

static int compare_positions(const void *a, const void *b) {
    uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

void witness_tidy(witness *self) {
    qsort(self->ops, self->count, sizeof *self->ops, compare_positions);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < self->count; i++)
        if (kept == 0 || self->ops[i] != self->ops[kept - 1])
            self->ops[kept++] = self->ops[i];
    self->count = kept;
}

bool witness_holds(witness self, uint32_t op) {
    return bsearch(&op, self.ops, self.count, sizeof op, compare_positions) != NULL;
}
