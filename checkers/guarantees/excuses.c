/* What regular and safe have in common: some reads are excused, and the rest must be atomic. */
#include "checkers/guarantees/guarantee.h"

#include <string.h>

typedef struct {
    review *owner;
    excuse_finder *find;
    const void *context;
    bool by_any_write;
} rule;

/* An excuse is believed only once it is verified. */
static bool is_excused(const rule *self, uint32_t read) {
    const kav_register *reg = &self->owner->key->m.reg;
    uint32_t write = self->find(self->context, read);
    const char *flaw =
        write == KAV_NOWHERE ? NULL : verify_excuse(reg, read, write, self->by_any_write);
    if (flaw)
        arena_give_up(reg->arena, "internal error: a guarantee's pass does not verify: %s", flaw);
    return write != KAV_NOWHERE;
}

static bool has_excused_read(const rule *self, witness shown) {
    for (uint32_t i = 0; i < shown.count; i++)
        if (op_is_good_read(&self->owner->key->m.reg.ops[shown.ops[i]]) &&
            is_excused(self, shown.ops[i]))
            return true;
    return false;
}

static finding fail_with(const rule *self, witness shown) {
    inquiry *key = self->owner->key;
    witness_tidy(&shown);
    confirmation result = confirm_fail(&key->key, shown, 1, false);
    if (result == CONFIRMED)
        result = confirm_undisturbed(&key->key, shown, self->by_any_write);
    return finding_tested(key, shown, result);
}

/* The usual fail needs no checker: a write was acknowledged between the read and its own write. */
static bool is_plainly_stale(const rule *self, uint32_t read, witness *shown) {
    const model *m = &self->owner->key->m;
    const write_times *acknowledged = self->owner->acknowledged;
    uint32_t before = acknowledged->before[read], own = m->reg.clusters[m->source[read]].write;
    if (before == 0 || !model_is_certain(m, read))
        return false;
    uint32_t latest = acknowledged->by_finish[before - 1].item;
    if (own != KAV_NOWHERE && op_finish(&m->reg.ops[own]) >= m->reg.ops[latest].start)
        return false;
    sketch three = sketch_new(m, read);
    sketch_add(&three, own);
    sketch_add(&three, latest);
    *shown = three.shown;
    return true;
}

static finding judge_the_rest(const rule *self, const uint32_t *positions, uint32_t count) {
    const inquiry *key = self->owner->key;
    kav_op *ops = ARENA_ARRAY(key->m.reg.arena, kav_op, count);
    for (uint32_t i = 0; i < count; i++)
        ops[i] = key->m.reg.ops[positions[i]];
    inquiry rest = inquiry_of(model_like(&key->m, ops, count), key->patient);
    finding found = finding_at(&rest, 1, key->patient ? EFFORT_ALL : EFFORT_FAIR);
    if (found.verdict != KAV_FAIL)
        return found;
    for (uint32_t i = 0; i < found.shown.count; i++)
        found.shown.ops[i] = positions[found.shown.ops[i]];
    found.shown.culprit = positions[found.shown.culprit];
    return fail_with(self, found.shown);
}

finding atomic_unless_excused(review *self, const finding *stronger, excuse_finder *find,
                              const void *context, bool by_any_write) {
    const rule applied = {self, find, context, by_any_write};
    const model *m = &self->key->m;
    uint32_t *positions = ARENA_ARRAY(m->reg.arena, uint32_t, m->reg.op_count);
    uint32_t count = 0, reads = 0;
    for (uint32_t i = 0; i < m->reg.op_count; i++) {
        const kav_op *op = &m->reg.ops[i];
        bool is_kept_read = op_is_good_read(op) && !is_excused(&applied, i);
        witness shown;
        if (is_kept_read && self->ages && self->ages[i] > 0 &&
            is_plainly_stale(&applied, i, &shown))
            return fail_with(&applied, shown);
        reads += is_kept_read;
        positions[count] = i;
        count += is_kept_read || op_may_write(op);
    }
    if (reads == 0 && m->plain)
        return (finding){KAV_PASS}; /* writes alone may go in the order of their starts */
    if (stronger->verdict == KAV_FAIL && !has_excused_read(&applied, stronger->shown))
        return fail_with(&applied, stronger->shown);
    return judge_the_rest(&applied, positions, count);
}
