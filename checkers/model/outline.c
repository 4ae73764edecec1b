#include "checkers/model/outline.h"

#include "checkers/support/sort.h"

/* An operation for each cluster, and one for each uncertain read. */
static kav_register condense(const model *m, uint32_t *reads) {
    kav_register reg = m->reg;
    kav_op *ops = ARENA_ARRAY(reg.arena, kav_op, (size_t)m->write_count + m->uncertain_reads);
    ops[0] = (kav_op){BEFORE_ALL, BEFORE_ALL, reg.initial, .f = KAV_WRITE};
    uint32_t count = 1;
    for (; count < m->write_count; count++) {
        ops[count] = reg.ops[reg.clusters[count].write];
        ops[count].finish = reg.clusters[count].f;
        ops[count].outcome = count < reg.cluster_count ? KAV_OK : KAV_INFO;
    }
    for (uint32_t i = 0; i < reg.op_count && m->uncertain_reads > 0; i++)
        if (reg.ops[i].f == KAV_READ && m->certainty[i] == SOURCE_UNCERTAIN) {
            reads[count - m->write_count] = i;
            ops[count++] = reg.ops[i];
        }
    reg.ops = ops;
    reg.op_count = count;
    return reg;
}

static void find_sought_values(outline *self, const model *m) {
    const step_set *steps = &self->steps;
    for (uint32_t i = 1; i < steps->certain_count; i++) {
        const step *s = &steps->certain[i];
        if (s->op >= m->write_count) {
            if (self->reads_end[s->needs] == 0)
                self->read_values[self->read_value_count++] = s->needs;
            self->reads_end[s->needs] = i + 1;
            self->is_sought[s->needs] = true;
        } else if (m->certainty[m->reg.clusters[s->op].write] == SOURCE_UNCERTAIN) {
            self->is_sought[s->needs] = true;
        }
    }
    for (uint32_t c = 0; c < steps->first_class[steps->value_count]; c++)
        self->is_sought[steps->classes[c].members[0].needs] = true;
}

static void give_turns(outline *self, const model *m, const uint32_t *step_of,
                       const uint32_t *guide) {
    uint32_t n = self->steps.certain_count, turn = 0;
    for (; guide && turn < m->reg.cluster_count; turn++)
        self->step_in_turn[turn] = step_of[guide[turn]];
    for (uint32_t i = 0; i < n; i++)
        if (!guide || self->roles[i].is_read)
            self->step_in_turn[turn++] = i;
    for (turn = 0; turn < n; turn++)
        self->roles[self->step_in_turn[turn]].turn = turn;
}

static void find_roles(outline *self, const model *m, const kav_op *condensed,
                       const uint32_t *guide) {
    arena *memory = m->reg.arena;
    size_t mark = arena_mark(memory);
    const step *certain = self->steps.certain;
    uint32_t n = self->steps.certain_count;
    int64_t *finishes = ARENA_ARRAY(memory, int64_t, n);
    uint32_t *step_of = ARENA_ARRAY(memory, uint32_t, m->write_count);
    for (uint32_t i = 0; i < n; i++) {
        finishes[i] = condensed[certain[i].op].finish;
        if (certain[i].op < m->write_count)
            step_of[certain[i].op] = i;
    }
    for (uint32_t i = 0; i < n; i++) {
        uint32_t c = certain[i].op;
        step_role *role = &self->roles[i];
        *role = (step_role){0, KAV_NOWHERE, UINT32_MAX, c >= m->write_count};
        if (!role->is_read && cluster_is_read(&m->reg.clusters[c]))
            role->b = count_below(finishes, n, m->reg.clusters[c].r, i);
        if (!role->is_read && m->successor[c] != KAV_NOWHERE)
            role->successor = step_of[m->successor[c]];
    }
    for (uint32_t i = 1; i < n; i++) {
        if (self->roles[i].is_read || model_is_certain(m, m->reg.clusters[certain[i].op].write))
            continue;
        uint32_t spent_at = 0;
        for (uint32_t link = i; link != KAV_NOWHERE; link = self->roles[link].successor)
            spent_at = self->is_sought[certain[link].leaves]
                           ? UINT32_MAX
                           : MAX(spent_at, MAX(certain[link].after, self->roles[link].b));
        self->roles[i].spent_at = spent_at;
    }
    give_turns(self, m, step_of, guide);
    arena_release(memory, mark);
}

outline outline_of(const model *m, const uint32_t *guide) {
    arena *memory = m->reg.arena;
    outline self = {.reads = ARENA_ARRAY(memory, uint32_t, m->uncertain_reads)};
    kav_register condensed = condense(m, self.reads);
    self.steps = steps_build(&condensed);
    self.roles = ARENA_ARRAY(memory, step_role, self.steps.certain_count);
    self.step_in_turn = ARENA_ARRAY(memory, uint32_t, self.steps.certain_count);
    self.is_sought = ARENA_ZEROED(memory, bool, self.steps.value_count);
    self.reads_end = ARENA_ZEROED(memory, uint32_t, self.steps.value_count);
    self.read_values = ARENA_ARRAY(memory, uint32_t, m->uncertain_reads);
    find_sought_values(&self, m);
    find_roles(&self, m, condensed.ops, guide);
    return self;
}
